// Package rewrite turns a user's statement into the engine's own SQL, by
// replacing its calls of defined functions and its MODEL JOINs.
//
// It does not parse the dialect. It nests tokens by their brackets, cuts blocks
// at their keywords, and asks the engine to describe small queries wherever it
// needs a type or a list of columns. All that it does not replace stays as written.
package rewrite

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Definitions looks up names, which are in lower case.
type Definitions interface {
	// Function returns nil if there is none of that name.
	Function(ctx context.Context, name string) (plan.Function, error)
	// Model returns an error that wraps [ErrNoModel] if there is none of that name.
	Model(ctx context.Context, name string) (plan.Model, error)
	// ReadFile serves kodiak_read.
	ReadFile(ctx context.Context, path string, arguments []Argument) (plan.Rel, error)
	Frames() Frames
}

// ErrNoModel marks a name that is not a model's.
var ErrNoModel = errors.New("there is no model")

// ErrBug stands for a panic.
var ErrBug = errors.New("the statement could not be rewritten, which is a bug in Kodiak")

type rewriter struct {
	ctx     context.Context
	host    *session.Session
	defined Definitions
	catalog *Catalog
	dialect *transpile.Dialect
	text    string
	tokens  token.Tokens

	routines  []*plan.Routine
	inputs    []*plan.Local
	files     []*plan.File
	notes     []plan.Note
	feeds     []session.Feed
	parts     []part
	described map[string]plan.Schema
	placed    map[string]*node  // calls, so that equal ones stay equal for GROUP BY
	elsewhere map[int]bool      // the positions of calls that the main engine cannot run
	pending   int               // how many of those the current block has just met
	shown     map[string]string // columns of ours: the name that * gives each, or ""
	serial    int
	digest    string
	target    *plan.Target

	overloads  overloads       // the engine's functions, as far as they have been asked for
	wanted     []string        // names to ask for with the next one
	bodies     map[string]kind // of macros
	unanswered error           // of the first question to the catalog that failed
}

// Statement rewrites the statement that tokens, from text, make up.
func Statement(ctx context.Context, host *session.Session, defined Definitions, catalog *Catalog, text string, tokens token.Tokens) (_ *session.Compiled, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%w: %v", ErrBug, p)
		}
	}()
	r := &rewriter{
		ctx: session.Begin(ctx), host: host, defined: defined, catalog: catalog, dialect: host.Main().Dialect(), text: text, tokens: tokens,
		described: map[string]plan.Schema{}, placed: map[string]*node{}, elsewhere: map[int]bool{}, shown: map[string]string{},
		overloads: overloads{}, bodies: map[string]kind{},
	}
	original := &session.Compiled{Engine: host.Main(), Query: &transpile.Query{SQL: text[tokens[0].Pos:tokens[len(tokens)-1].End()]}}
	if !r.isNeeded(tokens) {
		return original, nil
	}
	r.chooseNames(original.Query.SQL)
	r.want(tokens)
	l, err := parse(text, tokens)
	if err == nil && len(defined.Frames()) > 0 {
		l, err = r.readFrames(l, false, nil)
	}
	if err == nil {
		l, err = r.replaceReads(l)
	}
	if err == nil {
		l, err = r.query(l, nil)
	}
	if r.unanswered != nil {
		return nil, r.unanswered
	}
	if errors.Is(err, ErrNoModel) { // "model" may be a table's alias
		if _, failed := host.Main().Describe(ctx, original.Query); failed == nil {
			return original, nil
		}
	}
	if err != nil {
		return nil, err
	}
	q := r.queryOf(l.String())
	if len(q.Routines)+len(q.Inputs)+len(q.Files) > 0 && outlivesItself(l) {
		return nil, errors.New("this statement would store a call of a function, a model or kodiak_read that exists only while a query runs; use CREATE TABLE … AS")
	}
	return &session.Compiled{Engine: host.Main(), Query: q, Notes: r.notes, Feeds: r.feeds, Root: r.step(q.SQL, "")}, nil
}

