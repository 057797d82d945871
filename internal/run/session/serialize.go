package session

import (
	"context"
	"math"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile"
)

// Serializer returns what keeps the main engine's writes apart.
func (s *Session) Serializer() engine.Serializer {
	if own, ok := s.main.(engine.Serializer); ok {
		return own
	}
	return standIn{s.main}
}

// standIn is the serializer of an engine that is none. If its dialect has no
// lock either, the writes of this process at least take turns.
type standIn struct{ engine.Engine }

// places holds a semaphore for each name, with a place for each statement that runs.
var places sync.Map

const allPlaces = math.MaxInt32

func (e standIn) ExecAlone(ctx context.Context, name string, statements ...*transpile.Query) error {
	return e.exec(ctx, name, allPlaces, statements)
}

func (e standIn) ExecShared(ctx context.Context, name string, statements ...*transpile.Query) error {
	return e.exec(ctx, name, 1, statements)
}

func (e standIn) exec(ctx context.Context, name string, needed int64, statements []*transpile.Query) error {
	if e.Dialect().Storage.Lock == nil {
		stored, _ := places.LoadOrStore([2]string{e.Name(), name}, semaphore.NewWeighted(allPlaces))
		running := stored.(*semaphore.Weighted)
		if err := running.Acquire(ctx, needed); err != nil {
			return err
		}
		defer running.Release(needed)
	}
	return e.Exec(ctx, statements...)
}
