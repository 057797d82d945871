package compiled

import (
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// An exception's class is known where it is raised, so a caught one is a plain
// jump to its handler. Any other ends the row's fast path: the interpreter
// redoes the row, and words the message.

type (
	exceptionClass string
	// caughtException is what except … as binds. Using it leaves the fast path.
	caughtException struct{}
)

var exceptionParents = map[string]string{
	"BaseException": "", "Exception": "BaseException", "ArithmeticError": "Exception", "LookupError": "Exception",
	"ZeroDivisionError": "ArithmeticError", "OverflowError": "ArithmeticError", "FloatingPointError": "ArithmeticError",
	"IndexError": "LookupError", "KeyError": "LookupError", "ValueError": "Exception", "TypeError": "Exception",
	"AttributeError": "Exception", "AssertionError": "Exception", "RuntimeError": "Exception",
	"NotImplementedError": "RuntimeError", "RecursionError": "RuntimeError", "StopIteration": "Exception",
	"UnicodeError": "ValueError", "UnicodeDecodeError": "UnicodeError", "UnicodeEncodeError": "UnicodeError",
	"NameError": "Exception", "UnboundLocalError": "NameError", "MemoryError": "Exception",
	"KeyboardInterrupt": "BaseException", "EOFError": "Exception",
	jsonError: "ValueError", pylib.BinasciiError: "ValueError",
}

const jsonError = "json.JSONDecodeError"

// libraryExceptions gives the classes that modules hold, by their names in the runtime.
var libraryExceptions = map[string]exceptionClass{
	"json_JSONDecodeError": jsonError, "jsondecoder_JSONDecodeError": jsonError, "binascii_Error": pylib.BinasciiError,
}

type handler struct {
	classes []exceptionClass
	entry   *join
}

func (h handler) catches(class exceptionClass) bool {
	for ; class != ""; class = exceptionClass(exceptionParents[string(class)]) {
		if slices.Contains(h.classes, class) {
			return true
		}
	}
	return false
}

// reason says why a row left the fast path.
type reason struct {
	line int
	text string
}

// decline gives up on the whole function.
func (c *compiler) decline(format string, args ...any) {
	panic(&tier.Unsupported{Line: c.line, Reason: fmt.Sprintf(format, args...)})
}

func (c *compiler) reason(text string) int64 {
	r := reason{c.line, text}
	if c.reasonCodes[r] == 0 {
		c.reasons = append(c.reasons, r)
		c.reasonCodes[r] = int64(len(c.reasons))
	}
	return c.reasonCodes[r]
}

func (c *compiler) bailIf(cond *ir.Value, why string) { c.b.Bail(cond, c.reason(why)) }

func (c *compiler) bail(why string) *value {
	c.bailIf(ir.I(1), why)
	return never
}

// mismatch handles operands of types that an operation does not take. That
// declines the function, unless other rows may well have other types there.
func (c *compiler) mismatch(what string, operands ...*value) *value {
	c.refuseFlags(operands...)
	why := what + " is not compiled for " + fmt.Sprint(mapped(operands, func(v *value) *typ { return v.t }))
	if !c.mixed && !slices.ContainsFunc(operands, func(v *value) bool { return v.kind() == kNone }) {
		c.decline("%s", why)
	}
	return c.bail(why)
}

// invalid is [compiler.mismatch] for an operation that surely raises class if an operand is None.
func (c *compiler) invalid(class exceptionClass, what string, operands ...*value) *value {
	kinds := mapped(operands, (*value).kind)
	if !c.frame.fn.runtime && slices.Contains(kinds, kNone) && !slices.Contains(kinds, kStatic) {
		c.raiseIf(ir.I(1), class)
		return never
	}
	return c.mismatch(what, operands...)
}

func (c *compiler) handlerOf(class exceptionClass) *join {
	if class == "StopIteration" && c.generators > 0 {
		return nil // a generator would turn it into another exception
	}
	for _, h := range slices.Backward(c.handlers) {
		if h.catches(class) {
			return h.entry
		}
	}
	return nil
}

func (c *compiler) raiseIf(cond *ir.Value, class exceptionClass) {
	switch entry := c.handlerOf(class); {
	case c.b.Dead || cond.Is(0):
	case entry != nil:
		c.jumpIf(cond, entry, none)
	case c.escape != nil && class != "StopIteration":
		c.jumpIf(cond, c.escape, integer(c.escapeCode(class)))
	default:
		c.bailIf(cond, string(class)+" is raised")
	}
}

func (c *compiler) raise(s *syntax.Raise) {
	named := s.Exc
	call, _ := named.(*syntax.Call)
	if call != nil {
		named = call.Func
	}
	if named == nil {
		c.bail("an exception is raised again")
		return
	}
	class, ok := c.expr(named).t.static.(exceptionClass)
	takesSetArguments := exceptionParents[string(class)] == "UnicodeError" || class == jsonError
	mayFailToBuild := s.Cause != nil || takesSetArguments || call != nil && len(call.Keywords) > 0
	switch {
	case c.b.Dead:
	case !ok:
		c.decline("only built-in exceptions are compiled")
	case !c.frame.fn.runtime && (c.handlerOf(class) == nil || mayFailToBuild):
		c.bail(string(class) + " is raised")
	default:
		if call != nil {
			c.exprs(call.Args)
		}
		c.raiseIf(ir.I(1), class)
	}
}

func (c *compiler) assert(s *syntax.Assert) {
	holds := c.newJoin()
	c.branch(s.Test, true, holds)
	if c.handlerOf("AssertionError") == nil {
		c.bail("AssertionError is raised")
	} else if s.Msg != nil {
		c.expr(s.Msg)
	}
	c.raiseIf(ir.I(1), "AssertionError")
	c.arrive(holds, none)
}

func (c *compiler) try(s *syntax.Try) {
	if s.Star {
		c.decline("except* is not compiled")
	}
	if len(s.Finally) > 0 {
		c.tryFinally(s)
		return
	}
	outer, done := c.handlers, c.newJoin()
	own := mapped(s.Handlers, func(h *syntax.ExceptHandler) handler { return handler{c.caughtBy(h), c.newJoin()} })
	c.handlers = slices.Concat(outer, own)
	slices.Reverse(c.handlers[len(outer):])
	c.block(s.Body)
	c.handlers = outer
	c.block(s.Else)
	for i, h := range s.Handlers {
		c.jump(done, none)
		c.arrive(own[i].entry, none)
		c.bind(h.Name, c.static(caughtException{}))
		c.block(h.Body)
		c.bind(h.Name, unbound)
	}
	c.arrive(done, none)
}

// tryFinally compiles the final block once for each way out, but for an
// exception, which leaves the fast path.
func (c *compiler) tryFinally(s *syntax.Try) {
	f, inner, outer := c.frame, *s, c.handlers
	if f.yield != nil {
		c.decline("finally in a generator")
	}
	exits := []**join{&f.returned, &f.broken, &f.skipped}
	onward := mapped(exits, func(exit **join) *join { return *exit })
	for _, exit := range exits {
		*exit = c.newJoin()
	}
	failed, done := c.newJoin(), c.newJoin()
	inner.Finally, c.handlers = nil, []handler{{[]exceptionClass{"BaseException"}, failed}}
	c.try(&inner)
	taken := mapped(exits, func(exit **join) *join { return *exit })
	for i, exit := range exits {
		*exit = onward[i]
	}
	c.handlers = outer
	c.block(s.Finally)
	c.jump(done, none)
	for i, exit := range taken {
		result := c.arrive(exit, none)
		if c.block(s.Finally); !c.b.Dead {
			c.jump(onward[i], result)
		}
	}
	c.arrive(failed, none)
	c.bail("an exception passes through finally")
	c.arrive(done, none)
}

func (c *compiler) caughtBy(h *syntax.ExceptHandler) []exceptionClass {
	if h.Type == nil {
		return []exceptionClass{"BaseException"}
	}
	named := []*value{c.expr(h.Type)}
	if named[0].kind() == kTuple {
		named = named[0].items
	}
	return mapped(named, func(v *value) exceptionClass {
		class, ok := v.t.static.(exceptionClass)
		if !ok {
			c.decline("only built-in exceptions are compiled")
		}
		return class
	})
}
