package pysql

import (
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// A value is one or more variants, each a kind of Python object with the condition under which
// the value has it.

// kind is a Python type, under the name that Python's messages give it.
type kind string

const (
	kindNone     kind = "NoneType"
	kindBool     kind = "bool"
	kindInt      kind = "int"
	kindFloat    kind = "float"
	kindStr      kind = "str"
	kindDate     kind = "datetime.date"
	kindDatetime kind = "datetime.datetime"
	kindDays     kind = "datetime.timedelta"    // of whole days, held as their count
	kindColumn   kind = "list column"           // a list whose length only the engine knows
	kindOpaque   kind = "value of another type" // which may be passed, but not read

	// The rest exist only while translating.
	kindTuple   kind = "tuple"
	kindList    kind = "list"
	kindSet     kind = "set"
	kindDict    kind = "dict"
	kindDef     kind = "function"
	kindGlobal  kind = "module or built-in"
	kindUnbound kind = "unbound variable"
	kindUnknown kind = "variable that may be unbound"
)

// object is a Python value of one type.
type object struct {
	kind kind
	sql  plan.Expr
	// limit bounds a number's magnitude, unless it is NaN. It saves checks.
	limit  float64
	notNaN bool

	items, keys []value
	def         *function
	name        string // of a global, such as "math.sqrt"
}

// function is a def with the values of its defaults.
type function struct {
	*syntax.FunctionDef
	defaults map[string]value
}

// variant is one type that a value may have. Its SQL means nothing where its condition is false.
type variant struct {
	when plan.Expr
	object
}

// value is a Python value whose type may differ from row to row, as that of
// min(x, 0) does. Exactly one variant holds. It is empty where no row arrives.
type value []variant

const (
	mostVariants = 8
	// exactInts is the magnitude up to which every int is also a float.
	exactInts = 1 << 53
)

var (
	tBool   = plan.Of(plan.Bool)
	tInt    = plan.Of(plan.Int64)
	tFloat  = plan.Of(plan.Float64)
	tString = plan.Of(plan.String)

	unlimited = math.Inf(1)
	none      = object{kind: kindNone}
	unbound   = object{kind: kindUnbound}.value()
)

func (o object) value() value { return value{{when: yes, object: o}} }

func boolean(e plan.Expr) object { return object{kind: kindBool, sql: e, limit: 1, notNaN: true} }
func text(e plan.Expr) object    { return object{kind: kindStr, sql: e} }
func global(name string) value   { return object{kind: kindGlobal, name: name}.value() }

func integer(e plan.Expr, limit float64) object {
	return object{kind: kindInt, sql: e, limit: limit, notNaN: true}
}

func float(e plan.Expr, limit float64) object {
	if math.IsNaN(limit) {
		limit = unlimited
	}
	return object{kind: kindFloat, sql: e, limit: limit}
}

func intSQL(n int64) plan.Expr     { return plan.Const(plan.Int64, n) }
func floatSQL(x float64) plan.Expr { return plan.Const(plan.Float64, x) }
func textSQL(s string) plan.Expr   { return plan.Const(plan.String, s) }

func intConst(n int64) object { return integer(intSQL(n), math.Abs(float64(n))) }

func floatConst(x float64) object {
	o := float(floatSQL(x), math.Abs(x))
	o.notNaN = !math.IsNaN(x)
	return o
}

// constant returns the value of e if it is a literal of that Go type.
func constant[T any](e plan.Expr) (v T, ok bool) {
	if lit, isLiteral := e.(*plan.Literal); isLiteral {
		v, ok = lit.Value.(T)
	}
	return v, ok
}

func (o object) isNumber() bool { return o.isInt() || o.kind == kindFloat }
func (o object) isInt() bool    { return o.kind == kindInt || o.kind == kindBool }

func (o object) isSequence() bool { return o.kind == kindTuple || o.kind == kindList }

var kindsOfTypes = map[plan.Kind]kind{
	plan.Bool: kindBool, plan.Int64: kindInt, plan.Float64: kindFloat, plan.String: kindStr,
	plan.Date: kindDate, plan.Timestamp: kindDatetime, plan.List: kindColumn,
}

// objectOf is the Python object for SQL that is not NULL.
func objectOf(e plan.Expr) object {
	o := object{kind: kindsOfTypes[e.Type().Kind], sql: e, limit: unlimited}
	switch o.kind {
	case "":
		o.kind = kindOpaque
	case kindBool:
		return boolean(e)
	case kindInt:
		o.notNaN = true
	}
	return o
}

// nullable is the Python value for SQL that may be NULL.
func (b *builder) nullable(e plan.Expr) value {
	isNull := b.apply(plan.OpIsNull, tBool, e)
	return value{{isNull, none}, {b.not(isNull), objectOf(e)}}
}

// joins reports whether one variant can stand for both objects.
func (o object) joins(p object) bool {
	same := o.kind == p.kind && o.def == p.def && o.name == p.name && len(o.items) == len(p.items)
	if o.kind == kindDict || o.kind == kindSet {
		return same && (len(o.items) == 0 || &o.items[0] == &p.items[0])
	}
	return same && (o.sql == nil || o.sql.Type().Equal(p.sql.Type()))
}

// choose is x where cond holds, and y elsewhere.
func (b *builder) choose(cond plan.Expr, x, y value) value {
	switch {
	case len(y) == 0 || cond == yes || len(x) == len(y) && &x[0] == &y[0]:
		return x
	case len(x) == 0 || cond == no:
		return y
	}
	var out value
	for _, v := range x {
		i := slices.IndexFunc(y, func(w variant) bool { return v.joins(w.object) })
		if i < 0 {
			out = append(out, variant{b.and(cond, v.when), v.object})
			continue
		}
		when, live := b.ifElse(cond, v.when, y[i].when), b.live
		b.live = b.liveAnd(live, when)
		out = append(out, variant{when, b.chooseObject(cond, v.object, y[i].object)})
		b.live = live
	}
	for _, w := range y {
		if !slices.ContainsFunc(x, func(v variant) bool { return v.joins(w.object) }) {
			out = append(out, variant{b.and(b.not(cond), w.when), w.object})
		}
	}
	switch {
	case len(out) > mostVariants:
		b.decline("a value has too many types")
	case len(out) == 1:
		out[0].when = yes
	case len(out) == 2:
		out[1].when = b.not(out[0].when)
	}
	return out
}

func (b *builder) chooseObject(cond plan.Expr, x, y object) object {
	if x.sql != nil {
		x.sql = b.ifElse(cond, x.sql, y.sql)
	}
	x.limit, x.notNaN = max(x.limit, y.limit), x.notNaN && y.notNaN
	if x.isSequence() {
		x.items = slices.Clone(x.items)
		for i := range x.items {
			x.items[i] = b.choose(cond, x.items[i], y.items[i])
		}
	}
	return x
}

// narrow drops the variants that the conditions so far rule out.
func (b *builder) narrow(v value) value {
	if len(v) < 2 {
		return v
	}
	v = slices.DeleteFunc(slices.Clone(v), func(w variant) bool { return b.known(w.when) == no })
	if len(v) == 1 {
		v[0].when = yes
	} else if len(v) == 0 {
		b.end() // the conditions contradict each other
	}
	return v
}

// each applies f to every variant, on the rows that have it.
func (b *builder) each(v value, f func(object) value) value {
	switch {
	case len(v) == 0 || b.dead():
		return nil
	case len(v) == 1:
		return f(v[0].object)
	}
	return b.branch(v[0].when, func() value { return f(v[0].object) }, func() value { return b.each(v[1:], f) })
}

// eachOf is each for several values at once.
func (b *builder) eachOf(values []value, f func([]object) value, chosen ...object) value {
	if len(chosen) == len(values) {
		return f(chosen)
	}
	return b.each(values[len(chosen)], func(o object) value {
		return b.eachOf(values, f, append(slices.Clip(chosen), o)...)
	})
}

func (b *builder) eachPair(x, y value, f func(x, y object) value) value {
	return b.eachOf([]value{x, y}, func(o []object) value { return f(o[0], o[1]) })
}

// only returns the object of a value that must have one type.
func (b *builder) only(v value) object {
	if len(v) != 1 {
		b.decline("the type of a value here differs from row to row")
	}
	return v[0].object
}
