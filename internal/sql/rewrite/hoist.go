package rewrite

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// hoister moves a block's calls that the server cannot run into its FROM, where
// they become columns that the embedded engine computes.
type hoister struct {
	*extension
	exprs  []plan.Named
	byText map[string]string
	// multiplies is set once an argument gives several rows.
	multiplies bool
}

// hoistCalls works in rounds: inner calls before outer ones, and the calls in
// WHERE before the rest, which then see only the rows that pass.
func (r *rewriter) hoistCalls(b *block, s *scope) error {
	for {
		var clauses []*clause
		for _, c := range b.clauses {
			if c.key != "from" && r.hasElsewhere(c.body) {
				clauses = append(clauses, c)
			}
		}
		if clauses == nil {
			return nil
		}
		if where := b.clause("where"); slices.Contains(clauses, where) {
			clauses = []*clause{where}
		}
		if err := r.hoistRound(b, s, clauses); err != nil {
			return err
		}
	}
}

// numberVolatileKeys replaces a key of GROUP BY or ORDER BY that repeats a volatile item of the
// select list by that item's number or name. The server computes the two once, and hoisting would part them.
func (r *rewriter) numberVolatileKeys(b *block) error {
	if !slices.ContainsFunc(b.clauses, func(c *clause) bool { return c.key != "from" && r.hasElsewhere(c.body) }) {
		return nil
	}
	_, items := selectItems(b.clause("select").body)
	for _, c := range []*clause{b.clause("group"), b.clause("order")} {
		keys := c.body.items()
		for i, key := range keys {
			end := sortKeyEnd(key)
			at := slices.IndexFunc(items, func(item list) bool {
				expr, _ := splitAlias(item)
				return expr.canonical() == key[:end].canonical()
			})
			if at < 0 || key[:end].isReference() || !r.isVolatile(key[:end]) {
				continue
			}
			column := word(strconv.Itoa(at + 1))
			column.Kind = token.Number
			if slices.ContainsFunc(items[:at], mayBeSeveralColumns) {
				_, alias := splitAlias(items[at])
				if alias == nil || c.key == "group" {
					return r.errorAt(key[0], errors.New("this key repeats a volatile column that follows a *; name that column, and use its name here"))
				}
				column = word(alias.Text)
				column.Kind = alias.Kind
			}
			keys[i] = append(list{column}, key[end:]...)
			c.body = join(keys, symbol(","))
		}
	}
	return nil
}

func mayBeSeveralColumns(item list) bool {
	return item.at(0).Is("*") || item.anyInBlock(func(l list, i int) bool {
		return l[i].Is("*") && l.at(i-1).Is(".") || l[i].Is("columns", "unnest") && l.at(i+1).Is("(")
	})
}

// hasElsewhere looks for a call that the server cannot run, outside subqueries.
func (r *rewriter) hasElsewhere(l list) bool {
	return slices.ContainsFunc(l, func(n *node) bool {
		return n.IsName() && r.elsewhere[n.Pos] || !isSubquery(n) && r.hasElsewhere(n.inner)
	})
}

func (r *rewriter) hoistRound(b *block, s *scope, clauses []*clause) (err error) {
	selected, from := b.clause("select"), b.clause("from")
	selects := !b.changes() && (selected.head != nil || from.head != nil)
	if !selects || clauses[0].key == "" || clauses[len(clauses)-1].key == "returning" {
		return errors.New("a function that the server cannot run can be called only in a SELECT; put the call in a subquery")
	}
	if from.head == nil {
		from = &clause{key: "from", head: list{word("FROM")}}
		b.clauses = slices.Insert(b.clauses, slices.Index(b.clauses, selected)+1, from)
	}
	end := len(from.body)
	x := &extension{rewriter: r, place: place{scope: s, block: b, clause: selected, tables: from.body.String()}, from: &from.body, tablesEnd: end, end: end}
	if x.columns, err = x.describeTables(); err != nil {
		return err
	}
	x.pushFilters()
	h := &hoister{extension: x, byText: map[string]string{}}
	for _, c := range clauses {
		if c.body, err = h.list(c.body, nil); err != nil {
			return err
		}
	}
	if h.multiplies && (r.multipliesRows(selected.body) || r.needsItsBlock(selected.body)) {
		return errors.New("an argument of a function that the server cannot run gives several rows here; put that argument in FROM")
	}
	return h.finish()
}

// finish puts the subquery that computes the calls in place of the tables.
func (h *hoister) finish() error {
	h.block.hides = true
	return h.apply(func(input plan.Rel) plan.Rel { return plan.Extend(input, h.exprs...) })
}