func (r *rewriter) isNeeded(tokens token.Tokens) bool {
	for i, t := range tokens {
		if t.Is("model") && tokens.At(i+1).Is("join") || isRead(tokens.At(i-1), t, tokens.At(i+1)) || r.isFrame(t) {
			return true
		}
		if t.IsName() && tokens.At(i+1).Is("(") {
			if f, err := r.defined.Function(r.ctx, strings.ToLower(t.Value())); f != nil || err != nil {
				return true // an error is reported where the call stands, if it is one
			}
		}
	}
	return false
}

// outlivesItself reports whether a statement's expressions are kept for later.
func outlivesItself(l list) bool {
	if l[0].Is("create") {
		return l.find("as") < 0 || l[:l.find("as")].find("table") < 0
	}
	return l[0].Is("prepare", "declare") || l[0].Is("alter") && l.find("using") < 0
}

// queryOf returns sql with the routines and inputs that it may need.
func (r *rewriter) queryOf(sql string) *transpile.Query {
	q := &transpile.Query{SQL: sql, Files: r.files}
	for _, routine := range r.routines {
		if strings.Contains(sql, routine.Name) {
			q.Routines = append(q.Routines, routine)
		}
	}
	for _, input := range r.inputs {
		if strings.Contains(sql, r.dialect.Input(input)) {
			q.Inputs = append(q.Inputs, input)
		}
	}
	return q
}

// adopt takes on what a piece of generated SQL needs.
func (r *rewriter) adopt(q *transpile.Query, notes ...plan.Note) {
	for _, routine := range q.Routines {
		if !slices.ContainsFunc(r.routines, func(old *plan.Routine) bool { return old.Name == routine.Name }) {
			r.routines = append(r.routines, routine)
		}
	}
	for _, input := range q.Inputs {
		if !slices.ContainsFunc(r.inputs, func(old *plan.Local) bool { return old.Name == input.Name }) {
			r.inputs = append(r.inputs, input)
		}
	}
	for _, file := range q.Files {
		if !slices.Contains(r.files, file) {
			r.files = append(r.files, file)
		}
	}
	for _, note := range notes {
		if !slices.Contains(r.notes, note) {
			r.notes = append(r.notes, note)
		}
	}
}

// ours returns a name that is neither in the statement nor in a table that it reads
// through *. It ends in a digest of the statement, which the statement cannot hold.
func (r *rewriter) ours(label string) string { return "kodiak_" + label + "_" + r.digest }

// fresh is ours, and gives another name at each call.
func (r *rewriter) fresh(label string) string {
	r.serial++
	return r.ours(fmt.Sprint(label, r.serial))
}

// chooseNames keeps what is generated apart from the statement's own names.
func (r *rewriter) chooseNames(sql string) {
	r.digest = fmt.Sprintf("%.4x", sha256.Sum256([]byte(sql)))
	for _, t := range r.tokens {
		// An engine may put this prefix before the name of an input.
		if name, ok := strings.CutPrefix(strings.ToLower(t.Value()), "kodiak_"); ok && t.IsName() {
			r.host.RenderOptions(r.ctx).Names.Avoid(name)
		}
	}
}

func (r *rewriter) errorAt(n *node, err error) error { return token.ErrorAt(r.text, n.Pos, err) }

// query rewrites a statement, or a subquery.
func (r *rewriter) query(l list, s *scope) (out list, err error) {
	if err := r.ctx.Err(); err != nil {
		return nil, err
	}
	if with := l.find("with"); with >= 0 && l[:with].find("select") < 0 {
		end, inner, err := r.steps(l, with+1, s)
		if err != nil {
			return nil, err
		}
		if end > with+1 {
			out, l, s = slices.Clone(l[:end]), l[end:], inner
		}
	}
	for start, i := 0, 0; i <= len(l); i++ {
		if i < len(l) && !isSetOperator(l, i) {
			continue
		}
		part, err := r.oneBlock(l[start:i], s)
		if err != nil {
			return nil, err
		}
		if out, start = append(out, part...), i+1; i < len(l) {
			out = append(out, l[i])
		}
	}
	return out, nil
}

