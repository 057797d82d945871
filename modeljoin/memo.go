package modeljoin

import (
	"slices"
	"sync"
)

// memo keeps the last few values that were made, so that each is made once
// however many goroutines ask for it. It keeps no errors.
type memo[V any] struct {
	size    int // how many are kept; at least one is
	mu      sync.Mutex
	entries []*memoEntry[V] // the most recently used comes last
}

type memoEntry[V any] struct {
	key  string
	make func() (V, error)
}

func (m *memo[V]) get(key string, build func() (V, error)) (V, error) {
	m.mu.Lock()
	var entry *memoEntry[V]
	if at := slices.IndexFunc(m.entries, func(e *memoEntry[V]) bool { return e.key == key }); at >= 0 {
		entry = m.entries[at]
		m.entries = slices.Delete(m.entries, at, at+1)
	} else {
		entry = &memoEntry[V]{key: key, make: sync.OnceValues(build)}
		m.entries = slices.Delete(m.entries, 0, max(0, len(m.entries)+1-max(m.size, 1)))
	}
	m.entries = append(m.entries, entry)
	m.mu.Unlock()

	value, err := entry.make()
	if err != nil {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.entries = slices.DeleteFunc(m.entries, func(e *memoEntry[V]) bool { return e == entry })
	}
	return value, err
}
