package embedded

import (
	"slices"
	"strings"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/re"
)

type pattern struct {
	opaque
	*re.Pattern
	// matcher serves the calls that run none of the user's code between matches.
	matcher *re.Matcher
}

type patternKey struct {
	source string
	flags  re.Flags
}

// regexFlag is re.I and its kin. They are ints in CPython, but print differently,
// so here they can only be combined and passed.
type regexFlag struct {
	opaque
	flags re.Flags
}

var (
	patternClass = newClass("re.Pattern", "flags groupindex scanner")
	flagClass    = &class{name: "RegexFlag", ancestors: intClass.order(), approximate: true}
)

const maxCached = 512

func (p *pattern) class() *class   { return patternClass }
func (f *regexFlag) class() *class { return flagClass }

func (f *regexFlag) truth(*thread) bool { return f.flags != 0 }
func (f *regexFlag) compare(*thread, operator, value) value {
	panic(refusal("comparing the flags of re"))
}

func (f *regexFlag) binary(_ *thread, op operator, other value, _ bool) value {
	if op != opOr {
		return nil
	}
	return &regexFlag{flags: f.flags | toFlags(other)}
}

func toFlags(v value) re.Flags {
	if f, ok := v.(*regexFlag); ok {
		return f.flags
	}
	return re.Flags(as[py.Int](v))
}

func (t *thread) newMatcher(p *re.Pattern) *re.Matcher {
	m := p.NewMatcher()
	m.Cancelled = func() error {
		t.tick()
		return nil
	}
	return m
}

func (t *thread) compilePattern(source, flags value) *pattern {
	if p, ok := source.(*pattern); ok && toFlags(flags) == 0 {
		return p
	}
	if source == none {
		panic(typeError("first argument must be string or compiled pattern"))
	}
	key := patternKey{as[*str](source).s, toFlags(flags)}
	if p := t.patterns[key]; p != nil {
		return p
	}
	if t.patterns == nil || len(t.patterns) > maxCached {
		t.patterns = map[patternKey]*pattern{}
	}
	compiled := must(re.Compile(key.source, key.flags))
	t.patterns[key] = &pattern{Pattern: compiled, matcher: t.newMatcher(compiled)}
	return t.patterns[key]
}

func subject(v value) *str {
	s, ok := v.(*str)
	switch {
	case ok:
		return s
	case classOf(v) == bytesClass:
		panic(typeError("cannot use a string pattern on a bytes-like object"))
	}
	panic(typeError("expected string or bytes-like object, got '%s'", shownType(v)))
}

// window reads the arguments (pattern, string, pos?, endpos?).
func (t *thread) window(a args) (p *pattern, whole *str, text string, at int) {
	p, whole = a[0].(*pattern), subject(a[1])
	if len(a) == 2 {
		return p, whole, whole.s, 0
	}
	clip := func(i int, omitted int64) int {
		return whole.offset(int(min(max(a.intOr(t, i, omitted), 0), int64(whole.length(t)))))
	}
	at, end := clip(2, 0), clip(3, pylib.End)
	if at > end {
		panic(refusal("a search that starts after its end"))
	}
	return p, whole, whole.s[:end], at
}

func (p *pattern) found(m *re.Matcher, whole *str) *match {
	return &match{pattern: p, text: whole, spans: slices.Clone(m.Spans), last: m.LastIndex()}
}

func matchOnce(try func(m *re.Matcher, text string, at int) (bool, error)) operation {
	return func(t *thread, a args) value {
		p, whole, text, at := t.window(a)
		if must(try(p.matcher, text, at)) {
			return p.found(p.matcher, whole)
		}
		return none
	}
}

func findAll(t *thread, a args) value {
	p, _, text, at := t.window(a)
	group := func(i int) value {
		part, _ := p.matcher.Group(i)
		return newStr(part)
	}
	var items []value
	for p.matcher.ResetAt(text, at); must(p.matcher.Next()); {
		if p.Groups < 2 {
			items = appendItem(items, group(p.Groups))
			continue
		}
		groups := make([]value, p.Groups)
		for i := range groups {
			groups[i] = group(i + 1)
		}
		items = appendItem(items, newTuple(groups...))
	}
	return newList(items)
}

