package rewrite

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// This file tells what kind of function a statement calls. A name says nothing of
// that, so the engine's catalog is asked, but only once an answer matters.

// kind is what a call does besides computing a value from its arguments.
type kind struct{ volatile, aggregate, manyRows bool }

func (k kind) or(other kind) kind {
	return kind{k.volatile || other.volatile, k.aggregate || other.aggregate, k.manyRows || other.manyRows}
}

// grammarWords may stand before a parenthesis, and are in no catalog.
var grammarWords = strings.Fields(`all and any array as asymmetric between both by case cast coalesce columns conflict cube
	current_time current_timestamp distinct div else escape except exclude exists extract fetch filter for from glob greatest
	group groups having ifnull ilike in intersect interval is join lateral leading least like limit localtime localtimestamp
	materialized not nullif offset on only or over overlaps partition placing qualify rename repeatable returning rollup row rows
	select sets some symmetric then to trailing trim try try_cast union unpack using values when where zone`)

// standardAggregates serve for a dialect that has no catalog. GROUPING is grammar, and acts as an aggregate.
var (
	standardAggregates = []string{"count", "sum", "avg", "min", "max"}
	groupingWords      = []string{"grouping", "grouping_id"}
)

// callsEngine reports whether l[i] names one of the engine's functions in a call.
func (r *rewriter) callsEngine(l list, i int) bool {
	if !l[i].IsName() || !l.at(i+1).Is("(") || l.isKeyword(i, grammarWords...) || namesColumnsOrType(l, i) {
		return false
	}
	f, _ := r.functionAt(l, i)
	return f == nil
}

// namesColumnsOrType tells "AS t(a, b)", "WITH w(a) AS (…)" and "::decimal(4, 1)" from calls.
func namesColumnsOrType(l list, i int) bool {
	prev := l.at(i - 1)
	isStep := l.at(i+2).Is("as") && l.at(i+3).Is("(", "not", "materialized")
	isAlias := prev.Is("as", "into") || prev.Is("(") && !l.at(i-2).Is("on", "operator")
	isType := l[i].Is("varying") || followsCastOperator(l, i)
	return isStep || isAlias || isType
}

// kindOf returns the kind of the call at l[i], or the zero kind if there is none.
func (r *rewriter) kindOf(l list, i int) (k kind) {
	if !r.callsEngine(l, i) {
		if name := r.otherCall(func(i int) token.Token { return l.at(i).Token }, i); name != "" {
			for _, f := range r.overloadsOf(name) {
				k = k.or(kind{volatile: f.Volatile, manyRows: f.ManyRows})
			}
		}
		return k
	}
	name := l[i].name()
	if slices.Contains(groupingWords, name) {
		return kind{aggregate: true}
	}
	candidates := r.overloadsOf(name)
	if len(candidates) == 0 {
		return kind{volatile: true, aggregate: slices.Contains(standardAggregates, name)}
	}
	for _, f := range taking(candidates, l[i+1].inner) {
		k = k.or(kind{f.Volatile, f.Aggregate, f.ManyRows}).or(r.kindOfBody(f.Body))
	}
	return k
}

// commonOperators are taken for the engine's own, or else no statement could do without the catalog.
var commonOperators = strings.Fields("+ - * / % = <> != < <= > >= || =>")

// freeWords are the grammarWords that a user's function can have for a name, and that are rare before a parenthesis.
var freeWords = strings.Fields("columns div escape exclude glob groups ifnull partition qualify rename rows try try_cast unpack zone")

// otherCall returns the catalog's name for what token i may call, if it is an operator, a field or a keyword.
func (r *rewriter) otherCall(at func(int) token.Token, i int) string {
	inOperator := func(i int) bool {
		return at(i).Kind == token.Symbol && strings.Contains("+-*/<>=~!@#%^&|`?", at(i).Text)
	}
	continues := func(i int) bool { return inOperator(i-1) && inOperator(i) && at(i-1).End() == at(i).Pos }
	switch t := at(i); {
	case !r.dialect.Syntax.OtherCalls:
	case t.Is(freeWords...) && at(i+1).Is("("):
		return strings.ToLower(t.Text)
	case t.IsName() && at(i-1).Is(".") && !at(i+1).Is("("):
		return "." + strings.ToLower(t.Value())
	case inOperator(i) && !continues(i):
		operator := t.Text
		for i++; continues(i); i++ {
			operator += at(i).Text
		}
		if !slices.Contains(commonOperators, operator) {
			return operator
		}
	}
	return ""
}

// taking returns the functions that take that many arguments, or all if the count tells nothing, as in f(a FROM b).
func taking(functions []transpile.EngineFunction, args list) []transpile.EngineFunction {
	if order := args.find("order"); order >= 0 {
		args = args[:order]
	}
	n := len(args.items())
	fit := slices.DeleteFunc(slices.Clone(functions), func(f transpile.EngineFunction) bool { return n < f.MinArgs || n > f.MaxArgs })
	if len(fit) == 0 {
		return functions
	}
	return fit
}

