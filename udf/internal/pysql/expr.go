package pysql

import (
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// The evaluation of expressions on symbols, and their truth as conditions.

func (b *builder) evalOrNone(e syntax.Expr) value {
	if e == nil {
		return none.value()
	}
	return b.eval(e)
}

func (b *builder) evalAll(exprs []syntax.Expr) []value {
	values := make([]value, len(exprs))
	for i, e := range exprs {
		values[i] = b.evalOrNone(e)
	}
	return values
}

// eval gives no value if no row gets past e.
func (b *builder) eval(e syntax.Expr) value {
	if b.dead() {
		return nil
	}
	outer := b.at
	b.visit(e)
	v := b.expression(e)
	if b.at = outer; b.dead() {
		return nil
	}
	return v
}

func (b *builder) expression(e syntax.Expr) value {
	switch e := e.(type) {
	case *syntax.None:
		return none.value()
	case *syntax.Bool:
		return boolean(truthSQL(e.Value)).value()
	case *syntax.Int:
		return b.bigConst(e.Value).value()
	case *syntax.Float:
		return floatConst(e.Value).value()
	case *syntax.Str:
		if !e.Opaque {
			return text(textSQL(e.Value)).value()
		}
	case *syntax.JoinedStr:
		return b.interpolate(e)
	case *syntax.Name:
		return b.load(e.ID)
	case *syntax.NamedExpr:
		v := b.eval(e.Value)
		b.assign(e.Target, v)
		return v
	case *syntax.BoolOp:
		return b.shortCircuit(e.Op, e.Values, b.eval)
	case *syntax.IfExp:
		return b.branch(b.test(e.Test), func() value { return b.eval(e.Body) }, func() value { return b.eval(e.Else) })
	case *syntax.UnaryOp:
		if e.Op == syntax.Not {
			return boolean(b.not(b.test(e.Operand))).value()
		}
		return b.each(b.eval(e.Operand), func(o object) value { return b.unary(e.Op, o) })
	case *syntax.BinOp:
		return b.operate(b.eval(e.Left), e.Op, b.eval(e.Right))
	case *syntax.Compare:
		return b.chain(b.eval(e.Left), e.Ops, e.Comparators)
	case *syntax.Tuple:
		return object{kind: kindTuple, items: b.evalAll(e.Elts)}.value()
	case *syntax.List:
		return object{kind: kindList, items: b.evalAll(e.Elts)}.value()
	case *syntax.Set:
		return b.table(kindSet, e.Elts, make([]syntax.Expr, len(e.Elts)))
	case *syntax.Dict:
		return b.table(kindDict, e.Keys, e.Values)
	case *syntax.Subscript:
		return b.subscript(b.eval(e.Value), e.Index)
	case *syntax.Attribute:
		return b.each(b.eval(e.Value), func(o object) value { return b.attribute(o, e.Attr) })
	case *syntax.Call:
		return b.call(e)
	case *syntax.Lambda:
		body := &syntax.Return{Pos: e.Body.Position(), Value: e.Body}
		return b.define(&syntax.FunctionDef{Pos: e.Pos, Args: e.Args, Body: []syntax.Stmt{body}})
	case *syntax.ListComp, *syntax.SetComp, *syntax.DictComp, *syntax.GeneratorExp:
		b.decline("a comprehension is a loop")
	}
	b.decline("this expression is not translated")
	return nil
}

func (b *builder) operate(x value, op syntax.Operator, y value) value {
	return b.eachPair(x, y, func(x, y object) value { return b.binary(x, op, string(op), y) })
}

var constants = map[string]float64{
	"math.pi": math.Pi, "math.e": math.E, "math.tau": 2 * math.Pi, "math.inf": math.Inf(1), "math.nan": math.NaN(),
}

func resolve(name string) value {
	if x, ok := constants[name]; ok {
		return floatConst(x).value()
	}
	return global(name)
}

func (b *builder) load(name string) value {
	v, ok := b.vars[name]
	if b.frame.scope != nil && !ok && !b.frame.scope.IsLocal(name) {
		v, ok = b.globals[name]
	} else if b.frame.scope != nil {
		v, ok = b.vars.get(name), true
	}
	if !ok {
		if !tier.IsBuiltin(name) && !slices.Contains(hiddenNames, name) {
			b.decline("%s is not defined", name)
		}
		return global(name)
	}
	if v = b.narrow(v); len(v) == 1 && v[0].kind == kindGlobal {
		return resolve(v[0].name)
	}
	if i := slices.IndexFunc(v, func(w variant) bool { return w.kind == kindOpaque }); i >= 0 {
		b.decline("%s is of type %s, which is not translated", name, v[i].sql.Type())
	}
	if slices.ContainsFunc(v, func(w variant) bool { return w.kind == kindUnknown }) {
		b.decline("%s may have no value yet", name)
	}
	for i, w := range v {
		if w.kind == kindUnbound {
			if _, local := b.vars[name]; !local && (b.frame.scope == nil || !b.frame.scope.IsLocal(name)) {
				b.decline("%s is not defined", name)
			}
			b.raiseIf(w.when, "UnboundLocalError", "cannot access local variable '"+name+"' where it is not associated with a value")
			return append(v[:i:i], v[i+1:]...)
		}
	}
	return v
}

// test returns whether e is true.
func (b *builder) test(e syntax.Expr) plan.Expr {
	if op, ok := e.(*syntax.BoolOp); ok {
		return b.truth(b.shortCircuit(op.Op, op.Values, func(e syntax.Expr) value { return boolean(b.test(e)).value() }))
	}
	return b.truth(b.eval(e))
}

func (b *builder) shortCircuit(op syntax.Operator, operands []syntax.Expr, eval func(syntax.Expr) value) value {
	first := eval(operands[0])
	if len(operands) == 1 {
		return first
	}
	then, otherwise := func() value { return b.narrow(first) }, func() value { return b.shortCircuit(op, operands[1:], eval) }
	if op == syntax.And {
		then, otherwise = otherwise, then
	}
	return b.branch(b.truth(first), then, otherwise)
}

// condition gives the SQL of a bool for each variant of v.
func (b *builder) condition(v value, f func(object) plan.Expr) plan.Expr {
	if v = b.each(v, func(o object) value { return boolean(f(o)).value() }); v == nil {
		return no
	}
	return v[0].sql
}

func (b *builder) truth(v value) plan.Expr {
	return b.condition(v, func(o object) plan.Expr {
		switch o.kind {
		case kindNone:
			return no
		case kindBool:
			return o.sql
		case kindInt, kindDays:
			return b.relate(o.sql, syntax.NotEq, intSQL(0))
		case kindFloat:
			return b.relate(o.sql, syntax.NotEq, floatSQL(0))
		case kindStr:
			return b.relate(o.sql, syntax.NotEq, textSQL(""))
		case kindDate, kindDatetime:
			return yes
		}
		return b.relate(b.length(o).sql, syntax.Gt, intSQL(0))
	})
}

func (b *builder) chain(left value, ops []syntax.Operator, operands []syntax.Expr) value {
	right := b.eval(operands[0])
	cond := b.compare(left, ops[0], right)
	if len(ops) == 1 {
		return boolean(cond).value()
	}
	return b.branch(cond, func() value { return b.chain(right, ops[1:], operands[1:]) }, boolean(no).value)
}
