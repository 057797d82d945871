package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/internal/run/storage"
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Reproject computes exprs from a frame's final plan, and keeps its order.
func Reproject(rel plan.Rel, exprs []plan.Named) plan.Rel {
	if p, ok := rel.(*plan.Project); ok && plan.IsRel[*plan.Sort](p.Input) && slices.EqualFunc(p.Exprs, p.Schema(), isPassed) {
		rel = p.Input
	}
	if slices.EqualFunc(exprs, rel.Schema(), isPassed) {
		return rel
	}
	return &plan.Project{Input: rel, Exprs: exprs}
}

func isPassed(n plan.Named, f plan.Field) bool {
	c, ok := n.Expr.(*plan.Column)
	return ok && c.Name == f.Name && n.Name == f.Name
}

// WriteTable stores a plan's rows in a table or a view of the main engine, in
// one transaction. A table or a view that is missing is created, in any mode.
func (s *Session) WriteTable(ctx context.Context, rel plan.Rel, w storage.Write) error {
	if err := storage.CheckNames(s.main.Dialect(), w.Path); err != nil {
		return err
	}
	if w.Mode == storage.CreateTable || w.Mode == storage.CreateView {
		return s.writeTo(ctx, rel, w, target{Target: transpile.Target{Path: w.Path}})
	}
	to, err := s.locate(ctx, w)
	if err != nil {
		return err
	}
	if err = s.writeTo(ctx, rel, w, to); to.Kind != transpile.MissingTarget || !alreadyExists(err) {
		return err
	}
	// Another writer has made it meanwhile.
	again, failed := s.locate(ctx, w)
	if failed != nil || again.Kind == transpile.MissingTarget {
		return errors.Join(to.absence, err)
	}
	return s.writeTo(ctx, rel, w, again)
}

// alreadyExists also recognises the failure of a catalog's own unique index.
func alreadyExists(err error) bool {
	return err != nil && (storage.HasState(err, "42P07", "42710", "23505") || strings.Contains(err.Error(), "already exists"))
}

func (s *Session) writeTo(ctx context.Context, rel plan.Rel, w storage.Write, to target) (err error) {
	if w.Mode.IsView() {
		err = s.checkView(rel, w.Path)
	}
	if err = cmp.Or(err, to.check(w.Mode)); err != nil {
		return err
	}
	w.Path, w.Columns, w.Generated, w.Temporary = to.Path, rel.Schema(), to.Generated, to.Temporary
	if w.Mode.Adds() && to.Kind != transpile.MissingTarget {
		if rel, err = fitTo(to.columns, rel, &w); err != nil {
			return err
		}
	}
	// Keys are checked as the table will hold them, where "1" and "01" may be the same.
	if w.Mode == storage.UpsertRows {
		if rel, err = withCheckedKeys(rel, w.Keys); err != nil {
			return err
		}
	}
	w.Mode = to.modeFor(w.Mode)
	if w.Lock, err = s.lockFor(ctx, w, to); err != nil {
		return err
	}
	c, err := s.Compile(ctx, rel, s.main)
	if err != nil {
		return err
	}
	statements, err := statementsFor(ctx, c, w)
	if err != nil {
		return err
	}
	switch name := s.main.Dialect().Path(w.Path); {
	case to.Temporary:
	case w.Mode == storage.UpsertRows, w.Mode == storage.ReplaceTable, to.Kind == transpile.MissingTarget:
		return s.Serializer().ExecAlone(ctx, name, statements...)
	case w.Mode == storage.AppendRows:
		return s.Serializer().ExecShared(ctx, name, statements...)
	}
	return s.main.Exec(ctx, statements...)
}

// checkView refuses a view that would be left without the rows that it reads.
func (s *Session) checkView(rel plan.Rel, path []string) (err error) {
	plan.WalkRel(rel, func(r plan.Rel) {
		switch table, ok := r.(*plan.Table); {
		case !ok:
		case storage.IsCachePath(table.Path):
			err = errors.New("a view would outlive the cached rows that it reads; make it from the frame before Cache, or write a table instead")
		case table.Home == s.main && slices.Equal(table.Path, path):
			err = errors.New("a view cannot read itself; give the new one another name")
		}
	})
	return err
}

