package enginetest

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Writes checks tables, views and caches, also with several writers at once. It
// makes and drops objects whose names start with kodiak_suite, in the engine's
// current schema. gaps is as for [Frames].
func Writes(t *testing.T, eng engine.Engine, gaps map[string]string) {
	db := tables{session.New(eng, nil, session.Options{})}
	var checks []check
	for _, c := range []struct {
		name string
		run  func(writer) error
	}{
		{"create", writer.create},
		{"append", writer.append},
		{"replace", writer.replace},
		{"failed write", writer.failedWrite},
		{"upsert", writer.upsert},
		{"upserts at once", writer.upsertsAtOnce},
		{"first appends at once", writer.firstAppendsAtOnce},
		{"replace beside appends", writer.replaceBesideAppends},
		{"view", writer.view},
		{"cache", writer.cache},
	} {
		checks = append(checks, check{c.name, func(ctx context.Context) error {
			w := writer{tables: db, ctx: ctx, name: "kodiak_suite_" + strings.ToLower(rand.Text()[:10])}
			return errors.Join(c.run(w), w.exec("DROP VIEW IF EXISTS "+w.name+"_view"), w.exec("DROP TABLE IF EXISTS "+w.name))
		}})
	}
	runChecks(t, checks, gaps)
}

// writer is one case of [Writes], with a table's name of its own. The
// arguments of each cmp.Or are its steps, which run in order.
type writer struct {
	tables
	ctx  context.Context
	name string
}

func (w writer) exec(sql string) error {
	_, err := w.session.Ask(w.ctx, sql)
	return err
}

func (w writer) read(name string) *frame.DataFrame {
	return frame.FromSource(session.Source{Session: w.session, Resolve: func(ctx context.Context) (plan.Rel, error) {
		return w.session.Table(ctx, []string{name})
	}})
}

func (w writer) write(columns, rows string, options ...frame.TableOption) error {
	return w.table(columns, rows).WriteTable(w.ctx, w.name, options...)
}

func (w writer) holds(df *frame.DataFrame, want string) error {
	return anyOrder("", df, want).check(w.ctx)
}

func refused(err error, part string) error {
	if err == nil || !strings.Contains(err.Error(), part) {
		return fmt.Errorf("got the error %v, want one with %q", err, part) //nolint:errorlint // it may be nil
	}
	return nil
}

// atOnce runs work n times side by side.
func atOnce(n int, work func(i int) error) error {
	var group sync.WaitGroup
	errs := make([]error, n)
	for i := range errs {
		group.Go(func() { errs[i] = work(i) })
	}
	group.Wait()
	return errors.Join(errs...)
}

func (w writer) create() error {
	const rows = "1|0.1|it's|true|1.25|2024-02-29|2024-02-29 01:02:03.5; NULL|NULL|NULL|NULL|NULL|NULL|NULL"
	return cmp.Or(
		w.write("k int|f float|s text|b bool|m money|d date|select time", rows),
		refused(w.write("k int", "2"), "exists"),
		w.holds(w.read(w.name), "k|f|s|b|m|d|select:: "+rows))
}

func (w writer) append() error {
	return cmp.Or(
		w.write("k int|s text", "1|a", frame.Append()),
		w.write("S text|k money", "b|2", frame.Append()),
		w.read(w.name).Select(frame.Col("k").Add(2).As("k")).WriteTable(w.ctx, w.name, frame.Append()),
		refused(w.write("k money", "2.5", frame.Append()), "would change the value 2.5"),
		refused(w.write("z int", "1", frame.Append()), `no column "z"`),
		w.holds(w.read(w.name), "k|s:: 1|a; 2|b; 3|NULL; 4|NULL"))
}

func (w writer) replace() error {
	return cmp.Or(
		w.write("k int", "1; 2", frame.Replace()),
		w.read(w.name).Select(frame.Col("k").Mul(10).As("n")).WriteTable(w.ctx, w.name, frame.Replace()),
		w.holds(w.read(w.name), "n:: 10; 20"))
}

func (w writer) failedWrite() error {
	bad := w.table("k text", "2; oops").Select(frame.Col("k").Cast(frame.Int64).As("k"))
	return cmp.Or(
		w.write("k int", "1"),
		refused(bad.WriteTable(w.ctx, w.name, frame.Replace()), "oops"),
		refused(bad.WriteTable(w.ctx, w.name, frame.Append()), "oops"),
		w.holds(w.read(w.name), "k:: 1"))
}

func (w writer) upsert() error {
	byKey := frame.Upsert("k")
	return cmp.Or(
		w.write("k int|s text|n int", "1|a|10; 2|b|20", byKey),
		w.write("k int|s text", "2|B; 3|c", byKey),
		w.write("k int", "1; 4", byKey),
		refused(w.write("k int|s text", "5|x; 5|y", byKey), "the same k"),
		refused(w.write("k int|s text", "NULL|x", byKey), "is NULL"),
		w.holds(w.read(w.name), "k|s|n:: 1|a|10; 2|B|20; 3|c|NULL; 4|NULL|NULL"))
}

func (w writer) upsertsAtOnce() error {
	const rounds = 10
	for key := range rounds {
		if err := atOnce(4, func(i int) error { return w.write("k int|by int", fmt.Sprint(key, "|", i), frame.Upsert("k")) }); err != nil {
			return err
		}
	}
	return w.holds(w.read(w.name).Agg(frame.Count()), fmt.Sprint(rounds))
}

func (w writer) firstAppendsAtOnce() error {
	return cmp.Or(
		atOnce(4, func(i int) error { return w.write("k int", fmt.Sprint(i), frame.Append()) }),
		w.holds(w.read(w.name), "0; 1; 2; 3"))
}

// replaceBesideAppends lets either kind of write fail, but not lose a row of one that succeeded.
func (w writer) replaceBesideAppends() error {
	if err := w.write("k int", "0"); err != nil {
		return err
	}
	var rows atomic.Int64
	_ = atOnce(3, func(i int) error {
		for range 3 {
			if i == 0 {
				_ = w.read(w.name).WriteTable(w.ctx, w.name, frame.Replace())
			} else if w.write("k int", "1", frame.Append()) == nil {
				rows.Add(1)
			}
		}
		return nil
	})
	if rows.Load() == 0 {
		return errors.New("every append failed")
	}
	return w.holds(w.read(w.name).Agg(frame.Count()), fmt.Sprint(rows.Load()+1))
}

func (w writer) view() error {
	table, view := w.read(w.name), w.name+"_view"
	return cmp.Or(
		w.write("k int", "1; 2"),
		table.CreateView(w.ctx, view, frame.Replace()),
		refused(table.CreateView(w.ctx, view), "exists"),
		table.Agg(frame.Col("k").Max().As("most")).CreateView(w.ctx, view, frame.Replace()),
		refused(table.WriteTable(w.ctx, view, frame.Replace()), "view"),
		refused(w.read(view).CreateView(w.ctx, w.name, frame.Replace()), "table"),
		w.write("k int", "7", frame.Append()),
		w.holds(w.read(view), "most:: 7"))
}

func (w writer) cache() error {
	if err := w.write("k int", "1; 2"); err != nil {
		return err
	}
	cached, err := w.read(w.name).Select(frame.Col("k").Add(1).As("k")).Cache(w.ctx)
	if err != nil {
		return err
	}
	return cmp.Or(
		atOnce(3, func(int) error { return w.holds(cached, "k:: 2; 3") }),
		cached.Release(w.ctx),
		refused(w.holds(cached, ""), "released"))
}
