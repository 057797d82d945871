// Package textblock lays many short texts end to end. It copies a fixed number of
// bytes for each, because a branch on lengths that vary costs more than the copy.
package textblock

import (
	"slices"
	"unsafe"
)

// Slack is how many bytes past the last text [Copy] may overwrite.
const Slack = 64

// smallestPage is the unit in which any system protects memory.
const smallestPage = 4096

// Size returns the bytes that texts hold together.
func Size(texts []string) (size int) {
	for _, s := range texts {
		size += len(s)
	}
	return size
}

// Join returns the texts end to end, with [Slack] bytes of capacity to spare. It reuses buffer.
func Join(buffer []byte, texts []string) []byte {
	size := Size(texts)
	buffer = slices.Grow(buffer[:0], size+Slack)
	Copy(buffer[:size+Slack], texts)
	return buffer[:size]
}

// Copy writes the texts to dst, which must hold their [Size] and [Slack] more.
// It reads past the end of a text, but never into the next page.
//
//go:norace
//go:nocheckptr
func Copy(dst []byte, texts []string) {
	at := 0
	for _, s := range texts {
		source := unsafe.Pointer(unsafe.StringData(s))
		if uint(len(s)-1) < Slack && uintptr(source)%smallestPage <= smallestPage-Slack {
			to := (*[Slack / 16][16]byte)(unsafe.Pointer((*[Slack]byte)(dst[at:])))
			from := (*[Slack / 16][16]byte)(source)
			to[0] = from[0]
			to[1] = from[1]
			to[2] = from[2]
			to[3] = from[3]
		} else {
			copy(dst[at:at+len(s)], s)
		}
		at += len(s)
	}
}
