package embedded

import (
	"math"

	"github.com/go-python/gpython/py"
)

// print and logging show nothing, since the function has no way out to the host. A source
// that configures logging wants its output: that is not here, so it goes to CPython.

var (
	streamClass = &class{name: "_io.TextIOWrapper", approximate: true}
	loggerClass = &class{name: "Logger", approximate: true}
)

// outlet is a logger or a standard stream.
type outlet struct {
	opaque
	cls *class
}

func (o *outlet) class() *class { return o.cls }

func (o *outlet) compare(*thread, operator, value) value {
	panic(refusal("comparing a %s", o.cls.name))
}

func printNothing(t *thread, a args, kw []keyword) value {
	given := options(kw, "sep", "end", "file", "flush")
	isText := func(i int) bool { return !given.given(i) || isStr(given[i]) }
	if !isText(0) || !isText(1) || given.given(2) && classOf(given[2]) != streamClass {
		panic(refusal("print with these arguments"))
	}
	for _, v := range a {
		t.str(v)
	}
	return none
}

func init() {
	sys := newModule("sys")
	sys.attrs["maxsize"] = py.Int(math.MaxInt64)
	sys.attrs["stdout"], sys.attrs["stderr"] = &outlet{cls: streamClass}, &outlet{cls: streamClass}

	m := newModule("logging")
	m.function("getLogger(name?)", func(_ *thread, a args) value {
		if a.given(0) {
			as[*str](a[0])
		}
		return &outlet{cls: loggerClass}
	})
	logNothing := func(least int) func(*thread, args, []keyword) value {
		return func(_ *thread, a args, kw []keyword) value {
			if options(kw, "exc_info", "stack_info", "stacklevel"); len(a) < least {
				panic(refusal("logging with no message"))
			}
			return none
		}
	}
	for _, level := range []string{"debug", "info", "warning", "error", "exception", "critical"} {
		m.variadic(level, logNothing(1))
		loggerClass.variadicMethod(level, logNothing(2))
	}
}
