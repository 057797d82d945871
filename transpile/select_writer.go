package transpile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// writer holds the state of one rendering. Its first error stops the output.
type writer struct {
	*analysis
	opts  Options
	query *Query
	err   error

	names    *Names
	hasInput map[string]bool
	steps    *plan.Namer
	aliases  *plan.Namer
	reserved map[string]bool

	readers    map[plan.Rel]int
	correlated map[plan.Rel]bool
	shared     map[plan.Rel]string // the CTE of a relation that is read again
	ctes       []string
	subqueries map[plan.Rel]*block
	outer      map[string]plan.Expr // the row that the current subquery sees
}

func newWriter(d *Dialect, opts Options) *writer {
	if opts.Names == nil {
		opts.Names = &Names{}
	}
	opts.Names.init()
	return &writer{
		analysis: newAnalysis(d), opts: opts, query: &Query{}, names: opts.Names,
		hasInput: map[string]bool{}, steps: plan.NewNamer(), aliases: plan.NewNamer(), reserved: map[string]bool{},
		correlated: map[plan.Rel]bool{}, shared: map[plan.Rel]string{}, subqueries: map[plan.Rel]*block{},
	}
}

func (w *writer) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *writer) finish(sql string) (*Query, error) {
	if w.err != nil {
		return nil, w.err
	}
	w.query.SQL = sql
	return w.query, nil
}

// survey learns what must be known of the whole plan before any of it is written.
func (w *writer) survey(root plan.Rel) {
	w.readers = countReaders(root)
	plan.WalkRel(root, func(r plan.Rel) {
		switch r := r.(type) {
		case *plan.Table:
			w.reserve(strings.Join(r.Path, " "))
		case *plan.SQL:
			w.reserve(r.Text)
			w.adopt(r)
		}
		w.correlated[r] = slices.ContainsFunc(plan.Inputs(r), func(in plan.Rel) bool { return w.correlated[in] }) || plan.UsesOuter(r)
	})
}

func isOuter(c *plan.Column) bool { return c.Scope == plan.ScopeOuter }

func countReaders(root plan.Rel) map[plan.Rel]int {
	readers := map[plan.Rel]int{}
	plan.WalkRel(root, func(r plan.Rel) {
		for _, below := range plan.Below(r) {
			readers[below]++
		}
	})
	return readers
}

// build returns a block, which the caller owns, that gives r's rows.
func (w *writer) build(r plan.Rel) *block {
	if name, ok := w.shared[r]; ok {
		return w.read(source{sql: w.ident(name), all: r.Schema()}, name, r.Schema())
	}
	b := w.buildStep(r)
	b.correlated = w.correlated[r]
	isCheapScan := b.scan() && !b.from[0].costly
	if w.readers[r] < 2 || b.correlated || !w.opts.on(ShareSubplans) || isCheapScan {
		return b
	}
	// The readers must agree on the rows, and a function must run once.
	once := b.limit != nil && !b.limit.KeepsAll() || slices.ContainsFunc(b.columns, func(c plan.Named) bool {
		f := w.facts(c.Expr)
		return f.volatile || f.window
	})
	w.shared[r] = w.define(b, once)
	return w.build(r)
}

func (w *writer) buildStep(r plan.Rel) *block {
	switch r := r.(type) {
	case *plan.Table:
		return w.read(source{sql: w.dialect.Path(r.Path)}, r.Path[len(r.Path)-1], r.Columns)
	case *plan.SQL:
		names := make([]string, len(r.Columns))
		for i, f := range r.Columns {
			names[i] = w.ident(f.Name)
		}
		text := r.Text
		if strings.Contains(text, "--") || strings.Contains(text, "\n") {
			text = "\n" + text + "\n"
		}
		src := source{sql: "(" + text + ")", needsAlias: true, costly: true, aliasColumns: "(" + strings.Join(names, ", ") + ")"}
		return w.read(src, "query", r.Columns)
	case *plan.File:
		return w.read(source{sql: w.file(r)}, r.Format, r.Columns)
	case *plan.Local:
		input := w.input(r)
		return w.read(source{sql: w.dialect.Input(input), costly: true}, input.Name, r.Columns)
	case *plan.Project:
		return w.project(w.build(r.Input), r.Exprs)
	case *plan.Filter:
		return w.filter(w.build(r.Input), r.Cond)
	case *plan.Aggregate:
		return w.aggregateRows(w.build(r.Input), r)
	case *plan.Sort:
		return w.sort(w.build(r.Input), r.Keys)
	case *plan.Limit:
		return w.limitRows(w.build(r.Input), r)
	case *plan.Distinct:
		return w.distinctRows(w.build(r.Input))
	case *plan.Explode:
		return w.explode(w.build(r.Input), r)
	case *plan.Join:
		return w.join(r)
	case *plan.SetOp:
		return w.setOp(r)
	}
	w.fail(fmt.Errorf("the step %T has not been given a place to run", r))
	return w.read(source{}, "unplaced", r.Schema())
}

