package session

import (
	"context"
	"errors"
	"fmt"

	"github.com/kodiakframe/kodiak/internal/run/storage"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// target is what a write's name meant when it was looked up. Every statement of the write uses its path.
type target struct {
	transpile.Target
	columns plan.Schema // if rows are to be added
	absence error       // the engine's own word that it is missing, if it gave one
}

func (s *Session) asker(ctx context.Context) transpile.Ask {
	return func(sql string) ([][]string, error) { return s.Ask(ctx, sql) }
}

func (s *Session) locate(ctx context.Context, w storage.Write) (to target, err error) {
	d := s.main.Dialect()
	if to.Path = w.Path; d.Storage.Locate != nil {
		to.Target, err = d.Storage.Locate(d, w.Path, s.asker(ctx))
	}
	if err != nil || to.Kind == transpile.MissingTarget || !w.Mode.Adds() {
		return to, err
	}
	to.columns, err = s.main.Describe(ctx, storage.SelectAll(d, to.Path))
	if err != nil && to.Kind == transpile.UnknownTarget && storage.IsMissing(d, err) {
		to.Kind, to.absence, err = transpile.MissingTarget, err, nil
	}
	return to, err
}

// check refuses a replacement that would not take the place of the old.
func (to target) check(mode storage.WriteMode) error {
	isView := to.Kind == transpile.ViewTarget || to.Kind == transpile.TemporaryViewTarget
	switch {
	case mode == storage.ReplaceTable && isView:
		return errors.New("it is a view, and not a table; drop it first")
	case mode == storage.ReplaceTable && to.Parent != "":
		return fmt.Errorf("the table is a part of %s, and a new one would not be; empty it and use Append", to.Parent)
	case mode == storage.ReplaceView && to.Kind == transpile.TableTarget:
		return errors.New("it is a table, and not a view; drop it first")
	case mode == storage.ReplaceView && to.Kind == transpile.TemporaryViewTarget:
		return errors.New("it is a temporary view, which would hide the new one; drop it first")
	}
	return nil
}

// modeFor turns any write of what is missing into its creation, which drops nothing.
func (to target) modeFor(mode storage.WriteMode) storage.WriteMode {
	switch {
	case to.Kind != transpile.MissingTarget:
		return mode
	case mode.IsView():
		return storage.CreateView
	}
	return storage.CreateTable
}

// lockFor keeps other writers out. Two upserts could otherwise each insert the
// same key, and a table that is replaced by its own rows could lose newer ones.
func (s *Session) lockFor(ctx context.Context, w storage.Write, to target) ([]string, error) {
	d := s.main.Dialect()
	replacesTable := w.Mode == storage.ReplaceTable && to.Kind == transpile.TableTarget
	if d.Storage.Lock == nil || w.Mode != storage.UpsertRows && !replacesTable {
		return nil, nil
	}
	return d.Storage.Lock(d, w.Path, w.Keys, s.asker(ctx))
}
