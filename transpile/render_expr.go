package transpile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// maxExprBytes bounds one expression's SQL. Only repeats that cannot be given a
// column, such as those in a join's condition, come near it.
const maxExprBytes = 64 << 20

// speller writes the expressions of one SELECT.
type speller struct {
	*writer
	// bare is the source whose columns need no qualifier, if there is one.
	bare   string
	indent string
	done   map[plan.Expr]fragment
	// keepsCases is set where a CASE is a key of GROUP BY, which an engine recognises only whole.
	keepsCases bool
}

func (w *writer) speller(bare, indent string) *speller {
	return &speller{writer: w, bare: bare, indent: indent, done: map[plan.Expr]fragment{}}
}

func (s *speller) expr(e plan.Expr) fragment {
	f, ok := s.done[e]
	if ok || s.err != nil {
		return f
	}
	f = s.spell(e)
	if len(f.sql) > maxExprBytes {
		s.fail(fmt.Errorf("an expression needs more than %d MB of SQL; give its repeated parts columns of their own", maxExprBytes>>20))
		return fragment{}
	}
	s.done[e] = f
	return f
}

func (s *speller) spell(e plan.Expr) fragment {
	switch e := e.(type) {
	case *plan.Column:
		if e.Scope == "" || e.Scope == s.bare {
			return fragment{s.ident(e.Name), true}
		}
		return fragment{s.ident(e.Scope) + "." + s.ident(e.Name), true}
	case *plan.Literal:
		sql, err := s.dialect.Literal(e)
		s.fail(err)
		keyword, rest, _ := strings.Cut(sql, " '")
		return fragment{sql, isAtom(sql) || e.T.IsTemporal() && isAtom(keyword) && isAtom("'"+rest)}
	case *plan.Func:
		return s.apply(s.use(e), nil)
	case *plan.Case:
		return s.caseExpr(e)
	case *plan.Let:
		return s.expr(e.Body)
	case *plan.Agg:
		return s.aggregate(e, "")
	case *plan.Window:
		return s.aggregate(e.Func, " OVER ("+s.window(e)+")")
	case *plan.Subquery:
		return s.subquery(e)
	case *plan.Invoke:
		return s.invoke(e)
	case *plan.Raw:
		return fragment{e.SQL, isAtom(e.SQL)}
	case *plan.Call:
		s.fail(fmt.Errorf("the function %s has not been given a place to run", e.Func.Name()))
	default:
		s.fail(fmt.Errorf("cannot write the expression %T", e))
	}
	return fragment{}
}

func (a *analysis) use(f *plan.Func) Use {
	return Use{Dialect: a.dialect, Op: f.Op, Args: f.Args, Result: f.T}
}

// template returns the dialect's template for a use, or an [UnsupportedError].
func (a *analysis) template(u Use) ([]piece, error) {
	rule := u.Dialect.Ops[u.Op]
	if rule == nil {
		return nil, &UnsupportedError{Dialect: u.Dialect.Name, Operation: string(u.Op)}
	}
	if err := checkOwnTypes(u); err != nil {
		return nil, err
	}
	template, err := rule(u)
	if unsupported := (*UnsupportedError)(nil); err != nil && !errors.As(err, &unsupported) {
		err = &UnsupportedError{Dialect: u.Dialect.Name, Operation: string(u.Op), Detail: err.Error()}
	}
	if err != nil {
		return nil, err
	}
	if a.templates[template] == nil {
		a.templates[template], err = parseTemplate(template)
	}
	return a.templates[template], err
}

func (s *speller) apply(u Use, clauses map[string]string) fragment {
	pieces, err := s.template(u)
	if err != nil {
		s.fail(err)
		return fragment{}
	}
	args := make([]fragment, len(u.Args))
	for i, uses := range argumentUses(pieces, len(args)) {
		switch arg := u.Args[i]; {
		case uses == 0:
		case vectors.IsPadded(arg.Type()) && mindsPadding(u):
			args[i] = s.unpadded(arg)
		case ordersLabels(u, arg):
			args[i] = s.asEnum(arg)
		case u.Op == plan.OpCollect:
			args[i] = s.typed(arg)
		default:
			args[i] = s.expr(arg)
		}
	}
	f, err := fill(pieces, args, clauses)
	s.fail(err)
	return f
}

// typed spells e with exactly its type, which a bare integer constant lacks.
func (s *speller) typed(e plan.Expr) fragment {
	if mayBeNarrow(e) {
		return s.cast(e)
	}
	return s.expr(e)
}

func (s *speller) cast(e plan.Expr) fragment {
	name, err := s.dialect.TypeName(e.Type())
	s.fail(err)
	return fragment{"CAST(" + s.expr(e).sql + " AS " + name + ")", true}
}

func (s *speller) caseExpr(c *plan.Case) fragment {
	whens, els := c.Whens, c.Else
	for next, ok := els.(*plan.Case); ok && !s.keepsCases; next, ok = els.(*plan.Case) {
		whens, els = append(slices.Clip(whens), next.Whens...), next.Else
	}
	if len(whens) == 0 {
		return s.expr(els)
	}
	var b strings.Builder
	b.WriteString("CASE")
	for _, w := range whens {
		b.WriteString(" WHEN " + s.expr(w.Cond).sql + " THEN " + s.unpadded(w.Then).sql)
	}
	if lit, ok := els.(*plan.Literal); !ok || lit.Value != nil {
		b.WriteString(" ELSE " + s.unpadded(els).sql)
	}
	b.WriteString(" END")
	return fragment{sql: b.String()}
}

