// Package pysql is the sql tier. It turns a Python function without loops into
// one plan expression, and one with loops into PL/pgSQL.
//
// It runs the body once on symbols. Each return and each exception becomes an
// arm of one CASE, in the order in which Python would meet them, and a large
// value that is used again gets a name. Where SQL cannot give CPython's answer
// exactly, it declines the function.
package pysql

import (
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Inlined is a function as an expression.
type Inlined struct {
	Expr plan.Expr
	// Total is set if it fails for no row, so that an engine may move it freely.
	Total bool
}

// Inline returns the call of fn with args as an expression, or a [*tier.Unsupported].
func Inline(fn *tier.Function, target plan.Target, args []plan.Expr) (out Inlined, err error) {
	err = translate(fn, target, func(b *builder, entry *function) {
		b.skipNulls()
		b.block(entry.Body)
		b.at = entry
		b.returnValue(none.value())
		out = b.expressionOfExits(args)
	})
	return out, err
}

// translate runs the module and enters the function, and then leaves the rest to body.
func translate(fn *tier.Function, target plan.Target, body func(b *builder, entry *function)) (err error) {
	defer func() {
		if r := recover(); r != nil {
			declined, ok := r.(*tier.Unsupported)
			if err = declined; !ok {
				panic(r)
			}
		}
	}()
	b := &builder{
		state: state{vars: variables{}, live: yes, path: yes},
		fn:    fn, target: target, nodes: map[plan.Expr]node{}, infinite: map[plan.Expr]plan.Expr{}, frame: new(frame), at: fn.Entry,
	}
	if fn.Result.Kind == plan.Struct {
		b.decline("the result has several columns")
	}
	if slices.ContainsFunc(fn.Params, func(p tier.Param) bool { return tier.HoldsDict(p.Type) }) {
		b.decline("an argument holds a struct or a map")
	}
	if b.block(fn.Module.Body); len(b.exits) > 0 {
		b.decline("the code above the function may raise an exception")
	}
	b.at, b.globals = fn.Entry, b.vars
	entry := b.only(b.vars[fn.Entry.Name]).def
	values := make([]value, len(fn.Params))
	for i, p := range fn.Params {
		arg := &plan.Column{Name: fmt.Sprintf("arg%d", i+1), T: p.Type}
		if b.args, values[i] = append(b.args, arg), objectOf(arg).value(); !p.Strict {
			values[i] = b.nullable(arg)
		}
	}
	b.frame, b.vars, b.active = &frame{scope: b.scopeOf(entry)}, b.parameters(entry, values, nil), []*function{entry}
	body(b, entry)
	return nil
}

func (b *builder) skipNulls() {
	skipped := no
	for i, p := range b.fn.Params {
		if p.Strict {
			skipped = b.or(skipped, b.apply(plan.OpIsNull, tBool, b.args[i]))
		}
	}
	b.when(skipped, func() { b.leave(&plan.Literal{T: b.fn.Result}, false) })
}

func (b *builder) expressionOfExits(args []plan.Expr) Inlined {
	b.live = yes
	for i, e := range b.exits {
		if e.raises {
			b.exits[i].result = b.risk(plan.OpRaise, b.fn.Result, e.result)
		}
	}
	whole := b.firstOf(b.exits[:len(b.exits)-1], b.exits[len(b.exits)-1].result)
	b.checkFailures(whole)
	whole = b.withoutNullCheck(whole)
	shared := b.share([]plan.Expr{whole}, deepestUnnamed)
	if shared.steps > exitsInStage {
		var stages []plan.Expr
		whole, stages = b.inStages(b.exits)
		shared = b.share([]plan.Expr{whole}, deepestUnnamed, stages...)
	}
	let := new(plan.Let)
	bind := func(e plan.Expr) plan.Expr {
		let.Values = append(let.Values, e)
		return e
	}
	for _, arg := range args {
		if transpile.CanFail(arg) {
			bind(arg)
		}
	}
	leaf := func(e plan.Expr) plan.Expr {
		if i := slices.Index(b.args, e); i >= 0 {
			return args[i]
		}
		return e
	}
	let.Body = shared.rewrite(leaf, bind)(whole)
	out := Inlined{Expr: let, Total: !b.fallible(whole)}
	if let.Values == nil {
		out.Expr = let.Body
	}
	out.Expr = plan.MapExpr(withoutWidening)(out.Expr)
	return out
}

// firstOf is the result of the first exit that a row takes.
func (b *builder) firstOf(exits []exit, otherwise plan.Expr) plan.Expr {
	for _, e := range slices.Backward(exits) {
		otherwise = b.record(plan.If(e.when, e.result, otherwise), false)
	}
	return otherwise
}

const exitsInStage = 8

// inStages settles a few exits at a time, and returns the whole and its parts.
// Were all left to the end, every step of the query would have to pass on
// every value so far, and the SQL would grow with the square of the body.
func (b *builder) inStages(exits []exit) (whole plan.Expr, stages []plan.Expr) {
	for len(exits) > exitsInStage {
		settled := exit{when: no, result: b.firstOf(exits[:exitsInStage], &plan.Literal{T: b.fn.Result})}
		for _, e := range exits[:exitsInStage] {
			settled.when = b.or(settled.when, e.when)
		}
		// This adds no row, but the transpiler gives a column only to what is used twice.
		settled.when = b.or(b.apply(plan.OpNotNull, tBool, settled.result), settled.when)
		stages = append(stages, settled.when, settled.result)
		exits = slices.Concat([]exit{settled}, exits[exitsInStage:])
	}
	return b.firstOf(exits[:len(exits)-1], exits[len(exits)-1].result), stages
}

var takesAnyInt = []plan.Op{plan.OpEq, plan.OpNe, plan.OpLt, plan.OpLe, plan.OpGt, plan.OpGe, plan.OpIsNull, plan.OpNotNull}

// withoutWidening compares a narrow column as it is, which lets an index serve.
func withoutWidening(e plan.Expr) plan.Expr {
	if f, ok := e.(*plan.Func); !ok || !slices.Contains(takesAnyInt, f.Op) {
		return e
	}
	return plan.MapChildren(e, func(operand plan.Expr) plan.Expr {
		if from := operands(operand, plan.OpCast); from != nil && operand.Type().Kind == plan.Int64 {
			if t := from[0].Type(); t.IsInteger() && t.Native == "" {
				return from[0]
			}
		}
		return operand
	})
}

// checkFailures declines what the engine cannot spell, or may fail on against the user's wish.
func (b *builder) checkFailures(e plan.Expr) {
	if b.fn.NullOnError && b.fallible(e) {
		b.decline("an error of the engine could not become NULL")
	}
	if b.target.Supports != nil {
		if err := b.target.Supports(e); err != nil {
			b.decline("%v", err)
		}
	}
}

// withoutNullCheck drops "when an argument is NULL, then NULL" from an
// expression that is NULL then anyway, so that a filter on it can use an index.
func (b *builder) withoutNullCheck(e plan.Expr) plan.Expr {
	c, ok := e.(*plan.Case)
	if !ok || len(b.exits) != 2 || !slices.ContainsFunc(b.fn.Params, func(p tier.Param) bool { return p.Strict }) {
		return e
	}
	for i, p := range b.fn.Params {
		if p.Strict && !passesNull(c.Else, b.args[i], map[plan.Expr]bool{}) {
			return e
		}
	}
	return c.Else
}

var absorbsNull = []plan.Op{plan.OpIsNull, plan.OpNotNull, plan.OpCoalesce, plan.OpLeast, plan.OpGreatest, plan.OpRaise}

// passesNull reports whether e is surely NULL when arg is.
func passesNull(e, arg plan.Expr, memo map[plan.Expr]bool) bool {
	f, ok := e.(*plan.Func)
	if !ok || slices.Contains(absorbsNull, f.Op) {
		return e == arg
	}
	passes, known := memo[e]
	if !known {
		count := 0
		for _, operand := range f.Args {
			if passesNull(operand, arg, memo) {
				count++
			}
		}
		passes = count == len(f.Args) || count > 0 && f.Op != plan.OpAnd && f.Op != plan.OpOr
		memo[e] = passes
	}
	return passes
}
