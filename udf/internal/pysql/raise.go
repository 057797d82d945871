package pysql

import (
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// An exception is an exit with a condition. One that is caught goes on in its handler, and any
// other becomes SQL that fails with Python's message.

var baseClasses = map[string]string{
	"BaseException": "", "Exception": "BaseException",
	"ArithmeticError": "Exception", "ZeroDivisionError": "ArithmeticError", "OverflowError": "ArithmeticError",
	"LookupError": "Exception", "IndexError": "LookupError", "KeyError": "LookupError",
	"NameError": "Exception", "UnboundLocalError": "NameError",
	"RuntimeError": "Exception", "NotImplementedError": "RuntimeError",
	"AssertionError": "Exception", "AttributeError": "Exception", "TypeError": "Exception", "ValueError": "Exception",
}

// handler is an except clause whose try block is running.
type handler struct {
	label
	classes []string
	frame   *frame
}

// raise raises an exception for the rows that are here. It returns no value, for its callers to pass on.
func (b *builder) raise(class string, message ...plan.Expr) value {
	for _, h := range slices.Backward(b.handlers) {
		for c := class; c != ""; c = baseClasses[c] {
			if slices.Contains(h.classes, c) {
				if h.frame != b.frame {
					b.vars = h.frame.saved
				}
				b.jump(&h.label, nil)
				return nil
			}
		}
	}
	b.fail(b.at.Position().Line, class, message)
	return nil
}

func (b *builder) raisef(class, format string, args ...any) value {
	return b.raise(class, textSQL(fmt.Sprintf(format, args...)))
}

func (b *builder) raiseIf(cond plan.Expr, class, message string) {
	b.when(cond, func() { b.raise(class, textSQL(message)) })
}

// giveUpIf fails the query for rows on which Python has a value that SQL cannot reach.
func (b *builder) giveUpIf(cond plan.Expr, class, message string) {
	b.when(cond, func() {
		if b.fn.NullOnError {
			b.decline("an error of the engine could not become NULL")
		}
		b.fail(b.at.Position().Line, class, []plan.Expr{textSQL(message)})
	})
}

// fail spells the message as [tier.Exception] does. Its nodes are its own, so
// that nothing of it is computed for a row that does not fail.
func (b *builder) fail(line int, class string, message []plan.Expr) {
	if b.fn.Excuses(&tier.Exception{Type: class, Line: line}) {
		b.leave(&plan.Literal{T: b.fn.Result}, false)
		return
	}
	parts := []plan.Expr{textSQL(b.fn.Name + "(")}
	for i, arg := range b.args {
		if i > 0 {
			parts = append(parts, textSQL(", "))
		}
		if shown := b.show(arg); b.fn.Params[i].Strict {
			parts = append(parts, shown...)
		} else {
			parts = append(parts, b.apply(plan.OpCoalesce, tString, b.concat(shown...), textSQL("None")))
		}
	}
	where := "): "
	if line > 0 {
		where = fmt.Sprintf("): line %d: ", line)
	}
	if parts = append(parts, textSQL(where+class)); len(message) > 0 {
		parts = append(append(parts, textSQL(": ")), message...)
	}
	b.leave(b.concat(parts...), true)
}

// show spells a value for a message, much as repr does. NULL gives NULL.
func (b *builder) show(e plan.Expr) []plan.Expr {
	switch t := e.Type(); t.Kind {
	case plan.String:
		head := b.apply(plan.OpSubstring, tString, e, intSQL(0), intSQL(tier.LongestShown))
		return []plan.Expr{textSQL("'"), head, textSQL("'")}
	case plan.Bool:
		whens := []plan.When{{Cond: e, Then: textSQL("True")}, {Cond: b.not(e), Then: textSQL("False")}}
		return []plan.Expr{b.record(&plan.Case{Whens: whens, Else: &plan.Literal{T: tString}, T: tString}, false)}
	case plan.Float64:
		if b.target.Traits.PostgresMath { // where the exact spelling takes a page of SQL
			digits := b.apply(plan.OpNative, tString, textSQL("concat"), e)
			pointed := b.apply(plan.OpRegexReplace, tString, digits, textSQL(`^(-?[0-9]+)$`), textSQL(`\1.0`))
			return []plan.Expr{b.ifElse(b.apply(plan.OpNotNull, tBool, e), pointed, &plan.Literal{T: tString})}
		}
	case plan.List, plan.Bytes, plan.Interval:
		return []plan.Expr{b.ifElse(b.apply(plan.OpNotNull, tBool, e), textSQL("<"+t.String()+">"), &plan.Literal{T: tString})}
	}
	return []plan.Expr{b.apply(plan.OpCast, tString, e)}
}

func (b *builder) exceptionClass(e syntax.Expr) string {
	class := b.only(b.eval(e))
	if _, ok := baseClasses[class.name]; !ok {
		b.decline("only the common built-in exceptions are translated")
	}
	return class.name
}

func (b *builder) raiseStatement(s *syntax.Raise) {
	if _, plainCause := s.Cause.(*syntax.None); s.Exc == nil || s.Cause != nil && !plainCause {
		b.decline("this form of raise is not translated")
	}
	call, ok := s.Exc.(*syntax.Call)
	if !ok {
		call = &syntax.Call{Func: s.Exc}
	}
	class := b.exceptionClass(call.Func)
	if len(call.Args) > 1 || call.Keywords != nil || class == "BaseException" {
		b.decline("this form of raise is not translated")
	}
	b.raiseWith(s, class, call.Args...)
}

func (b *builder) raiseWith(s syntax.Node, class string, args ...syntax.Expr) {
	if len(args) == 0 || args[0] == nil {
		b.at = s
		b.raise(class)
		return
	}
	b.each(b.eval(args[0]), func(o object) value {
		if b.at = s; class == "KeyError" {
			return b.raiseKey(o)
		}
		return b.raise(class, b.str(o))
	})
}

func (b *builder) raiseKey(key object) value {
	if key.kind == kindStr {
		return b.raise("KeyError", b.show(key.sql)...)
	}
	return b.raise("KeyError", b.str(key))
}

func (b *builder) try(s *syntax.Try) {
	if s.Finally != nil || s.Star {
		b.decline("finally and except* are not translated")
	}
	handlers := make([]*handler, len(s.Handlers))
	for i, clause := range s.Handlers {
		handlers[i] = &handler{frame: b.frame}
		switch classes := clause.Type.(type) {
		case nil:
			handlers[i].classes = []string{"BaseException"}
		case *syntax.Tuple:
			for _, class := range classes.Elts {
				handlers[i].classes = append(handlers[i].classes, b.exceptionClass(class))
			}
		default:
			handlers[i].classes = []string{b.exceptionClass(classes)}
		}
	}
	facts, outer := b.facts, b.handlers
	b.region(func(end *label) {
		b.handlers = slices.Concat(outer, handlers)
		slices.Reverse(b.handlers[len(outer):])
		b.block(s.Body)
		b.handlers = outer
		b.block(s.Else)
		for i, clause := range s.Handlers {
			b.jump(end, none.value())
			if b.land(&handlers[i].label, facts); clause.Name != "" {
				b.set(clause.Name, global("the exception"))
			}
			if b.block(clause.Body); clause.Name != "" {
				b.set(clause.Name, unbound)
			}
		}
	})
}