// kindOfBody returns the kind of a macro, which is that of the calls in it.
func (r *rewriter) kindOfBody(sql string) kind {
	k, known := r.bodies[sql]
	if known || sql == "" {
		return k
	}
	r.bodies[sql] = k // for a macro that calls its namesake in another schema
	k = kind{volatile: true}
	if body, ok := r.parseEngineSQL(sql); ok {
		k = kind{r.isVolatile(body), r.hasAggregate(body), r.multipliesRows(body)}
	}
	r.bodies[sql] = k
	return k
}

// parseEngineSQL reads a definition from the catalog, where no name is that of a defined function.
func (r *rewriter) parseEngineSQL(sql string) (list, bool) {
	tokens, err := token.Scan(sql, r.dialect)
	if err != nil {
		return nil, false
	}
	l, err := parse(sql, tokens)
	l.walk(func(l list, i int) {
		if l[i].IsName() {
			l[i].Pos = -1
		}
	})
	r.want(tokens)
	return l, err == nil
}

// want notes the names that may be called, so that one question covers them all.
func (r *rewriter) want(tokens token.Tokens) {
	for i, t := range tokens {
		if t.IsName() && tokens.At(i+1).Is("(") && !t.Is(grammarWords...) {
			r.wanted = append(r.wanted, strings.ToLower(t.Value()))
		} else if name := r.otherCall(tokens.At, i); name != "" {
			r.wanted = append(r.wanted, name)
		}
	}
}

func (r *rewriter) overloadsOf(name string) []transpile.EngineFunction {
	if functions, known := r.overloads[name]; known || r.dialect.Syntax.Functions == nil {
		return functions
	}
	names := slices.Compact(slices.Sorted(slices.Values(append(r.wanted, name))))
	r.wanted, r.overloads[name] = nil, nil
	target, err := r.mainTarget()
	if err == nil {
		var found overloads
		found, err = r.catalog.lookUp(r.ctx, r.host, slices.Contains(target.Languages, plan.InProcess), names)
		for name, functions := range found {
			r.overloads[name] = functions
		}
	}
	r.unanswered = cmp.Or(r.unanswered, err)
	return r.overloads[name]
}

// isVolatile reports whether l may give another value each time that it is evaluated.
func (r *rewriter) isVolatile(l list) bool {
	return l.any(func(l list, i int) bool {
		n := l[i]
		samples := n.Is("tablesample") || n.Is("sample") && l.at(i-1).Is("using")
		return n.callsRoutine || samples || slices.ContainsFunc(n.holds, r.isVolatile) || r.kindOf(l, i).volatile
	})
}

// readsVolatileView looks through the views that l may read.
func (r *rewriter) readsVolatileView(l list, seen map[string]bool) bool {
	var names []string
	var collect func(l list, i int)
	collect = func(l list, i int) {
		if name := l[i].name(); name != "" && !seen[name] {
			names, seen[name] = append(names, name), true
		}
		slices.Concat(l[i].holds...).walk(collect)
	}
	if l.walk(collect); names == nil || r.dialect.Syntax.Views == nil {
		return false
	}
	definitions, err := r.dialect.Syntax.Views(names, asker(r.ctx, r.host))
	r.unanswered = cmp.Or(r.unanswered, err)
	return slices.ContainsFunc(definitions, func(sql string) bool {
		body, ok := r.parseEngineSQL(sql)
		return !ok || r.isVolatile(body) || r.readsVolatileView(body, seen)
	})
}

func (r *rewriter) isAggregate(l list, i int) bool { return r.kindOf(l, i).aggregate }

// aggregateEnd returns where an aggregate or a window that starts at l[i] ends, or i if none does.
func (r *rewriter) aggregateEnd(l list, i int) int {
	if !l[i].IsName() || !l.at(i+1).Is("(") {
		return i
	}
	end := i + 2
	for {
		word, next := l.at(end), l.at(end+1)
		switch {
		case word.Is("within") && next.Is("group"):
			end += 3
		case word.Is("filter") && next.Is("("), word.Is("over"), word.Is("ignore", "respect") && next.Is("nulls"):
			end += 2
		case end > i+2 || r.isAggregate(l, i):
			return min(end, len(l))
		default:
			return i
		}
	}
}

// hasAggregate looks for an aggregate that is no window.
func (r *rewriter) hasAggregate(l list) bool {
	return l.anyInBlock(func(l list, i int) bool { return r.isAggregate(l, i) && l[i:r.aggregateEnd(l, i)].find("over") < 0 })
}

// needsItsBlock reports whether an expression would change its meaning in a subquery.
func (r *rewriter) needsItsBlock(l list) bool {
	return l.anyInBlock(func(l list, i int) bool { return l[i].Is("over") || r.isAggregate(l, i) })
}

// multipliesRows reports whether l calls a function that gives several rows.
func (r *rewriter) multipliesRows(l list) bool {
	return l.anyInBlock(func(l list, i int) bool { return r.kindOf(l, i).manyRows })
}