func (w *writer) file(f *plan.File) string {
	if w.dialect.File == nil {
		w.fail(&UnsupportedError{Dialect: w.dialect.Name, Operation: "file reader"})
		return ""
	}
	if !slices.Contains(w.query.Files, f) {
		w.query.Files = append(w.query.Files, f)
	}
	sql, err := w.dialect.File(f)
	w.fail(err)
	return sql
}

// read starts a block over one source.
func (w *writer) read(src source, name string, schema plan.Schema) *block {
	src.alias = w.aliases.Fresh(plainName(name, "t"))
	b := &block{label: "selected", from: []source{src}, columns: make([]plan.Named, len(schema))}
	for i, f := range schema {
		b.columns[i] = plan.Named{Name: f.Name, Expr: &plan.Column{Name: f.Name, Scope: src.alias, T: f.Type}}
	}
	return b
}

// wrap finishes b and starts a block over its rows.
func (w *writer) wrap(b *block) *block {
	schema := (&plan.Project{Exprs: b.columns}).Schema()
	if b.correlated {
		next := w.read(source{nested: b, needsAlias: true}, b.label, schema)
		next.correlated = true
		return next
	}
	name := w.define(b, false)
	return w.read(source{sql: w.ident(name), all: schema}, name, schema)
}

// wrapUnless wraps b unless the next step can join its SELECT.
func (w *writer) wrapUnless(mergeable bool, b *block) *block {
	if b.scan() || mergeable && w.opts.on(MergeSelects) {
		return b
	}
	return w.wrap(b)
}

// define makes b a CTE and returns its name.
func (w *writer) define(b *block, once bool) string {
	body := w.nested(b, "")
	if once && w.dialect.Materialized != "" {
		body = w.dialect.Materialized + " " + body
	}
	name := w.stepName(b.label)
	w.ctes = append(w.ctes, w.ident(name)+" AS "+body)
	return name
}

// binder returns a function that rewrites a step's expressions in terms of the
// blocks' own sources. scopes says which block gives the columns of each scope.
func (w *writer) binder(host *block, scopes map[string]*block) func(plan.Expr) plan.Expr {
	rows := map[string]map[string]plan.Expr{plan.ScopeOuter: w.outer}
	for scope, b := range scopes {
		rows[scope] = b.row()
	}
	bind := func(e plan.Expr) plan.Expr {
		switch e := e.(type) {
		case *plan.Column:
			if bound := rows[e.Scope][e.Name]; bound != nil {
				return bound
			}
			w.fail(fmt.Errorf("the plan refers to a column %q that its input lacks", e.Name))
		case *plan.Subquery:
			enclosing := w.outer
			w.outer = rows[""]
			b := w.build(e.Rel)
			w.outer = enclosing
			host.qualify = host.qualify || b.correlated
			if !b.correlated && !b.scan() {
				b = w.wrap(b) // the expression may be spelled more than once
			}
			return w.subqueryOf(b, e.Kind, e.Operand, e.T)
		}
		return e
	}
	whole := plan.MapExpr(bind)
	return func(e plan.Expr) plan.Expr {
		if plan.IsLeaf(e) { // most of a wide step, and not worth remembering
			return bind(e)
		}
		return whole(e)
	}
}

func (w *writer) subqueryOf(b *block, kind plan.SubqueryKind, operand plan.Expr, t plan.Type) plan.Expr {
	// An empty relation serves as the handle by which the speller finds the block.
	handle := &plan.Local{}
	w.subqueries[handle] = b
	return &plan.Subquery{Kind: kind, Rel: handle, Operand: operand, T: t}
}

func (b *block) row() map[string]plan.Expr {
	row := make(map[string]plan.Expr, len(b.columns))
	for _, c := range b.columns {
		row[c.Name] = c.Expr
	}
	return row
}