// steps rewrites the common table expressions from l[i] on, and returns where they end.
func (r *rewriter) steps(l list, i int, s *scope) (end int, _ *scope, err error) {
	end = i
	recursive := l.at(i).Is("recursive")
	if recursive {
		i++
	}
	for l.at(i).IsName() {
		as := i + 1
		for l.at(as).Is("(", "using", "key") {
			as++
		}
		body := as + 1
		for l.at(body).Is("not", "materialized") {
			body++
		}
		if !l.at(as).Is("as") || !l.at(body).Is("(") {
			break
		}
		inside := s
		if recursive {
			if inside, err = r.anchor(l[i:body], l[body].inner, s); err != nil {
				return 0, nil, err
			}
		}
		if l[body].inner, err = r.query(l[body].inner, inside); err != nil {
			return 0, nil, err
		}
		s = &scope{outer: s, step: l[i].name(), definition: l[i : body+1].String(), body: l[body].inner, recursive: recursive}
		if end, i = body+1, body+2; !l.at(end).Is(",") {
			break
		}
	}
	return end, s, nil
}

// anchor returns a scope in which a recursive step stands for its first rows, which fix its types.
func (r *rewriter) anchor(head, body list, s *scope) (*scope, error) {
	union := body.find("union")
	if union < 0 {
		return s, nil
	}
	first, err := r.query(body[:union].clone(), s)
	if using := head.find("using"); using > 0 {
		head = append(slices.Clone(head[:using]), word("AS"))
	}
	return &scope{outer: s, step: head[0].name(), definition: fmt.Sprintf("%s (%s)", head, first), unfinished: true}, err
}

// oneBlock rewrites one SELECT. If it meets calls that the engine cannot run, it
// starts again, and computes those first.
func (r *rewriter) oneBlock(l list, s *scope) (list, error) {
	b := newBlock(l)
	from := b.clause("from")
	if err := r.fromList(&from.body, place{scope: s, block: b, clause: from}, true); err != nil {
		return nil, err
	}
	outer := r.pending
	defer func() { r.pending = outer }()
	for {
		if err := r.numberVolatileKeys(b); err != nil {
			return nil, err
		}
		if r.mustSplit(b) {
			split, err := r.split(b, s)
			if err != nil {
				return nil, err
			}
			return r.oneBlock(split, s)
		}
		if err := r.hoistCalls(b, s); err != nil {
			return nil, err
		}
		attempt := newBlock(b.list().clone())
		attempt.hides, r.pending = b.hides, 0
		if err := r.expressions(attempt, s); err != nil {
			return nil, err
		}
		if r.pending == 0 {
			err := r.expandStars(attempt, s)
			return attempt.list(), err
		}
	}
}

// expressions rewrites every clause but FROM.
func (r *rewriter) expressions(b *block, s *scope) (err error) {
	selected := b.clause("select")
	r.expandAliases(b, s)
	quantifier, items := selectItems(selected.body)
	keys := b.computedKeys()
	// Probes of the select list repeat these, so they go first.
	for _, c := range []*clause{b.clause("group"), b.clause("window")} {
		if c.body, err = r.expr(c.body, place{scope: s, block: &block{}, clause: c, tables: b.tables(c), computedKeys: keys}); err != nil {
			return err
		}
	}
	if len(items) > 0 {
		p := place{scope: s, block: b, clause: selected, tables: b.tables(selected), computedKeys: keys}
		if quantifier, err = r.expr(quantifier, p); err != nil {
			return err
		}
		for i, item := range items {
			p.earlier = items[:i]
			if items[i], err = r.expr(item, p); err != nil {
				return err
			}
			selected.body = slices.Concat(quantifier, join(items, symbol(",")))
		}
		r.keepNames(selected)
	}
	for _, c := range b.clauses {
		if !slices.Contains([]string{"from", "select", "group", "window"}, c.key) {
			if c.body, err = r.expr(c.body, place{scope: s, block: b, clause: c, tables: b.tables(c), earlier: items, computedKeys: keys}); err != nil {
				return err
			}
		}
	}
	r.keepNames(b.clause("returning"))
	return nil
}
