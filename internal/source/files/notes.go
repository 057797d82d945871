package files

import "sync"

// mostTold bounds the notes that a teller remembers.
const mostTold = 10000

// teller passes each note on once, and one at a time.
type teller struct {
	mu   sync.Mutex
	told map[string]bool
}

func (t *teller) tell(notes []string, to func(string)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, note := range notes {
		if t.told[note] {
			continue
		}
		if t.told == nil || len(t.told) == mostTold {
			t.told = map[string]bool{}
		}
		t.told[note] = true
		to(note)
	}
}
