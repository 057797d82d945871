package compiled

import (
	"maps"
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/pylib/re"
)

// Regular expressions are constants. One that suits it gets a matcher of its own (see
// matcher.go), and the host runs any other.

// pattern is a regular expression, which must be known at compile time.
type pattern struct {
	*re.Pattern
	object int // its number for the host
}

type patternKey struct {
	source string
	flags  re.Flags
}

// The ways to look for a match.
const (
	modeSearch = iota
	modeMatch
	modeFullMatch
)

// flagSet is re.I and its kin. Python's are ints that print by name, so ours
// are only joined by | and passed to re.
type flagSet int64

func isFlagSet(v *value) bool {
	_, ok := v.t.static.(flagSet)
	return ok
}

func flagBits(v *value) (bits int64, isConst bool) {
	if set, ok := v.t.static.(flagSet); ok {
		return int64(set), true
	}
	return v.constInt()
}

func (c *compiler) joinFlags(a, b *value) *value {
	x, xIsConst := flagBits(a)
	y, yIsConst := flagBits(b)
	if !xIsConst || !yIsConst {
		c.decline("flags that are not constant")
	}
	return c.static(flagSet(x | y))
}

func (c *compiler) refuseFlags(values ...*value) {
	if slices.ContainsFunc(values, isFlagSet) {
		c.decline("a flag of re is used as a number")
	}
}

func (c *compiler) compilePattern(v, flags *value) *value {
	bits, isConst := flagBits(flags)
	if _, ok := v.t.static.(*pattern); ok && isConst && bits == 0 {
		return v
	}
	source, ok := c.constText(v)
	if !ok || !isConst {
		c.decline("a regular expression that is not a constant")
	}
	key := patternKey{source, re.Flags(bits)}
	if c.patterns[key] == nil {
		p, err := re.Compile(source, key.flags)
		if err != nil {
			c.decline("%v", err)
		}
		c.patterns[key] = &pattern{Pattern: p, object: c.hostObject(p)}
	}
	return c.static(c.patterns[key])
}

type replacementKey struct {
	pattern  *re.Pattern
	template string
}

func patternIntrinsics() map[string]expansion {
	of := func(v *value) *pattern { return v.t.static.(*pattern) }
	return map[string]expansion{
		"_flag":           func(c *compiler, args []*value) *value { return c.static(flagSet(args[0].word.Imm)) },
		"_pattern":        func(c *compiler, args []*value) *value { return c.compilePattern(args[0], args[1]) },
		"_pattern_object": func(_ *compiler, args []*value) *value { return integer(int64(of(args[0]).object)) },
		"_pattern_source": func(c *compiler, args []*value) *value { return c.text(of(args[0]).Source) },
		// _matcher(pattern, mode) is a function that matches ASCII text, or None.
		"_matcher": func(c *compiler, args []*value) *value {
			if fn := c.matcher(of(args[0]), args[1].word.Imm); fn != nil {
				return c.static(fn)
			}
			return none
		},
		// _group_numbers(pattern) is the tuple (1, 2, …).
		"_group_numbers": func(_ *compiler, args []*value) *value {
			numbers := make([]*value, of(args[0]).Groups)
			for i := range numbers {
				numbers[i] = integer(int64(i + 1))
			}
			return record(kTuple, numbers...)
		},
		// _group_names(pattern) is a tuple of (name, number), in order of number.
		"_group_names": func(c *compiler, args []*value) *value {
			numbers := of(args[0]).Names
			names := slices.SortedFunc(maps.Keys(numbers), func(a, b string) int { return numbers[a] - numbers[b] })
			return record(kTuple, mapped(names, func(name string) *value {
				return record(kTuple, c.text(name), integer(int64(numbers[name])))
			})...)
		},
		// _replacement(pattern, template) numbers a parsed template for the host.
		"_replacement": func(c *compiler, args []*value) *value {
			p, template := of(args[0]), c.template(args[1])
			site := c.root.child(replacementKey{p.Pattern, template})
			if site.object == 0 {
				parsed, err := p.ParseReplacement(template)
				if err != nil {
					c.decline("%v", err)
				}
				site.object = c.hostObject(parsed)
			}
			return integer(int64(site.object))
		},
	}
}

// findPattern takes a pattern, a text, a position, a mode and whether an empty
// match at that position is to be passed over. It gives the address of the
// spans of the groups, or 0.
func (in *instance) findPattern() (int64, error) {
	p, text, at := in.objects[in.intArg(0)].(*re.Pattern), in.textArg(1), int(in.intArg(2))
	m := in.matcherOf(p)
	var found bool
	var err error
	switch in.intArg(3) {
	case modeMatch:
		found, err = m.Match(text, at)
	case modeFullMatch:
		found, err = m.FullMatch(text, at)
	default:
		m.ResetAt(text, at)
		if found, err = m.Next(); found && in.intArg(4) != 0 && m.Spans[1] == at {
			found, err = m.Next()
		}
	}
	if !found {
		return 0, err
	}
	spans := in.alloc(int64(len(m.Spans)) * wordSize)
	if spans == 0 {
		return 0, errHeapFull
	}
	for i, offset := range m.Spans {
		in.setWord(spans+int64(i)*wordSize, int64(offset))
	}
	return spans, nil
}

func (in *instance) matcherOf(p *re.Pattern) *re.Matcher {
	if in.matchers[p] == nil {
		if in.matchers == nil {
			in.matchers = map[*re.Pattern]*re.Matcher{}
		}
		in.matchers[p] = p.NewMatcher()
		in.matchers[p].Cancelled = func() error {
			if in.cancelFlag().Load() != 0 {
				return errCancelled
			}
			return nil
		}
	}
	return in.matchers[p]
}

// expandMatch takes a replacement, a text, the address of spans and their number.
func (in *instance) expandMatch() (int64, error) {
	in.spans = in.spans[:0]
	for i := range in.intArg(3) {
		in.spans = append(in.spans, int(in.word(in.intArg(2)+i*wordSize)))
	}
	return in.giveBuilt(in.objects[in.intArg(0)].(*re.Replacement).Append(in.scratch[:0], in.textArg(1), in.spans))
}
