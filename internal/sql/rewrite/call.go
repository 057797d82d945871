package rewrite

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// namingWords are followed by the name of something that is not a function call.
var namingWords = []string{
	".", "into", "table", "view", "exists", "function", "macro", "procedure", "references", "index", "type", "copy", "call", "prepare", "execute",
}

// functionAt returns the defined function that l[i] calls, or nil.
func (r *rewriter) functionAt(l list, i int) (plan.Function, error) {
	looksLikeCall := l[i].IsName() && l.at(i+1).Is("(")
	if !looksLikeCall || l[i].Pos < 0 || namesObject(l, i) || hasAggregateClause(l, i) {
		return nil, nil
	}
	f, err := r.defined.Function(r.ctx, l[i].name())
	return f, r.errorAt(l[i], err)
}

// namesObject reports whether the name at l[i] is a table's, a type's, an alias or the like.
func namesObject(l list, i int) bool {
	prev, creates := l.at(i-1), l.at(0).Is("create")
	ofIndex := prev.Is("on", "using") && creates && l.find("index") > 0
	isAlias := prev.Is("as") && !creates
	return prev.Is(namingWords...) || followsCastOperator(l, i) || ofIndex || isAlias
}

// hasAggregateClause reports whether OVER, FILTER or WITHIN GROUP follows the call at l[i].
func hasAggregateClause(l list, i int) bool {
	after := l.at(i + 2)
	return after.Is("over") || after.Is("filter", "within") && l.at(i+3).Is("(", "group")
}

// expr rewrites the calls and the subqueries in a run of expressions.
func (r *rewriter) expr(l list, p place) (out list, err error) {
	for i := 0; i < len(l); i++ {
		f, err := r.functionAt(l, i)
		if err != nil {
			return nil, err
		}
		n := l[i]
		if f != nil {
			if n, err = r.call(f, l[i:i+2], p); err != nil {
				return nil, r.errorAt(l[i], err)
			}
			i++
		} else if n.Is("(") && isQuery(n.inner) && !l.at(i-1).Is("trim") {
			n.inner, err = r.query(n.inner, p.inner())
		} else if n.isGroup() {
			inside := p
			inside.windowKey = p.windowKey || l.at(i-1).Is("over") || p.clause.key == "window"
			n.inner, err = r.expr(n.inner, inside)
		}
		if err != nil {
			return nil, err
		}
		out = append(out, n)
	}
	return out, nil
}

// bind rewrites a call's arguments, and checks them against the function.
func (r *rewriter) bind(f plan.Function, group *node, p place) (_ plan.BoundFunction, args []list, values []plan.Expr, err error) {
	if isSubquery(group) {
		return nil, nil, nil, fmt.Errorf("a subquery needs its own parentheses as an argument of %s", f.Name())
	}
	inner, err := r.expr(group.inner, p)
	if err != nil {
		return nil, nil, nil, err
	}
	args = inner.items()
	for _, arg := range args {
		operator := arg.at(1).Text + arg.at(2).Text
		if isNamed := operator == "=>" || operator == ":="; len(arg) == 0 || arg[0].Is("*", "distinct") || isNamed {
			return nil, nil, nil, fmt.Errorf("%s takes plain arguments, by position", f.Name())
		}
	}
	var declared []plan.Type
	if f, ok := f.(interface{ Params() ([]plan.Type, int) }); ok {
		declared, _ = f.Params()
	}
	types, err := r.typesOf(args, p)
	guessed := err != nil
	if guessed {
		// The arguments may be ones that no query can select, such as a lambda's parameters.
		if r.ctx.Err() != nil || len(declared) < len(args) || slices.ContainsFunc(declared[:len(args)], isOpen) {
			return nil, nil, nil, err
		}
		types = slices.Clone(declared[:len(args)])
	}
	values = make([]plan.Expr, len(args))
	for i, arg := range args {
		want := plan.Of(plan.Null)
		if i < len(declared) {
			want = declared[i]
		}
		if values[i], err = r.argument(arg, types[i], want, guessed); err != nil {
			return nil, nil, nil, err
		}
		types[i] = values[i].Type()
	}
	bound, err := f.Bind(types)
	var advice interface{ ForSQL() error }
	if errors.As(err, &advice) {
		err = advice.ForSQL()
	}
	return bound, args, values, err
}

func isOpen(t plan.Type) bool { return t.Kind == plan.Null || t.Kind == plan.List && isOpen(*t.Elem) }

