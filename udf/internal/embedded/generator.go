package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"
)

// generator drives a frame that yields. gpython's own cannot throw or close.
type generator struct {
	// frame is nil once the generator has ended with result.
	frame  *py.Frame
	result value
	// inner is the iterator of a running yield from.
	inner                     *iterator
	started, running, guarded bool
}

// delegation is what a lowered yield from yields, and thrown what makes a yield raise.
type (
	delegation struct {
		opaque
		to *iterator
	}
	thrown struct {
		opaque
		exception *instance
	}
)

var generatorClass = newClass("generator", "gi_code gi_frame gi_running gi_suspended gi_yieldfrom")

func (t *thread) newGenerator(frame *py.Frame) *iterator {
	g := &generator{frame: frame}
	return &iterator{cls: generatorClass, gen: g, step: func() value { return g.resume(t, none) }}
}

// resume sends a value or a *thrown, and returns what is yielded next, or nil.
func (g *generator) resume(t *thread, sent value) value {
	if g.running {
		panic(valueError("generator already executing"))
	}
	if throw, ok := sent.(*thrown); ok && (!g.started || g.frame == nil) {
		g.frame = nil
		panic(throw.exception)
	}
	if g.frame == nil {
		g.result = none
		return nil
	}
	for {
		if g.inner != nil {
			var item value
			if item, sent = g.delegate(t, sent); item != nil {
				return item
			}
		}
		item := g.advance(t, sent)
		d, ok := item.(*delegation)
		if !ok {
			return item
		}
		g.inner, sent = d.to, none
	}
}

// delegate returns the inner iterator's next item, or else what to resume the frame with.
func (g *generator) delegate(t *thread, sent value) (item, outcome value) {
	inner := g.inner
	if inner.gen == nil && sent != none {
		if _, ok := sent.(*thrown); !ok {
			panic(refusal("sending to an iterator that is not a generator"))
		}
		g.inner = nil
		return nil, sent
	}
	g.running, outcome = true, none
	if e := t.catch(baseExceptionClass, func() {
		if inner.gen == nil {
			if item = t.next(inner); inner.result != nil {
				outcome = inner.result
			}
			return
		}
		t.enter()
		item, outcome = inner.gen.resume(t, sent), inner.gen.result
		t.leave()
	}); e != nil {
		outcome = &thrown{exception: e}
	}
	if g.running = false; item == nil {
		g.inner = nil
	}
	return item, outcome
}

func (g *generator) advance(t *thread, sent value) value {
	frame := g.frame
	if g.started {
		frame.Stack = append(frame.Stack, sent)
	}
	if g.guarded {
		t.unfinished--
	}
	// gpython leaves Yielded set when a return ends after a yield in a finally clause.
	g.started, g.running, frame.Yielded = true, true, false
	item, err := t.resume(frame)
	if g.running = false; err == nil && frame.Yielded {
		g.guarded = slices.ContainsFunc(frame.Blockstack, func(b py.TryBlock) bool { return b.Type == py.TryBlockSetupFinally })
		if g.guarded {
			t.unfinished++
		}
		return item
	}
	g.frame, g.result = nil, item
	t.release(frame)
	if err == nil {
		return nil
	}
	failure := t.failure(frame.Code, err)
	if e, ok := failure.(*instance); ok && e.cls.isSubclass(stopIterationClass) {
		failure = exceptionf(runtimeErrorClass, "generator raised StopIteration")
	}
	panic(failure)
}

// yielded turns the end of an iterator into StopIteration.
func (it *iterator) yielded(item value) value {
	switch {
	case item != nil:
		return item
	case it.gen != nil && it.gen.result != none:
		panic(newException(stopIterationClass, it.gen.result))
	}
	panic(newException(stopIterationClass))
}

func init() {
	c := generatorClass
	c.method("__next__()", func(t *thread, a args) value { return builtinNext(t, a) })
	c.method("send(value, /)", func(t *thread, a args) value {
		it := a[0].(*iterator)
		if !it.gen.started && it.gen.frame != nil && a[1] != none {
			panic(typeError("can't send non-None value to a just-started generator"))
		}
		return it.yielded(it.gen.resume(t, a[1]))
	})
	c.method("throw(exception, /)", func(t *thread, a args) value {
		if !isInstance(a[1], baseExceptionClass) && !isInstance(a[1], typeClass) {
			panic(refusal("throwing what is not an exception"))
		}
		it := a[0].(*iterator)
		return it.yielded(it.gen.resume(t, &thrown{exception: t.toException(a[1], "exceptions")}))
	})
	c.method("close()", func(t *thread, a args) value {
		exit := exceptionClasses["GeneratorExit"]
		var item value
		t.catch(exit, func() { item = a[0].(*iterator).gen.resume(t, &thrown{exception: newException(exit)}) })
		if item != nil {
			panic(exceptionf(runtimeErrorClass, "generator ignored GeneratorExit"))
		}
		return none
	})
}