func findIter(t *thread, a args) value {
	p, whole, text, at := t.window(a)
	m := t.newMatcher(p.Pattern)
	m.ResetAt(text, at)
	return newIterator(func() value {
		if must(m.Next()) {
			return p.found(m, whole)
		}
		return nil
	})
}

func splitByPattern(t *thread, a args) value {
	limit, text := a.intOr(t, 2, 0), subject(a[1]).s
	var items []value
	for span := range slices.Chunk(must(a[0].(*pattern).matcher.Split(nil, text, limit)), 2) {
		items = append(items, spanText(text, span, none))
	}
	return newList(items)
}

func spanText(text string, span []int, unset value) value {
	if span[1] < 0 {
		return unset
	}
	return newStr(text[span[0]:span[1]])
}

// substitute reads the arguments (pattern, repl, string, count?).
func (t *thread) substitute(a args) (value, int64) {
	p, limit := a[0].(*pattern), a.intOr(t, 3, 0)
	if !isCallable(a[1]) {
		replacement := must(p.ParseReplacement(a.text(1)))
		out, count, err := p.matcher.AppendSub(nil, subject(a[2]).s, replacement, limit)
		check(err)
		return newStr(string(out)), count
	}
	var out strings.Builder
	m, whole, done, count := t.newMatcher(p.Pattern), subject(a[2]), 0, int64(0)
	for m.Reset(whole.s); (limit == 0 || count < limit) && must(m.Next()); count++ {
		out.WriteString(whole.s[done:m.Spans[0]])
		if v := t.call(a[1], p.found(m, whole)); v != none {
			writeText(&out, as[*str](v).s)
		}
		done = m.Spans[1]
	}
	return newStr(out.String() + whole.s[done:]), count
}

func init() {
	m := newModule("re")
	// A faulty pattern is refused, so this is never raised; it is here to be named in an except clause.
	fault := newSubclass("re.error", exceptionClass)
	fault.construct = func(*thread, *class, args, []keyword) value { panic(refusal("raising re.error")) }
	m.classes(patternClass, matchClass, fault)
	for name, flags := range re.FlagNames {
		m.attrs[name] = &regexFlag{flags: flags}
	}
	m.function("compile(pattern, flags?)", func(t *thread, a args) value { return t.compilePattern(a[0], a.or(1, py.Int(0))) })
	m.function("escape(pattern)", func(_ *thread, a args) value { return newStr(re.Escape(a.text(0))) })
	// both adds a method of Pattern, and the function that compiles its first argument and calls that.
	both := func(name, params, window string, run operation) {
		patternClass.method(name+"("+params+window+")", run)
		flags := strings.Count(params, ",") + 2
		m.function(name+"(pattern, "+params+", flags?)", func(t *thread, a args) value {
			return run(t, prepend(t.compilePattern(a[0], a.or(flags, py.Int(0))), a[1:min(flags, len(a))]))
		})
	}
	for name, run := range map[string]operation{
		"match": matchOnce((*re.Matcher).Match), "fullmatch": matchOnce((*re.Matcher).FullMatch),
		"search": matchOnce((*re.Matcher).Search), "findall": findAll, "finditer": findIter,
	} {
		both(name, "string", ", pos?, endpos?", run)
	}
	both("split", "string, maxsplit?", "", splitByPattern)
	both("sub", "repl, string, count?", "", func(t *thread, a args) value {
		text, _ := t.substitute(a)
		return text
	})
	both("subn", "repl, string, count?", "", func(t *thread, a args) value {
		text, count := t.substitute(a)
		return newTuple(text, py.Int(count))
	})
	patternClass.getter("pattern", func(_ *thread, v value) value { return newStr(v.(*pattern).Source) })
	patternClass.getter("groups", func(_ *thread, v value) value { return py.Int(v.(*pattern).Groups) })
}
