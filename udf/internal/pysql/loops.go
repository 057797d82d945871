package pysql

import (
	"fmt"
	"math/big"

	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Built-ins under names that no source can spell, and so none can rebind.
const (
	hiddenLen  = "len "
	hiddenInt  = "int "
	hiddenStep = "step " // an int that is not zero
)

var hiddenNames = []string{hiddenLen, hiddenInt, hiddenStep}

// counted is a for loop as a while loop: after setup, while test holds, step and then the body.
type counted struct {
	setup, step []syntax.Stmt
	test, item  syntax.Expr
}

// loopWriter makes the syntax of counted loops.
type loopWriter struct {
	syntax.Pos
	*routine
}

func (w loopWriter) name(id string) *syntax.Name { return &syntax.Name{Pos: w.Pos, ID: id} }

func (w loopWriter) call(name string, arg syntax.Expr) syntax.Expr {
	return &syntax.Call{Pos: w.Pos, Func: w.name(name), Args: []syntax.Expr{arg}}
}

func (w loopWriter) assign(target, value syntax.Expr) syntax.Stmt {
	return &syntax.Assign{Pos: w.Pos, Targets: []syntax.Expr{target}, Value: value}
}

// hold evaluates e once before the loop, into a variable of its own.
func (w loopWriter) hold(c *counted, e syntax.Expr) *syntax.Name {
	w.hidden++
	name := w.name(fmt.Sprintf("loop %d", w.hidden))
	c.setup = append(c.setup, w.assign(name, e))
	return name
}

// count returns a counter's value for this turn, and adds the step that advances it.
func (w loopWriter) count(c *counted, counter *syntax.Name, by syntax.Expr) syntax.Expr {
	c.step = append(c.step, &syntax.AugAssign{Pos: w.Pos, Target: counter, Op: syntax.Add, Value: by})
	return counter
}

func (w loopWriter) compare(x syntax.Expr, op syntax.Operator, y syntax.Expr) syntax.Expr {
	return &syntax.Compare{Pos: w.Pos, Left: x, Ops: []syntax.Operator{op}, Comparators: []syntax.Expr{y}}
}

// over describes a loop over range, enumerate, zip, reversed, a text or a list.
func (w loopWriter) over(iterable syntax.Expr) (c counted) {
	zero, one := intLiteral(w.Pos, 0), intLiteral(w.Pos, 1)
	name, args := w.builtinCall(iterable)
	switch {
	case name == "range" && len(args) >= 1 && len(args) <= 3:
		return w.overRange(args)
	case name == "enumerate" && (len(args) == 1 || len(args) == 2):
		c = w.over(args[0])
		counter := w.hold(&c, w.call(hiddenInt, append(args[:len(args):len(args)], zero)[1]))
		c.item = &syntax.Tuple{Pos: w.Pos, Elts: []syntax.Expr{w.count(&c, counter, one), c.item}}
		return c
	case name == "zip" && len(args) > 0:
		tests, items := &syntax.BoolOp{Pos: w.Pos, Op: syntax.And}, &syntax.Tuple{Pos: w.Pos}
		for _, arg := range args {
			part := w.over(arg)
			c.setup, c.step = append(c.setup, part.setup...), append(c.step, part.step...)
			tests.Values, items.Elts = append(tests.Values, part.test), append(items.Elts, part.item)
		}
		c.test, c.item = tests, items
		return c
	case name == "reversed" && len(args) == 1:
		sequence := w.hold(&c, args[0])
		left := w.hold(&c, w.call(hiddenLen, sequence))
		last := &syntax.BinOp{Pos: w.Pos, Left: w.count(&c, left, intLiteral(w.Pos, -1)), Op: syntax.Sub, Right: one}
		c.test, c.item = w.compare(left, syntax.Gt, zero), &syntax.Subscript{Pos: w.Pos, Value: sequence, Index: last}
		return c
	}
	sequence := w.hold(&c, iterable)
	length, at := w.hold(&c, w.call(hiddenLen, sequence)), w.hold(&c, zero)
	c.test, c.item = w.compare(at, syntax.Lt, length), &syntax.Subscript{Pos: w.Pos, Value: sequence, Index: w.count(&c, at, one)}
	return c
}

func (w loopWriter) overRange(args []syntax.Expr) (c counted) {
	if len(args) == 1 {
		args = []syntax.Expr{intLiteral(w.Pos, 0), args[0]}
	}
	counter := w.hold(&c, w.call(hiddenInt, args[0]))
	stop := w.hold(&c, w.call(hiddenInt, args[1]))
	up, down := w.compare(counter, syntax.Lt, stop), w.compare(counter, syntax.Gt, stop)
	step := intLiteral(w.Pos, 1)
	if len(args) == 3 {
		step = args[2]
	}
	switch literalSign(step) {
	case 1:
		c.test = up
	case -1:
		c.test = down
	default:
		step = w.hold(&c, w.call(hiddenStep, step))
		c.test = &syntax.IfExp{Pos: w.Pos, Test: w.compare(step, syntax.Gt, intLiteral(w.Pos, 0)), Body: up, Else: down}
	}
	c.item = w.count(&c, counter, step)
	return c
}

// literalSign returns the sign of an int literal, and 0 for any other expression.
func literalSign(e syntax.Expr) int {
	switch e := e.(type) {
	case *syntax.Int:
		return e.Value.Sign()
	case *syntax.UnaryOp:
		if e.Op == syntax.Sub {
			return -literalSign(e.Operand)
		}
	}
	return 0
}

// builtinCall returns the name and the arguments if e plainly calls a built-in.
func (w loopWriter) builtinCall(e syntax.Expr) (string, []syntax.Expr) {
	if call, ok := e.(*syntax.Call); ok && call.Keywords == nil {
		if name, ok := call.Func.(*syntax.Name); ok && !w.frame.scope.IsLocal(name.ID) && w.globals[name.ID] == nil {
			return name.ID, call.Args
		}
	}
	return "", nil
}

func intLiteral(at syntax.Pos, n int64) syntax.Expr {
	return &syntax.Int{Pos: at, Value: big.NewInt(n)}
}
