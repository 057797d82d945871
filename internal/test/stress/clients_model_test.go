package stress

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/kodiakframe/kodiak"
)

type outcome string

const (
	acknowledged outcome = "acknowledged"
	failed       outcome = "failed"
	unknown      outcome = "unknown"
)

func outcomeOf(err error) outcome {
	switch {
	case err == nil:
		return acknowledged
	case errors.Is(err, kodiak.ErrOutcomeUnknown):
		return unknown
	}
	return failed
}

// write is what a client was told of the rows that carry one token.
type write struct {
	outcome      outcome
	rows         int64 // that it adds to the log
	key          int64 // that it upserts, if it adds none
	began, ended int64 // by the model's clock
	err          error
}

// model is what must be true of the tables, given what the clients were told.
type model struct {
	clock  atomic.Int64 // also the source of tokens
	mu     sync.Mutex
	writes map[int64]write
}

// record calls run with a new token, which it is to write as w says.
func (m *model) record(w write, run func(token int64) error) (int64, error) {
	w.began = m.clock.Add(1)
	w.err = run(w.began)
	if w.outcome, w.ended = outcomeOf(w.err), m.clock.Add(1); w.outcome == unknown {
		w.ended = math.MaxInt64 // it may still be on its way
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.writes[w.began] = w
	return w.began, w.err
}

// checkLog is given how many rows each token has.
func (m *model) checkLog(found map[int64]int64) (errs []error) {
	for token, w := range m.writes {
		n := found[token]
		if whole, absent := n == w.rows && w.outcome != failed, n == 0 && w.outcome != acknowledged; !whole && !absent {
			errs = append(errs, fmt.Errorf("the %s write %d has %d of its %d rows (error: %w)", w.outcome, token, n, w.rows, w.err))
		}
		delete(found, token)
	}
	if len(found) > 0 {
		errs = append(errs, fmt.Errorf("nobody wrote %v", found))
	}
	return errs
}

// checkUpserts is given the tokens that each key has. One must be left, and no acknowledged upsert may have come after it.
func (m *model) checkUpserts(found map[int64][]int64) (errs []error) {
	for key, tokens := range found {
		if w, ok := m.writes[tokens[0]]; len(tokens) > 1 || !ok || w.key != key || w.outcome == failed {
			errs = append(errs, fmt.Errorf("the key %d has the tokens %v, of which the first is %+v", key, tokens, w))
		}
	}
	for token, w := range m.writes {
		if kept := found[w.key]; w.rows == 0 && w.outcome == acknowledged && (kept == nil || m.writes[kept[0]].ended < w.began) {
			errs = append(errs, fmt.Errorf("the upsert %d of the key %d is lost: it has %v", token, w.key, kept))
		}
	}
	return errs
}
