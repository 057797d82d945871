package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Lowering of the match statement, which gpython lacks. Each case becomes one test in Go.

// caseTest is one try of a case: the values that its pattern names, and those that it captures.
type caseTest struct {
	t        *thread
	inputs   args
	captures py.Tuple
}

type patternTest func(c *caseTest, subject value) bool

// caseBuilder turns a pattern into a test, and gathers the expressions and the names in it.
type caseBuilder struct {
	inputs, targets []syntax.Expr
}

func (l *lowerer) match(s *syntax.Match) {
	subject := l.keep(l.expr(s.Subject))
	open := l.keep("True")
	for _, clause := range s.Cases {
		b := &caseBuilder{}
		test := b.pattern(clause.Pattern)
		matches := l.apply(clause.Pattern, func(t *thread, a args) value {
			c := &caseTest{t: t, inputs: a[1:], captures: make(py.Tuple, len(b.targets))}
			matched := test(c, a[0])
			t.held = c.captures
			return py.Bool(matched)
		}, append([]string{subject}, l.exprs(b.inputs)...)...)
		l.block("if "+open+" and "+matches+":", func() {
			l.spread(b.targets, l.held(s))
			guard := "True"
			if clause.Guard != nil {
				guard = l.test(clause.Guard)
			}
			l.block("if "+guard+":", func() {
				l.emit(open, " = False")
				l.statements(clause.Body)
			})
		})
	}
}

func (b *caseBuilder) input(e syntax.Expr) int {
	b.inputs = append(b.inputs, e)
	return len(b.inputs) - 1
}

// capture returns the test that binds a name and always passes.
func (b *caseBuilder) capture(at syntax.Node, name string) patternTest {
	if name == "" {
		return func(*caseTest, value) bool { return true }
	}
	i := slices.IndexFunc(b.targets, func(e syntax.Expr) bool { return e.(*syntax.Name).ID == name })
	if i < 0 {
		i, b.targets = len(b.targets), append(b.targets, &syntax.Name{Pos: at.Position(), ID: name})
	}
	return func(c *caseTest, subject value) bool {
		c.captures[i] = subject
		return true
	}
}

func (b *caseBuilder) patterns(list []syntax.Pattern) (tests []patternTest) {
	for _, p := range list {
		tests = append(tests, b.pattern(p))
	}
	return tests
}

func (c *caseTest) all(tests []patternTest, subjects []value) bool {
	for i, test := range tests {
		if !test(c, subjects[i]) {
			return false
		}
	}
	return true
}

func (b *caseBuilder) pattern(p syntax.Pattern) patternTest {
	switch p := p.(type) {
	case *syntax.MatchValue:
		i := b.input(p.Value)
		return func(c *caseTest, subject value) bool { return c.t.holds(opEq, subject, c.inputs[i]) }
	case *syntax.MatchSingleton:
		want := literal(p.Value)
		return func(_ *caseTest, subject value) bool { return subject == want }
	case *syntax.MatchStar:
		return b.capture(p, p.Name)
	case *syntax.MatchAs:
		if p.Pattern == nil {
			return b.capture(p, p.Name)
		}
		inner, bind := b.pattern(p.Pattern), b.capture(p, p.Name)
		return func(c *caseTest, subject value) bool { return inner(c, subject) && bind(c, subject) }
	case *syntax.MatchOr:
		tests := b.patterns(p.Patterns)
		return func(c *caseTest, subject value) bool {
			return slices.ContainsFunc(tests, func(test patternTest) bool { return test(c, subject) })
		}
	case *syntax.MatchSequence:
		return b.sequence(p)
	case *syntax.MatchMapping:
		return b.mapping(p)
	}
	return b.class(p.(*syntax.MatchClass))
}

func (b *caseBuilder) sequence(p *syntax.MatchSequence) patternTest {
	tests := b.patterns(p.Patterns)
	star := slices.IndexFunc(p.Patterns, func(p syntax.Pattern) bool {
		_, ok := p.(*syntax.MatchStar)
		return ok
	})
	return func(c *caseTest, subject value) bool {
		switch subject.(type) {
		case *list, *tuple, *rangeObject, *deque:
			n := c.t.length(subject)
			return (n == len(tests) || star >= 0 && n >= len(tests)-1) && c.all(tests, c.t.unpack(subject, len(tests), star))
		}
		return false
	}
}

func (b *caseBuilder) mapping(p *syntax.MatchMapping) patternTest {
	first := len(b.inputs)
	b.inputs = append(b.inputs, p.Keys...)
	tests, rest := b.patterns(p.Patterns), b.capture(p, p.Rest)
	return func(c *caseTest, subject value) bool {
		d, ok := subject.(*dict)
		if !ok {
			return false
		}
		keys := c.inputs[first : first+len(tests)]
		found := mapValues(keys, func(key value) value { return d.get(c.t, key) })
		if slices.Contains(found, nil) || !c.all(tests, found) {
			return false
		}
		others := newDict()
		if p.Rest != "" {
			others.merge(c.t, d)
			for _, key := range keys {
				others.remove(c.t, key)
			}
		}
		return rest(c, others)
	}
}

// selfMatching lists the classes whose one positional pattern matches the whole subject.
var selfMatching = []*class{boolClass, bytesClass, dictClass, floatClass, frozenSetClass, intClass, listClass, setClass, strClass, tupleClass}

func (b *caseBuilder) class(p *syntax.MatchClass) patternTest {
	i := b.input(p.Class)
	tests := b.patterns(slices.Concat(p.Patterns, p.KwdPatterns))
	return func(c *caseTest, subject value) bool {
		cls := as[*class](c.inputs[i])
		if !c.t.matchesClass(classOf(subject), cls) {
			return false
		}
		var parts []value
		var names []string
		if declared, ok := cls.lookup("__match_args__").(*tuple); ok && len(declared.items) >= len(p.Patterns) {
			for _, name := range declared.items[:len(p.Patterns)] {
				names = append(names, as[*str](name).s)
			}
		} else if len(p.Patterns) == 1 && slices.Contains(selfMatching, cls) {
			parts = append(parts, subject)
		} else if len(p.Patterns) > 0 {
			panic(refusal("these positional patterns for %s", cls.name))
		}
		names = append(names, p.KwdAttrs...)
		for i, name := range names {
			if slices.Contains(names[:i], name) {
				panic(refusal("two patterns for the attribute %s", name))
			}
			if c.t.catch(attributeErrorClass, func() { parts = append(parts, c.t.getAttr(subject, name)) }) != nil {
				return false
			}
		}
		return c.all(tests, parts)
	}
}
