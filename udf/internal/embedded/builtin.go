package embedded

import (
	"math"
	"slices"
	"strings"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// builtin is a function or a method written in Go. A call that does not fit its
// parameters is refused, because CPython words that error in many ways.
type builtin struct {
	opaque
	name string
	// owner is the class of a method's first argument.
	owner *class
	// names has "" for a parameter that cannot be given by keyword.
	names                []string
	required, positional int
	run                  operation
	// runWith replaces run in a function that takes any keywords.
	runWith func(t *thread, a args, kw []keyword) value
}

var builtinClass = &class{name: "builtin_function_or_method", approximate: true}

func (b *builtin) class() *class { return builtinClass }

// newBuiltin takes a signature such as "split(sep?, maxsplit?)": "?" marks what
// may be left out, "/" and "*" are Python's, and "..." takes any more arguments.
func newBuiltin(signature string, run operation) *builtin {
	name, params, _ := strings.Cut(strings.TrimSuffix(signature, ")"), "(")
	b := &builtin{name: name, run: run, positional: -1}
	for _, param := range strings.Fields(strings.ReplaceAll(params, ",", " ")) {
		switch param {
		case "/":
			clear(b.names)
		case "*":
			b.positional = len(b.names)
		case "...":
			b.positional = math.MaxInt32
		default:
			param, optional := strings.CutSuffix(param, "?")
			if b.names = append(b.names, param); !optional {
				b.required++
			}
		}
	}
	if b.positional < 0 {
		b.positional = len(b.names)
	}
	return b
}

func variadic(name string, run func(t *thread, a args, kw []keyword) value) *builtin {
	return &builtin{name: name, runWith: run}
}

func (b *builtin) call(t *thread, a args, kw []keyword) value {
	if b.owner != nil && (len(a) == 0 || !isInstance(a[0], b.owner)) {
		if len(a) == 0 {
			panic(b.misuse())
		}
		panic(typeError("descriptor '%s' for '%s' objects doesn't apply to a '%s' object", b.name, b.owner.name, shownType(a[0])))
	}
	return b.apply(t, a, kw)
}

// apply is call for a receiver that is known to fit.
func (b *builtin) apply(t *thread, a args, kw []keyword) value {
	if b.runWith != nil {
		return b.runWith(t, a, kw)
	}
	if len(a) > b.positional || kw == nil && len(a) < b.required {
		panic(b.misuse())
	}
	if kw != nil {
		a = b.place(a, kw)
	}
	return b.run(t, a)
}

// place puts keywords among the positional arguments, and leaves nil in the gaps.
func (b *builtin) place(a args, kw []keyword) args {
	placed := make(args, max(len(b.names), len(a)))
	copy(placed, a)
	for _, k := range kw {
		i := slices.Index(b.names, k.name)
		if i < 0 || k.name == "" || placed[i] != nil {
			panic(b.misuse())
		}
		placed[i] = k.value
	}
	if slices.Contains(placed[:b.required], nil) {
		panic(b.misuse())
	}
	return placed
}

func (b *builtin) misuse() *halt { return refusal("a call of %s with these arguments", b.name) }

// options returns the values of the named keywords, nil where absent, and refuses any other.
func options(kw []keyword, names ...string) args {
	return (&builtin{name: "a built-in", names: names}).place(nil, kw)
}

// args are the positional arguments of a call.
type args []value

// at returns nil for an argument that was left out.
func (a args) at(i int) value {
	if i < len(a) {
		return a[i]
	}
	return nil
}

func (a args) or(i int, fallback value) value {
	if v := a.at(i); v != nil {
		return v
	}
	return fallback
}

// given reports whether an argument is there and is not None.
func (a args) given(i int) bool { return a.or(i, none) != none }

func (a args) flag(t *thread, i int) bool { return a.at(i) != nil && t.truth(a[i]) }

func (a args) intOr(t *thread, i int, fallback int64) int64 {
	if a.at(i) == nil {
		return fallback
	}
	return t.index(a[i])
}

func (a args) text(i int) string { return as[*str](a[i]).s }

func (a args) textOr(i int, fallback string) string {
	if a.at(i) == nil {
		return fallback
	}
	return a.text(i)
}

// as refuses an argument of the wrong type, where CPython's message is not modelled.
func as[T value](v value) T {
	typed, ok := v.(T)
	if !ok {
		panic(refusal("an argument of type %s here", typeName(v)))
	}
	return typed
}

// integer is operator.index, with nil for a value that has none.
func (t *thread) integer(v value) value {
	switch n := v.(type) {
	case py.Int, *bigInt:
		return v
	case py.Bool:
		small, _ := smallInt(n)
		return py.Int(small)
	case *instance:
		if result := n.special(t, "__index__"); result != nil {
			return as[py.Int](result)
		}
	}
	return nil
}

func (t *thread) mustInteger(v value) value {
	n := t.integer(v)
	if n == nil {
		panic(typeError("'%s' object cannot be interpreted as an integer", shownType(v)))
	}
	return n
}

func (t *thread) index(v value) int64 {
	n, ok := t.mustInteger(v).(py.Int)
	if !ok {
		panic(refusal("an integer beyond 64 bits here"))
	}
	return int64(n)
}

// real converts the argument of a function in math.
func (t *thread) real(v value) float64 {
	if f, ok := t.tryReal(v); ok {
		return f
	}
	panic(typeError("must be real number, not %s", shownType(v)))
}

func (t *thread) tryReal(v value) (float64, bool) {
	switch v := v.(type) {
	case py.Float:
		return float64(v), true
	case py.Int:
		return float64(v), true
	case *bigInt:
		return must(pylib.BigToFloat(v.n)), true
	case *decimal:
		return v.float(), true
	case *instance:
		if result := v.special(t, "__float__"); result != nil {
			return float64(as[py.Float](result)), true
		}
	}
	if n := t.integer(v); n != nil {
		return t.tryReal(n)
	}
	return 0, false
}
