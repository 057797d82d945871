package session

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/internal/run/storage"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// dropTimeout bounds a cleanup that no caller can cancel.
const dropTimeout = 10 * time.Second

// Cached is a plan's rows, computed once and kept in an engine.
type Cached struct {
	set      *cacheSet
	home     engine.Engine
	path     []string
	rel      plan.Rel
	released atomic.Bool
}

// cacheSet is a session's caches, which go when it closes.
type cacheSet struct {
	caches   sync.Map
	stop     context.CancelFunc
	renewing sync.WaitGroup
}

// renewEvery is far less than the week after which other machines take a cache for abandoned.
const renewEvery = time.Hour

func newCacheSet() *cacheSet {
	ctx, stop := context.WithCancel(context.Background())
	set := &cacheSet{stop: stop}
	set.renewing.Go(func() {
		for ctx.Err() == nil {
			select {
			case <-ctx.Done():
			case <-time.After(renewEvery):
				set.renew(ctx)
			}
		}
	})
	return set
}

func (set *cacheSet) renew(ctx context.Context) {
	for key := range set.caches.Range {
		c := key.(*Cached)
		if _, _, renew := storage.Upkeep(c.home.Dialect(), c.path[0]); renew != "" {
			_ = tidy(ctx, c.home, renew) // there are many more chances
		}
	}
}

// tidy runs a statement whose failure must not abort the user's transaction. Several are undone together.
func tidy(ctx context.Context, e engine.Engine, sql string) error {
	return e.Exec(ctx, storage.Plain(sql, "SELECT 1")...)
}

// collectCaches drops the caches that killed processes of this machine left beside c.
func (s *Session) collectCaches(ctx context.Context, c *Cached) error {
	d := c.home.Dialect()
	list, _, _ := storage.Upkeep(d, c.path[0])
	if list == "" || c.home != s.main {
		return nil
	}
	names, err := s.Ask(ctx, list)
	for _, row := range names {
		if _, collect, _ := storage.Upkeep(d, row[0]); storage.OwnerEnded(row[0]) {
			_ = tidy(ctx, c.home, collect) // or the next Cache does it
		}
	}
	return err
}

func (set *cacheSet) Close() (err error) {
	set.stop()
	set.renewing.Wait()
	ctx, cancel := context.WithTimeout(context.Background(), dropTimeout)
	defer cancel()
	for key := range set.caches.Range {
		c := key.(*Cached)
		failed := c.Release(ctx)
		if errors.Is(failed, engine.ErrSessionLost) { // closing gives up the lost transaction anyway
			failed = errors.Join(c.home.Exec(ctx, storage.Plain("ROLLBACK")...), c.Release(ctx))
		}
		err = errors.Join(err, failed)
	}
	return err
}

// Cache computes a plan's rows and keeps them in the engine that made them. A
// role that may not create tables there gets them in the embedded engine.
func (s *Session) Cache(ctx context.Context, rel plan.Rel) (*Cached, error) {
	// A server's names may be short, so the stored ones are made to fit.
	columns := rel.Schema()
	stored := plan.Pass(columns)
	for i := range stored {
		stored[i].Name = s.main.Dialect().ShortName(stored[i].Name)
	}
	rel = Reproject(rel, stored)
	compiled, err := s.Compile(ctx, rel, nil)
	if err != nil {
		return nil, err
	}
	c, err := s.cacheOn(ctx, compiled, rel.Schema())
	if isForbidden(err) && !s.opts.NoMoves {
		var embedded engine.Engine
		if embedded, err = s.Embedded(ctx); err == nil {
			compiled, err = s.Compile(ctx, rel, embedded)
		}
		if err == nil {
			c, err = s.cacheOn(ctx, compiled, rel.Schema())
		}
	}
	if err != nil {
		return nil, err
	}
	restored := plan.Pass(c.rel.Schema())
	for i, f := range columns {
		restored[i].Name = f.Name
	}
	c.rel = Reproject(c.rel, restored)
	return c, nil
}

// isForbidden recognises the standard's codes for a missing privilege, a read-only transaction and no usable schema.
func isForbidden(err error) bool { return storage.HasState(err, "42501", "25006", "3F000") }

func (s *Session) cacheOn(ctx context.Context, compiled *Compiled, columns plan.Schema) (*Cached, error) {
	home := compiled.Engine
	c := &Cached{home: home, path: storage.CachePath(home.Dialect())}
	c.set = s.keep(cacheSetKey{}, func() io.Closer { return newCacheSet() }).(*cacheSet)
	if err := s.collectCaches(ctx, c); err != nil {
		return nil, err
	}
	statements, err := statementsFor(ctx, compiled, storage.Write{Mode: storage.CreateCache, Path: c.path, Columns: columns})
	if err != nil {
		return nil, err
	}
	if err := home.Exec(ctx, statements...); err != nil {
		cleanup, cancel := context.WithTimeout(context.WithoutCancel(ctx), dropTimeout)
		defer cancel()
		if errors.Is(err, engine.ErrOutcomeUnknown) {
			c.set.caches.Store(c, nil) // for Close, should the next line fail too
		}
		_ = c.Release(cleanup) // there is usually nothing to drop, and the first error says more
		return nil, err
	}
	c.rel = &plan.Table{Home: home, Path: c.path, Columns: columns}
	c.set.caches.Store(c, nil)
	return c, nil
}

type cacheSetKey struct{}

// Rel returns the cached rows.
func (c *Cached) Rel() (plan.Rel, error) {
	if c.released.Load() {
		return nil, errors.New("the cached rows have been released; call Cache again")
	}
	return c.rel, nil
}

// Release drops the rows. It may be called more than once.
func (c *Cached) Release(ctx context.Context) error {
	if c.released.Swap(true) {
		return nil
	}
	if err := c.home.Exec(ctx, storage.DropCache(c.home.Dialect(), c.path)...); err != nil {
		c.released.Store(false) // Close tries again
		return err
	}
	c.set.caches.Delete(c)
	return nil
}