func (a *analysis) aggUse(f *plan.Agg, windowed bool) Use {
	return Use{Dialect: a.dialect, Op: f.Op, Args: f.Args, Result: f.T, Windowed: windowed, Filtered: f.Filter != nil, Order: f.Order}
}

func (s *speller) aggregate(a *plan.Agg, over string) fragment {
	clauses := map[string]string{"order": "", "over": over, "window": over}
	if a.Filter != nil {
		clauses["filter"] = s.expr(a.Filter).operand()
		clauses["over"] = " FILTER (WHERE " + s.expr(a.Filter).sql + ")" + over
	}
	if len(a.Order) > 0 {
		clauses["order"] = " ORDER BY " + s.sortKeys(a.Order)
	}
	keys := make([]string, len(a.Order))
	for i, k := range a.Order {
		keys[i] = s.expr(k.Expr).sql
		clauses["key"+strconv.Itoa(i)] = s.expr(k.Expr).operand()
	}
	clauses["keys"] = strings.Join(keys, ", ")
	return s.apply(s.aggUse(a, over != ""), clauses)
}

// positional lists the functions that stand only in a window.
var positional = []plan.Op{
	plan.OpRowNumber, plan.OpRank, plan.OpDenseRank, plan.OpPercentRank, plan.OpNtile, plan.OpLag, plan.OpLead,
}

func (s *speller) window(w *plan.Window) string {
	var parts []string
	if len(w.Partition) > 0 {
		parts = append(parts, "PARTITION BY "+s.list(w.Partition))
	}
	if len(w.Order) > 0 {
		parts = append(parts, "ORDER BY "+s.sortKeys(w.Order))
	} else if s.dialect.RanksNeedOrder && slices.Contains(positional, w.Func.Op) {
		parts = append(parts, "ORDER BY NULL")
	}
	if w.Frame != nil {
		parts = append(parts, "ROWS BETWEEN "+frameBound(w.Frame.Start)+" AND "+frameBound(w.Frame.End))
	}
	return strings.Join(parts, " ")
}

func frameBound(offset int64) string {
	side := " FOLLOWING"
	if offset < 0 {
		side, offset = " PRECEDING", -offset
	}
	switch {
	case offset == 0:
		return "CURRENT ROW"
	case offset >= plan.Unbounded:
		return "UNBOUNDED" + side
	}
	return strconv.FormatInt(offset, 10) + side
}

func (s *speller) list(exprs []plan.Expr) string {
	parts := make([]string, len(exprs))
	for i, e := range exprs {
		parts[i] = s.expr(e).sql
	}
	return strings.Join(parts, ", ")
}

func (s *speller) sortKeys(keys []plan.SortKey) string {
	parts := make([]string, len(keys))
	for i, k := range keys {
		parts[i] = s.expr(s.sortable(k.Expr)).sql + direction(k)
	}
	return strings.Join(parts, ", ")
}

// sortable returns what ORDER BY must be given to sort by e: e itself, mostly.
func (w *writer) sortable(e plan.Expr) plan.Expr {
	key := plan.Apply(plan.OpSortKey, e.Type(), e)
	if rule := w.dialect.Ops[plan.OpSortKey]; rule != nil {
		if template, err := rule(w.use(key)); err != nil || template != "{0}" || e.Type().Compared() != nil {
			return key
		}
	}
	return e
}

func direction(k plan.SortKey) string {
	if k.Desc {
		return " DESC NULLS LAST"
	}
	return " NULLS LAST"
}

func (s *speller) subquery(q *plan.Subquery) fragment {
	body := "(…)" // when only asked whether the dialect can spell the rest
	if b := s.subqueries[q.Rel]; b != nil {
		body = s.nested(b, s.indent)
	}
	switch q.Kind {
	case plan.Exists:
		return fragment{"EXISTS " + body, true}
	case plan.In:
		x := s.expr(q.Operand).operand()
		if t := q.Operand.Type(); s.dialect.PadsText && t.Kind == plan.String && t.Native != "" { // beside a character(n), a varchar counts as padded
			x = s.cast(q.Operand).sql
		}
		if s.dialect.TwoValuedIn {
			return fragment{sql: "CASE WHEN " + x + " IN " + body + " THEN TRUE WHEN " + x + " IS NULL AND EXISTS " + body +
				" OR EXISTS (SELECT 1 FROM " + body + " AS candidates(item) WHERE item IS NULL) THEN NULL ELSE FALSE END"}
		}
		return fragment{sql: x + " IN " + body}
	}
	return fragment{body, true}
}

func (s *speller) invoke(call *plan.Invoke) fragment {
	if s.dialect.Invoke == nil {
		s.fail(&UnsupportedError{Dialect: s.dialect.Name, Operation: "user-defined routines"})
		return fragment{}
	}
	args := make([]string, len(call.Args))
	for i, a := range call.Args {
		args[i] = s.typed(a).sql
	}
	sql, err := s.dialect.Invoke(s.routine(call.Routine), args)
	s.fail(err)
	return fragment{sql, isAtom(sql)}
}
