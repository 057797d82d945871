package embedded

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// Built-ins raise by panicking with an exception, which is an *instance, or with
// a *halt. The site that called them turns that into an error for the VM.

// halt ends a call in a way that Python code cannot catch: it is cancelled, it
// passed a limit (class is set), or it needs CPython.
type halt struct {
	cancelled      error
	class, message string
	line           int
}

func refusal(format string, a ...any) *halt { return &halt{message: fmt.Sprintf(format, a...)} }

func limit(class, format string, a ...any) *halt {
	return &halt{class: class, message: fmt.Sprintf(format, a...)}
}

// raised is the part of an instance that makes it an exception.
type raised struct {
	args  []value
	cause value
	line  int
	// messageOnly is set where CPython's args hold more than the message.
	messageOnly bool
}

func newException(cls *class, a ...value) *instance {
	return &instance{cls: cls, raised: &raised{args: a, cause: none}}
}

func exceptionf(cls *class, format string, a ...any) *instance {
	return newException(cls, newStr(fmt.Sprintf(format, a...)))
}

func typeError(format string, a ...any) *instance  { return exceptionf(typeErrorClass, format, a...) }
func valueError(format string, a ...any) *instance { return exceptionf(valueErrorClass, format, a...) }
func indexError(format string, a ...any) *instance { return exceptionf(indexErrorClass, format, a...) }
func keyError(key value) *instance                 { return newException(keyErrorClass, key) }
func zeroDivision(message string) *instance        { return newException(zeroDivisionClass, newStr(message)) }

// check raises an error from pylib.
func check(err error) {
	if err != nil {
		panic(fromLibrary(err))
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func fromLibrary(err error) any {
	var e *pylib.Error
	switch {
	case !errors.As(err, &e):
		return refusal("%v", err)
	case e.Type == pylib.Refused:
		return refusal("%s", e.Message)
	case e.Type == pylib.TooLarge:
		return limit(e.Type, "%s", e.Message)
	}
	if e.Type == pylib.BinasciiError {
		return newException(binasciiError, newStr(e.Message))
	}
	exc := newException(exceptionClasses[e.Type], newStr(e.Message))
	exc.raised.messageOnly = strings.HasPrefix(e.Type, "Unicode") || strings.HasPrefix(e.Message, "(34,")
	return exc
}

// catch runs fn, and returns the exception of class cls that ended it, if any.
func (t *thread) catch(cls *class, fn func()) (caught *instance) {
	depth, finished := t.depth, false
	defer func() {
		if finished {
			return
		}
		r := recover()
		if caught, _ = r.(*instance); caught == nil || !caught.cls.isSubclass(cls) {
			panic(r)
		}
		t.depth = depth
	}()
	fn()
	finished = true
	return nil
}

// exceptionClasses holds the built-in exceptions by name.
var exceptionClasses = func() map[string]*class {
	classes := map[string]*class{"object": objectClass}
	for family := range strings.SplitSeq("object BaseException, BaseException Exception GeneratorExit KeyboardInterrupt,"+
		"Exception ArithmeticError AssertionError AttributeError EOFError ImportError LookupError MemoryError NameError "+
		"OSError RuntimeError StopIteration SyntaxError TypeError ValueError Warning,"+
		"ArithmeticError FloatingPointError OverflowError ZeroDivisionError, LookupError IndexError KeyError,"+
		"ImportError ModuleNotFoundError, NameError UnboundLocalError, RuntimeError NotImplementedError RecursionError,"+
		"ValueError UnicodeError, UnicodeError UnicodeDecodeError UnicodeEncodeError, Warning UserWarning", ",") {
		names := strings.Fields(family)
		for _, name := range names[1:] {
			classes[name] = newSubclass(name, classes[names[0]])
		}
	}
	delete(classes, "object")
	return classes
}()

var (
	baseExceptionClass  = exceptionClasses["BaseException"]
	exceptionClass      = exceptionClasses["Exception"]
	typeErrorClass      = exceptionClasses["TypeError"]
	valueErrorClass     = exceptionClasses["ValueError"]
	indexErrorClass     = exceptionClasses["IndexError"]
	keyErrorClass       = exceptionClasses["KeyError"]
	attributeErrorClass = exceptionClasses["AttributeError"]
	nameErrorClass      = exceptionClasses["NameError"]
	overflowErrorClass  = exceptionClasses["OverflowError"]
	runtimeErrorClass   = exceptionClasses["RuntimeError"]
	stopIterationClass  = exceptionClasses["StopIteration"]
	zeroDivisionClass   = exceptionClasses["ZeroDivisionError"]
)

func raisedOf(v value) *raised { return v.(*instance).raised }

func (r *raised) knownArgs() []value {
	if r.messageOnly {
		panic(refusal("the arguments of this exception"))
	}
	return r.args
}

func init() {
	c := baseExceptionClass
	c.lacks = "with_traceback add_note"
	for name, attrs := range map[string]string{
		"AttributeError": "name obj", "NameError": "name", "ImportError": "msg name path",
		"UnicodeError": "encoding object start end reason", "OSError": "errno strerror filename filename2",
	} {
		exceptionClasses[name].lacks = attrs
	}
	// These read their arguments in ways of their own, so they can only be caught.
	for _, name := range []string{"OSError", "SyntaxError", "UnicodeDecodeError", "UnicodeEncodeError"} {
		exceptionClasses[name].construct = func(*thread, *class, args, []keyword) value { panic(refusal("raising %s", name)) }
	}
	c.method("__init__(...)", func(_ *thread, a args) value {
		raisedOf(a[0]).args = slices.Clone(a[1:])
		return none
	})
	c.method("__str__()", func(t *thread, a args) value {
		switch e := a[0].(*instance); {
		case len(e.raised.args) == 0:
			return newStr("")
		case len(e.raised.args) > 1:
			return newStr(t.repr(newTuple(e.raised.args...)))
		case e.cls.isSubclass(keyErrorClass):
			return newStr(t.repr(e.raised.args[0]))
		default:
			return newStr(t.str(e.raised.args[0]))
		}
	})
	c.method("__repr__()", func(t *thread, a args) value {
		return newStr(classOf(a[0]).shortName() + "(" + t.joinReprs(raisedOf(a[0]).knownArgs()) + ")")
	})
	c.getter("args", func(_ *thread, v value) value { return newTuple(raisedOf(v).knownArgs()...) })
	c.getter("__cause__", func(_ *thread, v value) value { return raisedOf(v).cause })
	stopIterationClass.getter("value", func(_ *thread, v value) value { return args(raisedOf(v).args).or(0, none) })
}

// toException makes the operand of raise an exception.
func (t *thread) toException(v value, complaint string) *instance {
	if cls, ok := v.(*class); ok && cls.isSubclass(baseExceptionClass) {
		v = t.call(cls)
	}
	if e, ok := v.(*instance); ok && e.raised != nil {
		return e
	}
	panic(typeError("%s must derive from BaseException", complaint))
}

// exceptionMatches is the test of an except clause.
func exceptionMatches(e, clause value) py.Bool {
	classes := []value{clause}
	if several, ok := clause.(*tuple); ok {
		classes = several.items
	}
	matches := false
	for _, v := range classes {
		cls, ok := v.(*class)
		if !ok || !cls.isSubclass(baseExceptionClass) {
			panic(typeError("catching classes that do not inherit from BaseException is not allowed"))
		}
		matches = matches || classOf(e).isSubclass(cls)
	}
	return py.Bool(matches)
}
