package embedded

import (
	"cmp"
	"strings"

	"github.com/go-python/gpython/py"
)

// How operators and comparisons find their meaning for their operands.

type operator uint8

const (
	opAdd operator = iota
	opSub
	opMul
	opDiv
	opFloorDiv
	opMod
	opPow
	opLShift
	opRShift
	opOr
	opXor
	opAnd
	opMatMul
	opDivMod
	opEq
	opNe
	opLt
	opLe
	opGt
	opGe
	opNeg
	opPos
	opInvert
	opAbs
)

// The operators as they are written, and as their special methods are named.
var (
	operatorSymbols = strings.Fields("+ - * / // % ** << >> | ^ & @ divmod() == != < <= > >= - + ~ abs()")
	operatorNames   = strings.Fields("add sub mul truediv floordiv mod pow lshift rshift or xor and matmul divmod " +
		"eq ne lt le gt ge neg pos invert abs")
)

func (op operator) method(prefix string) string { return "__" + prefix + operatorNames[op] + "__" }

// mirror returns the comparison with its sides swapped.
func (op operator) mirror() operator {
	return [...]operator{opEq, opNe, opGt, opGe, opLt, opLe}[op-opEq]
}

func (op operator) isEquality() bool { return op == opEq || op == opNe }

// holds applies a comparison to the sign of a - b.
func (op operator) holds(sign int) py.Bool { return ordered(op, sign, 0) }

func ordered[T cmp.Ordered](op operator, a, b T) py.Bool {
	switch op {
	case opEq:
		return a == b
	case opNe:
		return a != b
	case opLt:
		return a < b
	case opLe:
		return a <= b
	case opGt:
		return a > b
	}
	return a >= b
}

func (t *thread) binary(op operator, a, b value) value {
	if result := arithmetic(op, a, b); result != nil {
		return result
	}
	if result := t.tryBinary(op, a, b); result != nil {
		return result
	}
	panic(operandError(op, "", a, b))
}

func (t *thread) inPlace(op operator, a, b value) value {
	if result := arithmetic(op, a, b); result != nil {
		return result
	}
	if target, ok := a.(updatable); ok {
		if result := target.inPlace(t, op, b); result != nil {
			return result
		}
	}
	if result := t.tryBinary(op, a, b); result != nil {
		return result
	}
	panic(operandError(op, "=", a, b))
}

// tryBinary asks each operand in turn.
func (t *thread) tryBinary(op operator, a, b value) value {
	right, _ := b.(operand)
	if o, ok := b.(*instance); ok {
		switch left := classOf(a); {
		case o.cls == left:
			right = nil
		case o.cls.isSubclass(left) && o.cls.lookup(op.method("r")) != left.lookup(op.method("r")):
			if result := right.binary(t, op, a, true); result != nil {
				return result
			}
			right = nil
		}
	}
	if left, ok := a.(operand); ok {
		if result := left.binary(t, op, b, false); result != nil {
			return result
		}
	}
	if right != nil {
		return right.binary(t, op, a, true)
	}
	return nil
}

func isSequence(v value) bool {
	switch v.(type) {
	case *str, *list, *tuple, *byteString:
		return true
	}
	return false
}

func operandError(op operator, suffix string, a, b value) *instance {
	left, right := shownType(a), shownType(b)
	switch {
	case op == opAdd && classOf(a) == bytesClass:
		return typeError("can't concat %s to bytes", right)
	case op == opAdd && isSequence(a):
		if isInstance(a, tupleClass) {
			left = "tuple"
		}
		return typeError(`can only concatenate %s (not "%s") to %s`, left, right, left)
	case op == opMul && isSequence(a):
		return typeError("can't multiply sequence by non-int of type '%s'", right)
	case op == opMul && isSequence(b):
		return typeError("can't multiply sequence by non-int of type '%s'", left)
	case op == opPow && suffix == "":
		suffix = " or pow()"
	}
	return typeError("unsupported operand type(s) for %s%s: '%s' and '%s'", operatorSymbols[op], suffix, left, right)
}

func (t *thread) unary(op operator, v value) value {
	result := numberUnary(op, v)
	if x, ok := v.(signed); ok {
		result = x.unary(t, op)
	}
	switch {
	case result != nil:
		return result
	case op == opAbs:
		panic(typeError("bad operand type for abs(): '%s'", shownType(v)))
	}
	panic(typeError("bad operand type for unary %s: '%s'", operatorSymbols[op], shownType(v)))
}

func (t *thread) compare(op operator, a, b value) value {
	switch x := a.(type) {
	case py.Int:
		if y, ok := b.(py.Int); ok {
			return ordered(op, x, y)
		}
	case py.Float:
		if y, ok := b.(py.Float); ok {
			return ordered(op, x, y)
		}
	case *str:
		if y, ok := b.(*str); ok {
			return ordered(op, x.s, y.s)
		}
	}
	if result := compareNumbers(op, a, b); result != nil {
		return result
	}
	t.enter()
	result := t.compareObjects(op, a, b)
	t.leave()
	switch {
	case result != nil:
		return result
	case op.isEquality():
		return py.Bool((a == b) == (op == opEq))
	}
	panic(typeError("'%s' not supported between instances of '%s' and '%s'", operatorSymbols[op], shownType(a), shownType(b)))
}

func (t *thread) compareObjects(op operator, a, b value) value {
	if o, ok := b.(*instance); ok && o.cls != classOf(a) && o.cls.isSubclass(classOf(a)) {
		op, a, b = op.mirror(), b, a
	}
	if left, ok := a.(comparer); ok {
		if result := left.compare(t, op, b); result != nil {
			return result
		}
	}
	if right, ok := b.(comparer); ok {
		return right.compare(t, op.mirror(), a)
	}
	return nil
}

func (t *thread) holds(op operator, a, b value) bool { return t.truth(t.compare(op, a, b)) }

// equal is the test that containers use: identity, then ==.
func (t *thread) equal(a, b value) bool { return same(a, b) || t.holds(opEq, a, b) }

// identical is the is operator. Whether two equal numbers or texts are one object
// is an accident of CPython's memory, so that is refused.
func (t *thread) identical(a, b value) bool {
	switch x := a.(type) {
	case py.Int:
		if a != b || -5 <= x && x <= 256 {
			return a == b
		}
	case py.Float, *bigInt, *str, *byteString, *tuple, *date, *dateTime, *delta, *decimal:
		if same(a, b) || classOf(a) != classOf(b) || !t.equal(a, b) {
			return same(a, b)
		}
	default:
		return a == b
	}
	panic(refusal("is between equal values of type %s", typeName(a)))
}
