package kernels

import "unsafe"

// Lookahead is memory that will be read next. A kernel fetches it into the cache
// bit by bit, so that the wait for memory hides behind the arithmetic. It is only
// a hint: it is never read, and need not be mapped.
type Lookahead struct {
	stretches []stretch
	lines     int
}

// stretch is the struct of that name in kernels.h.
type stretch struct{ start, end uintptr }

// Reset forgets what was added.
func (a *Lookahead) Reset() { a.stretches, a.lines = a.stretches[:0], 0 }

// AddFollowing adds the size bytes that follow read.
func (a *Lookahead) AddFollowing(read []byte, size int) {
	start := uintptr(unsafe.Pointer(unsafe.SliceData(read))) + uintptr(len(read))
	s := stretch{start: start &^ (cacheLine - 1), end: start + uintptr(size)}
	a.stretches, a.lines = append(a.stretches, s), a.lines+int(s.end-s.start+cacheLine-1)/cacheLine
}
