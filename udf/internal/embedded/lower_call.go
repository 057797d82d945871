package embedded

import (
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Lowering of calls: methods, keywords and spread arguments.

func (l *lowerer) call(e *syntax.Call) string {
	operands, names := l.starred(e.Args), make([]string, len(e.Keywords))
	for i, k := range e.Keywords {
		if names[i] = k.Name; k.Name == "" {
			operands = append(operands, l.doubleStarred(k.Value))
		} else {
			operands = append(operands, l.expr(k.Value))
		}
	}
	split := argumentSplitter(names, slices.ContainsFunc(e.Args, isStarred))
	if fn, ok := l.known(e.Func).(callable); ok {
		if fn == callable(superClass) && len(operands) == 0 {
			operands = l.superOperands(e)
		}
		if b, ok := fn.(*builtin); ok {
			b.checkKeywords(e, names)
		}
		return l.apply(e, func(t *thread, a args) value {
			a, kw := split(a)
			return fn.call(t, a, kw)
		}, operands...)
	}
	if method, ok := e.Func.(*syntax.Attribute); ok {
		return l.apply(e, func(t *thread, a args) value {
			a, kw := split(a)
			switch fn, isBuiltin := a[0].(*builtin); {
			case a[1] == noReceiver:
				return t.callWith(a[0], a[2:], kw)
			case isBuiltin:
				return fn.apply(t, a[1:], kw)
			}
			return t.callWith(a[0], a[1:], kw)
		}, append([]string{l.apply(method, methodFinder(l.attribute(method)), l.expr(method.Value)), l.held(e)}, operands...)...)
	}
	return l.apply(e, func(t *thread, a args) value {
		a, kw := split(a)
		return t.callWith(a[0], a[1:], kw)
	}, append([]string{l.expr(e.Func)}, operands...)...)
}

var noReceiver value = &singleton{}

// methodFinder returns the operation that looks a method up without binding it.
// That holds the first argument for the call, or noReceiver if there is none to add.
func methodFinder(name string) operation {
	ofStr, ofList := unboundMethod(emptyStr, name), unboundMethod(newList(nil), name)
	return func(t *thread, a args) (method value) {
		switch a[0].(type) {
		case *str:
			method = ofStr
		case *list:
			method = ofList
		default:
			method = unboundMethod(a[0], name)
		}
		if t.held = a[0]; method == nil {
			method = t.getAttr(a[0], name)
			t.held = noReceiver
		}
		return method
	}
}

// checkKeywords declines a call with a keyword that the function does not take here.
func (b *builtin) checkKeywords(e *syntax.Call, names []string) {
	for _, name := range names {
		if b.runWith == nil && name != "" && !slices.Contains(b.names, name) {
			panic(decline(e, "the argument %s of %s", name, b.name))
		}
	}
}

// argumentSplitter parts a call's operands, of which the last have the given
// names, or "" for a ** argument.
func argumentSplitter(names []string, starred bool) func(args) (args, []keyword) {
	if len(names) == 0 && !starred {
		return func(a args) (args, []keyword) { return a, nil }
	}
	return func(a args) (args, []keyword) {
		positional := len(a) - len(names)
		var kw []keyword
		for i, name := range names {
			if name != "" {
				kw = addKeyword(kw, name, a[positional+i])
				continue
			}
			for key, v := range as[*dict](a[positional+i]).all {
				kw = addKeyword(kw, as[*str](key).s, v)
			}
		}
		if starred {
			return flatten(a[:positional]), kw
		}
		return a[:positional], kw
	}
}

func addKeyword(kw []keyword, name string, v value) []keyword {
	if len(kw) > maxDepth || slices.ContainsFunc(kw, func(k keyword) bool { return k.name == name }) {
		panic(refusal("a repeated keyword argument, or over %d of them", maxDepth))
	}
	return append(kw, keyword{name, v})
}
