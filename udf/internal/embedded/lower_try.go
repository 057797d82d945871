package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// gpython's VM forgets the exception being handled at a yield or a call, so its
// except clauses only store the exception, and the user's handlers run after them.

func reraise(_ *thread, a args) value { panic(a[0]) }

func (l *lowerer) raise(s *syntax.Raise) {
	if s.Exc == nil {
		if l.def.handling == "" {
			panic(decline(s, "a bare raise outside an except clause"))
		}
		l.emit(l.apply(s, reraise, l.def.handling))
		return
	}
	operands := []string{l.expr(s.Exc)}
	if s.Cause != nil {
		operands = append(operands, l.expr(s.Cause))
	}
	l.emit(l.apply(s, func(t *thread, a args) value {
		e := t.toException(a[0], "exceptions")
		if a.given(1) {
			e.raised.cause = t.toException(a[1], "exception causes")
		} else if len(a) > 1 {
			e.raised.cause = none
		}
		panic(e)
	}, operands...))
}

func (l *lowerer) assert(s *syntax.Assert) {
	l.block("if not "+l.test(s.Test)+":", func() {
		var message []string
		if s.Msg != nil {
			message = append(message, l.expr(s.Msg))
		}
		l.emit(l.apply(s, func(_ *thread, a args) value {
			panic(newException(exceptionClasses["AssertionError"], slices.Clone(a)...))
		}, message...))
	})
}

// attempt runs body, and leaves the exception that ended it in the variable caught.
func (l *lowerer) attempt(n syntax.Node, caught string, body func()) {
	l.block("try:", body)
	def, line := l.def.name, n.Position().Line
	l.block("except "+l.constant(py.BaseException)+" as e:", func() {
		l.emit(caught, " = ", l.apply(n, func(t *thread, a args) value { return t.fromVM(a[0], def, line) }, "e"))
	})
}

// finally runs body and then cleanUp, which receives the variable that holds body's exception or None.
func (l *lowerer) finally(n syntax.Node, body func(), cleanUp func(caught string)) {
	caught := l.keep("None")
	l.block("try:", func() { l.attempt(n, caught, body) })
	l.block("finally:", func() { cleanUp(caught) })
	l.block("if "+caught+" is not None:", func() { l.emit(l.apply(n, reraise, caught)) })
}

func (l *lowerer) try(s *syntax.Try) {
	if s.Star {
		panic(decline(s, "except*"))
	}
	body := func() { l.statements(s.Body) }
	if len(s.Handlers) > 0 {
		body = func() { l.handlers(s) }
	}
	if len(s.Finally) == 0 {
		body()
		return
	}
	l.finally(s, body, func(string) {
		handling, inFinally := l.def.handling, l.def.inFinally
		l.def.handling, l.def.inFinally = "", true
		l.statements(s.Finally)
		l.def.handling, l.def.inFinally = handling, inFinally
	})
}

func (l *lowerer) handlers(s *syntax.Try) {
	caught := l.keep("None")
	l.attempt(s, caught, func() { l.statements(s.Body) })
	l.suite("if "+caught+" is None:", s.Else)
	outer := l.def.handling
	l.def.handling = caught
	for _, h := range s.Handlers {
		test := "True"
		if h.Type != nil {
			test = l.apply(h.Type, func(_ *thread, a args) value { return exceptionMatches(a[0], a[1]) }, caught, l.expr(h.Type))
		}
		l.block("elif "+test+":", func() { l.handler(h, caught) })
	}
	l.def.handling = outer
	l.block("else:", func() { l.emit(l.apply(s, reraise, caught)) })
}

func (l *lowerer) handler(h *syntax.ExceptHandler, caught string) {
	if h.Name == "" {
		l.statements(h.Body)
		return
	}
	l.emit(l.store(h, h.Name, caught))
	l.finally(h, func() { l.statements(h.Body) }, func(string) {
		l.emit(l.store(h, h.Name, "None"))
		l.unbind(h, h.Name)
	})
}

func (l *lowerer) with(s *syntax.With, items []*syntax.WithItem) {
	if s.Async {
		panic(decline(s, "async with"))
	}
	if len(items) == 0 {
		l.statements(s.Body)
		return
	}
	manager := l.keep(l.expr(items[0].Context))
	entered := l.keep(l.apply(s, enterContext, manager))
	l.finally(s, func() {
		if items[0].Target != nil {
			l.assign(items[0].Target, entered)
		}
		l.with(s, items[1:])
	}, func(caught string) {
		l.emit(caught, " = ", l.apply(s, exitContext, manager, caught))
	})
}

func enterContext(t *thread, a args) value {
	if cls := classOf(a[0]); cls.lookup("__enter__") == nil || cls.lookup("__exit__") == nil {
		panic(refusal("with on a %s", cls.name))
	}
	return t.callMethod("__enter__", a, nil)
}

// traceback stands for the third argument of __exit__.
var traceback = &singleton{cls: &class{name: "traceback", approximate: true}}

// exitContext returns the exception that is still to be raised, or None.
func exitContext(t *thread, a args) value {
	if a[1] == none {
		t.callMethod("__exit__", args{a[0], none, none, none}, nil)
	} else if t.truth(t.callMethod("__exit__", args{a[0], classOf(a[1]), a[1], traceback}, nil)) {
		return none
	}
	return a[1]
}