// list replaces the innermost calls in l. guards are the conditions under which
// l is evaluated.
func (h *hoister) list(l list, guards []list) (out list, err error) {
	for i := 0; i < len(l); i++ {
		n := l[i]
		switch {
		case n.IsName() && h.elsewhere[n.Pos] && !h.hasElsewhere(l[i+1].inner):
			here := slices.Concat(guards, caseGuards(out))
			// A guard that waits for a call of this round puts this call off to the next.
			if slices.ContainsFunc(here, h.waits) {
				break
			}
			if n, err = h.call(l[i:i+2], here); err != nil {
				return nil, h.errorAt(l[i], err)
			}
			i++
		case n.isGroup() && !isSubquery(n):
			here := slices.Concat(guards, caseGuards(out))
			// Aggregates and windows see every row, whichever arm they stand in.
			if i > 0 && (h.aggregateEnd(l, i-1) > i || l[i-1].Is("filter", "group", "over")) {
				here = nil
			}
			if filter := l.at(i + 2).inner; l.at(i+1).Is("filter") && filter.at(0).Is("where") && !h.hasElsewhere(filter) {
				here = []list{filter[1:]}
			}
			if n.inner, err = h.list(n.inner, here); err != nil {
				return nil, err
			}
		}
		out = append(out, n)
	}
	return out, nil
}

func (h *hoister) waits(guard list) bool {
	return h.hasElsewhere(guard) || guard.any(func(l list, i int) bool { return slices.Contains(h.outputs, l[i].Text) })
}

// caseGuards returns, for each CASE that is open at the end of before, a
// condition that is true when evaluation gets that far.
func caseGuards(before list) (guards []list) {
	type open struct {
		guard    list
		arm      int // where the guard's last WHEN starts
		inResult bool
		inElse   bool
	}
	var stack []*open
	for i, n := range before {
		if before.isKeyword(i, "case") {
			stack = append(stack, &open{})
		}
		for depth, c := range stack {
			innermost := depth == len(stack)-1
			switch {
			case innermost && before.isKeyword(i, "when"):
				if c.inResult {
					c.guard = append(c.guard, word("false"))
				}
				c.arm, c.inResult, c.guard = len(c.guard), false, append(c.guard, n)
			case innermost && before.isKeyword(i, "then"):
				c.inResult, c.guard = true, append(c.guard, n)
			case innermost && before.isKeyword(i, "else"):
				c.inElse = true
			case !c.inResult:
				c.guard = append(c.guard, n)
			}
		}
		if before.isKeyword(i, "end") && len(stack) > 0 {
			stack = stack[:len(stack)-1]
		}
	}
	for _, c := range stack {
		switch {
		case c.inElse:
			guards = append(guards, append(c.guard, generate("false ELSE true END")))
		case c.inResult:
			guards = append(guards, append(c.guard, generate("true ELSE false END")))
		case c.guard[:c.arm].find("then") >= 0:
			guards = append(guards, append(c.guard[:c.arm], generate("ELSE true END")))
		}
	}
	return guards
}

func (h *hoister) call(call list, guards []list) (*node, error) {
	if h.needsItsBlock(call[1].inner) {
		return nil, errors.New("this call is computed before the rest of its SELECT, so it takes no aggregate or window; compute that in a subquery")
	}
	// A volatile condition, computed a second time, would keep other rows from the call than it should.
	guards = slices.DeleteFunc(slices.Clone(guards), h.isVolatile)
	key := call.canonical()
	for _, guard := range guards {
		key += guard.canonical()
	}
	name, ok := h.byText[key]
	if !ok || h.isVolatile(call) {
		e, err := h.value(call, guards)
		if err != nil {
			return nil, err
		}
		name, h.multiplies = h.fresh("result"), h.multiplies || h.multipliesRows(call)
		h.byText[key], h.shown[name] = name, ""
		h.exprs, h.outputs = append(h.exprs, plan.Named{Name: name, Expr: e}), append(h.outputs, name)
	}
	n := word(name)
	n.space, n.written = call[0].space, call.original()
	return n, nil
}

// value returns the call as an expression over the subquery's input.
func (h *hoister) value(call list, guards []list) (plan.Expr, error) {
	f, err := h.defined.Function(h.ctx, call[0].name())
	if err != nil {
		return nil, err
	}
	pending := h.pending
	bound, args, values, err := h.bind(f, call.clone()[1], h.place)
	if err != nil {
		return nil, err
	}
	// A guard protects the arguments too, and inner guards rely on outer ones.
	guarded := func(sql string) string { return sql }
	for _, guard := range guards {
		cond, err := h.expr(guard.clone(), h.place)
		if err != nil {
			return nil, err
		}
		outer := guarded
		guarded = func(sql string) string { return outer(fmt.Sprintf("CASE WHEN %s THEN %s END", cond, sql)) }
	}
	if h.pending != pending {
		return nil, errors.New("two functions that the server cannot run depend on each other here; call one in a subquery")
	}
	for i, v := range values {
		if raw, ok := v.(*plan.Raw); ok {
			arg := generate(guarded(raw.SQL))
			arg.holds = args[i : i+1]
			values[i] = h.need(list{arg}, raw.T)
		}
	}
	var e plan.Expr = &plan.Call{Func: bound, Args: converted(bound, values)}
	if len(guards) > 0 {
		e = plan.If(h.need(list{generate(guarded("true"))}, plan.Of(plan.Bool)), e, &plan.Literal{T: e.Type()})
	}
	return e, nil
}