// argument gives constants the types that a Python programmer means by them.
func (r *rewriter) argument(arg list, t, declared plan.Type, guessed bool) (plan.Expr, error) {
	sql := arg.String()
	if len(arg) == 1 && arg[0].Is("null") {
		return &plan.Literal{T: plan.Of(plan.Null)}, nil
	}
	looksLikeFloat := arg[len(arg)-1].Kind == token.Number && t.Kind == plan.Decimal && strings.ContainsAny(sql, ".eE")
	if x, err := strconv.ParseFloat(sql, 64); err == nil && looksLikeFloat && declared.Kind != plan.Decimal {
		return plan.Const(plan.Float64, x), nil
	}
	if len(arg) == 1 && arg[0].Kind == token.String && declared.IsTemporal() {
		t, guessed = declared, true
	}
	if text := r.dialect.Syntax.IntegerText; text != nil && t.Kind == plan.Decimal && t.Precision == 0 && declared.IsInteger() {
		// That is the type of a sum of integers. By way of text, a fraction is an error and is not rounded.
		sql, t, guessed = text(sql), declared, true
	}
	if guessed {
		name, err := r.dialect.TypeName(t)
		return &plan.Raw{SQL: fmt.Sprintf("CAST(%s AS %s)", sql, name), T: t}, err
	}
	return &plan.Raw{SQL: sql, T: t}, nil
}

func converted(bound plan.BoundFunction, values []plan.Expr) []plan.Expr {
	out := make([]plan.Expr, len(values))
	for i, v := range values {
		out[i] = plan.Convert(v, bound.Params()[i])
	}
	return out
}

// callSite is what, besides its arguments, decides how a call is written.
type callSite struct {
	// filters is set in WHERE for a call on plain columns, which can reach an index or a file's statistics.
	filters bool
	// holdsKey is set if an argument holds an expression of GROUP BY, which an engine would not recognise in a subquery.
	holdsKey bool
}

// call returns the SQL that computes a call, which is a name and a group.
func (r *rewriter) call(f plan.Function, call list, p place) (*node, error) {
	written, pending := call.original(), r.pending
	bound, args, values, err := r.bind(f, call[1], p)
	if err != nil {
		return nil, err
	}
	site := callSite{
		filters:  p.clause.key == "where" && !slices.ContainsFunc(args, func(arg list) bool { return !isSimple(arg) }),
		holdsKey: slices.ContainsFunc(p.computedKeys, func(key string) bool { return strings.Contains(call[1].inner.squeezed(), key) }),
	}
	key := fmt.Sprintln(call[0].name(), site, bound.Params())
	for i, arg := range args {
		key += fmt.Sprintln(values[i].Type(), arg.canonical())
	}
	n := r.placed[key]
	if n == nil {
		n, err = r.place(bound, args, values, site)
	}
	mustBeSteady := p.windowKey && r.dialect.Syntax.SteadyWindowKeys
	if err == nil && mustBeSteady && (r.isVolatile(list{n}) || strings.Contains(n.Text, "error(")) {
		err = fmt.Errorf("a window's key cannot be volatile, so it is computed first: %w", plan.ErrElsewhere)
	}
	if errors.Is(err, plan.ErrElsewhere) {
		if r.elsewhere[call[0].Pos] && r.pending == pending || p.clause.key == "from" {
			return nil, fmt.Errorf("%s cannot run on the server here (%w); call it in the select list of a subquery", f.Name(), err)
		}
		r.elsewhere[call[0].Pos] = true
		r.pending++
		var name string
		if name, err = r.dialect.TypeName(bound.Result()); err != nil {
			return nil, fmt.Errorf("the result of %s cannot be part of this server's SQL (%w); call it from a frame, or return JSON text", f.Name(), err)
		}
		n = generate("CAST(NULL AS " + name + ")")
	} else if err == nil {
		r.placed[key] = n
	}
	if err != nil {
		return nil, err
	}
	replacement := *n
	replacement.space, replacement.written = call[0].space, written
	return &replacement, nil
}

func (r *rewriter) mainTarget() (plan.Target, error) {
	if r.target == nil {
		target, err := r.host.Target(r.ctx, r.host.Main(), false)
		if err != nil {
			return target, err
		}
		r.target = &target
	}
	return *r.target, nil
}

func (r *rewriter) place(bound plan.BoundFunction, args []list, values []plan.Expr, site callSite) (*node, error) {
	target, err := r.mainTarget()
	if err != nil {
		return nil, err
	}
	target.Filters = site.filters
	e, note, err := bound.Place(r.ctx, target, converted(bound, values))
	if err != nil {
		return nil, err
	}
	q, err := r.spell(e, values, args, site)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", bound.Name(), err)
	}
	note.Engine = r.host.Main().Name()
	r.adopt(q, note)
	n := generate("(" + q.SQL + ")")
	n.callsRoutine, n.holds = len(q.Routines) > 0, args
	return n, nil
}

func (r *rewriter) render(e plan.Expr) (*transpile.Query, error) {
	return transpile.RenderExprWith(r.dialect, e, r.host.RenderOptions(r.ctx))
}
