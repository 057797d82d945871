package session

import (
	"context"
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

// turns holds a lock for each engine's name and table's name.
var turns sync.Map

func (e standIn) ExecAlone(ctx context.Context, name string, statements ...*transpile.Query) error {
	if e.Dialect().Storage.Lock == nil {
		stored, _ := turns.LoadOrStore([2]string{e.Name(), name}, semaphore.NewWeighted(1))
		turn := stored.(*semaphore.Weighted)
		if err := turn.Acquire(ctx, 1); err != nil {
			return err
		}
		defer turn.Release(1)
	}
	return e.Exec(ctx, statements...)
}

// ExecShared shares nothing: on Spark, one append removes the unfinished files of another.
func (e standIn) ExecShared(ctx context.Context, name string, statements ...*transpile.Query) error {
	return e.ExecAlone(ctx, name, statements...)
}