func statementsFor(ctx context.Context, c *Compiled, w storage.Write) ([]*transpile.Query, error) {
	if w.Mode.IsView() {
		switch {
		case len(c.Query.Inputs) > 0:
			return nil, errors.New("a view cannot read rows that come from outside its database; write a table instead")
		case len(c.Query.Routines) > 0:
			return nil, errors.New(`a view can call only functions and models that become plain SQL; force "sql" for them, or write a table instead`)
		}
	}
	untyped := *c.Query
	untyped.Schema = nil
	var err error
	if w.Found, err = c.Engine.Describe(ctx, &untyped); err != nil {
		return nil, err
	}
	w.Rows = c.Query
	return w.Statements(c.Engine.Dialect())
}

// withCheckedKeys fails the query if a key is NULL or repeated, either of which would leave the result to chance.
func withCheckedKeys(rel plan.Rel, keys []string) (plan.Rel, error) {
	if len(keys) == 0 {
		return nil, errors.New("an upsert needs at least one key")
	}
	columns, boolean := rel.Schema(), plan.Of(plan.Bool)
	count := &plan.Window{Func: &plan.Agg{Op: plan.OpCountRows, T: plan.Of(plan.Int64)}}
	check := &plan.Case{Else: plan.Const(plan.Bool, true), T: boolean}
	raise := func(cond plan.Expr, format string, args ...any) {
		message := plan.Const(plan.String, fmt.Sprintf(format, args...))
		check.Whens = append(check.Whens, plan.When{Cond: cond, Then: plan.Apply(plan.OpRaise, boolean, message)})
	}
	for _, key := range keys {
		i := columns.Index(key)
		if i < 0 {
			return nil, fmt.Errorf("the frame has no key column %q%s", key, suggest.Hint(key, columns.Names()))
		}
		count.Partition = append(count.Partition, plan.Ref(columns[i]))
		raise(plan.Apply(plan.OpIsNull, boolean, plan.Ref(columns[i])), "the key %q is NULL in a row to upsert", key)
	}
	copies := plan.Field{Name: plan.NewNamer(columns).Fresh("copies"), Type: count.Type()}
	raise(plan.Apply(plan.OpGt, boolean, plan.Ref(copies), plan.Const(plan.Int64, int64(1))),
		"several rows to upsert have the same %s; keep one with Distinct", strings.Join(keys, ", "))
	counted := plan.Extend(rel, plan.Named{Name: copies.Name, Expr: count})
	return &plan.Project{Input: &plan.Filter{Input: counted, Cond: check}, Exprs: plan.Pass(columns)}, nil
}

// fitTo matches a plan's columns to a table's by name, and sets w's columns and keys to the table's.
func fitTo(table plan.Schema, rel plan.Rel, w *storage.Write) (plan.Rel, error) {
	exprs := plan.Pass(rel.Schema())
	w.Columns, w.Keys = make(plan.Schema, len(exprs)), slices.Clone(w.Keys)
	for i, n := range exprs {
		at := indexFold(table, n.Name)
		if at < 0 {
			return nil, fmt.Errorf("the table has no column %q%s", n.Name, suggest.Hint(n.Name, table.Names()))
		}
		var err error
		if exprs[i].Expr, err = Exactly(withTextChecked(n.Expr, table[at]), table[at]); err != nil {
			return nil, err
		}
		if key := slices.Index(w.Keys, n.Name); key >= 0 {
			w.Keys[key], exprs[i].Expr = table[at].Name, asStored(exprs[i].Expr, table[at].Type)
		}
		exprs[i].Name, w.Columns[i] = table[at].Name, table[at]
	}
	return Reproject(rel, exprs), nil
}

// asStored gives a key the form in which its column holds it, where several values have one such form.
func asStored(key plan.Expr, column plan.Type) plan.Expr {
	from := key.Type()
	isText := from.Kind == plan.String
	switch {
	case isText && column.Kind == plan.String && vectors.IsPadded(column):
		return plan.Apply(plan.OpTrimRight, from.Plain(), key, plan.Const(plan.String, " "))
	case isText && column.Kind == plan.Other, column.IsFloat() && (isText || from.IsNumeric()):
		return plan.Convert(key, column.Plain())
	}
	return key
}
