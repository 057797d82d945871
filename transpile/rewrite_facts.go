package transpile

import (
	"math/bits"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

const (
	// maxDepth is how deep one expression may nest before a part gets a column.
	maxDepth = 100
	// huge is where counts of nodes stop, so that they cannot overflow.
	huge = 1 << 30
)

// facts is what the rewrites need to know of an expression and all inside it.
type facts struct {
	size, depth int // as written out in full
	bits        int // an integer value fits in this many, sign apart

	fails     bool // it can raise an error for some row
	floatMath bool // it can overflow on an engine where that is an error
	volatile  bool // it calls a function that we do not know
	routine   bool // it calls one of the user's
	pinned    bool
	window    bool
	aggregate bool
	subquery  bool
}

// costly reports whether the expression must not be evaluated twice.
func (f facts) costly() bool { return f.volatile || f.pinned || f.subquery }

// analysis remembers the facts of each node. Its dialect may be nil.
type analysis struct {
	dialect   *Dialect
	known     map[plan.Expr]facts
	parts     map[plan.Expr][]operand
	templates map[string][]piece
}

func newAnalysis(d *Dialect) *analysis {
	return &analysis{dialect: d, known: map[plan.Expr]facts{}, parts: map[plan.Expr][]operand{}, templates: map[string][]piece{}}
}

// CanFail reports whether evaluating e can raise an error for some row.
func CanFail(e plan.Expr) bool { return newAnalysis(nil).facts(e).fails }

// operand is a child of an expression, and how often the SQL spells it.
type operand struct {
	expr  plan.Expr
	times int
}

func (a *analysis) operands(e plan.Expr) []operand {
	if plan.IsLeaf(e) {
		return nil
	}
	out, known := a.parts[e]
	if !known {
		out = a.findOperands(e)
		a.parts[e] = out
	}
	return out
}

func (a *analysis) findOperands(e plan.Expr) []operand {
	if let, ok := e.(*plan.Let); ok {
		return []operand{{let.Body, 1}}
	}
	var out []operand
	for _, child := range plan.Children(e) {
		out = append(out, operand{child, 1})
	}
	var use Use
	switch e := e.(type) {
	case *plan.Func:
		use = a.use(e)
	case *plan.Agg:
		use = a.aggUse(e, false)
	case *plan.Window:
		use = a.aggUse(e.Func, true)
	}
	if a.dialect == nil || len(use.Args) == 0 {
		return out
	}
	if pieces, err := a.template(use); err == nil {
		for i, n := range argumentUses(pieces, len(use.Args)) {
			out[i].times = max(n, 1)
		}
	}
	return out
}

func (a *analysis) facts(e plan.Expr) facts {
	switch e := e.(type) {
	case nil:
		return facts{}
	case *plan.Column:
		return facts{size: 1, depth: 1, bits: typeBits(e.T)}
	}
	f, ok := a.known[e]
	if ok {
		return f
	}
	f = facts{size: 1, depth: 1, bits: typeBits(e.Type())}
	for _, op := range a.operands(e) {
		c := a.facts(op.expr)
		f.size, f.depth = min(f.size+op.times*c.size, huge), max(f.depth, c.depth+1)
		f.fails, f.floatMath = f.fails || c.fails, f.floatMath || c.floatMath
		f.volatile, f.pinned, f.subquery = f.volatile || c.volatile, f.pinned || c.pinned, f.subquery || c.subquery
		f.window, f.aggregate, f.routine = f.window || c.window, f.aggregate || c.aggregate, f.routine || c.routine
	}
	switch e := e.(type) {
	case *plan.Literal:
		if n, ok := e.Value.(int64); ok {
			f.bits = bits.Len64(uint64(max(n, ^n))) + 1
		}
	case *plan.Func:
		a.addOperation(&f, e)
	case *plan.Agg:
		f.aggregate = true
	case *plan.Window:
		f.window = true
	case *plan.Subquery:
		f.subquery = true
	case *plan.Call, *plan.Invoke:
		f.volatile, f.routine, f.fails = true, true, true
	case *plan.Raw:
		f.fails = true
	}
	a.known[e] = f
	return f
}

func typeBits(t plan.Type) int {
	if t.IsInteger() {
		return 8 * t.Kind.Width()
	}
	return 64
}

// narrowDecimal is the precision up to which no engine's decimal can overflow.
const narrowDecimal = 18

func (a *analysis) addOperation(f *facts, e *plan.Func) {
	switch e.Op {
	case plan.OpAdd, plan.OpSub, plan.OpMul, plan.OpNeg, plan.OpAbs, plan.OpFloorDiv, plan.OpDiv, plan.OpRound:
		switch {
		case e.T.IsInteger():
			first, last := a.facts(e.Args[0]).bits, a.facts(e.Args[len(e.Args)-1]).bits
			if f.bits = max(first, last) + 1; e.Op == plan.OpMul {
				f.bits = first + last
			}
			f.fails = f.fails || f.bits >= 64 || e.Op == plan.OpRound
			f.bits = min(f.bits, 64)
		case e.T.Kind == plan.Decimal:
			f.fails = f.fails || e.T.Precision > narrowDecimal
		default:
			f.floatMath = true
		}
	case plan.OpCast:
		f.bits = min(f.bits, a.facts(e.Args[0]).bits)
		// An engine reads a constant of its own type as it parses, whatever rows there are.
		isOwnConstant := e.T.Comparison != nil && plan.Is[*plan.Literal](e.Args[0])
		f.fails = f.fails || !isOwnConstant && !alwaysConverts(e.Args[0].Type(), e.T)
	case plan.OpDatePart, plan.OpLength, plan.OpFind, plan.OpListLength, plan.OpDaysSince:
		f.bits = 33
	case plan.OpNative: // it may be the engine's random()
		f.fails, f.volatile = true, true
	case plan.OpRaise, plan.OpParseTime, plan.OpMakeDate, plan.OpMakeSpan, plan.OpRepeat, plan.OpFromEpoch:
		f.fails = true
	case plan.OpAddTime, plan.OpAddDays:
		f.fails = f.fails || e.T.Kind == plan.Interval || len(plan.Columns(e.Args[1])) > 0
	case plan.OpListDot:
		f.floatMath = true
	case plan.OpPin:
		f.pinned = true
	}
}

func alwaysConverts(from, to plan.Type) bool {
	switch {
	case from.Plain().Equal(to), from.Kind == plan.Null, from.IsTemporal() && to.IsTemporal(), restoresOwnType(from, to):
		return true
	case to.Kind == plan.String:
		return from.Kind != plan.Bytes
	case to.IsFloat():
		return from.IsNumeric() || from.Kind == plan.Bool
	case to.IsInteger():
		return from.Kind == plan.Bool || from.IsInteger() && from.Kind <= to.Kind
	case to.Kind == plan.Decimal && from.AsDecimal().Kind == plan.Decimal:
		return isUnbounded(to) || widens(from, to)
	}
	return false
}

type columnKey struct{ scope, name string }

// postOrder lists the nodes under the roots, each after its operands, with the operands of each.
func (a *analysis) postOrder(roots ...plan.Expr) ([]plan.Expr, map[plan.Expr][]operand) {
	var order []plan.Expr
	operands := map[plan.Expr][]operand{}
	var walk func(plan.Expr)
	walk = func(e plan.Expr) {
		if _, seen := operands[e]; seen {
			return
		}
		operands[e] = a.operands(e)
		for _, op := range operands[e] {
			walk(op.expr)
		}
		order = append(order, e)
	}
	for _, root := range roots {
		walk(root)
	}
	return order, operands
}

// columnUses counts how often the SQL of the roots spells each column.
func (a *analysis) columnUses(roots ...plan.Expr) map[columnKey]int {
	uses := make(map[columnKey]int, len(roots))
	times := map[plan.Expr]int{}
	var computed []plan.Expr
	for _, root := range roots {
		if c, ok := root.(*plan.Column); ok {
			uses[columnKey{c.Scope, c.Name}]++
		} else if root != nil {
			computed = append(computed, root)
			times[root]++
		}
	}
	order, operands := a.postOrder(computed...)
	count := func(key columnKey, n int) { uses[key] = min(uses[key]+n, huge) }
	for _, e := range slices.Backward(order) {
		for _, op := range operands[e] {
			times[op.expr] = min(times[op.expr]+times[e]*op.times, huge)
		}
		switch e := e.(type) {
		case *plan.Column:
			count(columnKey{e.Scope, e.Name}, times[e])
		case *plan.Subquery:
			for _, c := range plan.OuterColumns(e.Rel) {
				count(columnKey{name: c.Name}, times[e])
			}
		}
	}
	return uses
}

// topDown lists the relations under root, each before all that it reads.
func topDown(root plan.Rel) []plan.Rel {
	var order []plan.Rel
	plan.WalkRel(root, func(r plan.Rel) { order = append(order, r) })
	slices.Reverse(order)
	return order
}
