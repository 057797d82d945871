package compiled

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/udf/internal/pylib/re"
)

// A regular expression is written out as functions of the runtime, which match
// ASCII text by backtracking. Each takes the place p, the text's bounds b and e,
// and the address g of the spans, and returns where the whole match ends, or 0.

const (
	matcherParams = "(p, b, e, g)"
	// maxMatcherNodes and maxMatcherCalls bound the code; larger patterns are left to the host.
	maxMatcherNodes = 2000
	maxMatcherCalls = 100
	// maxRepeatedText is the most source that several callers each get a copy of.
	maxRepeatedText = 200
)

type members = [128]bool

// rest is the code for what remains to be matched.
type rest struct {
	body  string
	first *members // what it must start with, or nil if anything may do
}

type matcherWriter struct {
	prefix       string
	source       strings.Builder
	nodes, calls int
	tooLarge     bool
}

// suits reports whether the generated code does just what CPython does. That has
// ways of its own with groups that repeat or look around, and with empty repeats.
func suits(n *re.Node, mayCapture bool) bool {
	repeats := n.Shape == re.Repeat && n.Max > 1
	misplacedGroup, emptyRepeat := n.Shape == re.Capture && !mayCapture, repeats && mayBeEmpty(n.Children[0])
	if n.Shape == re.Dependent || misplacedGroup || emptyRepeat {
		return false
	}
	mayCapture = mayCapture && !repeats && n.Shape != re.Look && n.Shape != re.Atomic
	return !slices.ContainsFunc(n.Children, func(child *re.Node) bool { return !suits(child, mayCapture) })
}

func mayBeEmpty(n *re.Node) bool {
	switch {
	case n.Shape == re.OneOf:
		return false
	case n.Shape == re.Choice:
		return slices.ContainsFunc(n.Children, mayBeEmpty)
	case n.Shape == re.Look || n.Shape == re.Repeat && n.Min == 0:
		return true
	}
	return !slices.ContainsFunc(n.Children, func(child *re.Node) bool { return !mayBeEmpty(child) })
}

// matcher returns the function (s, at, onward) that stands in for the host on ASCII text, or nil.
func (c *compiler) matcher(p *pattern, mode int64) *function {
	name := fmt.Sprintf("_re%d_%d", p.object, mode)
	if fn, tried := c.generated[name]; tried {
		return fn
	}
	c.generated[name] = nil
	tree := p.Tree()
	if !suits(tree, true) {
		return nil
	}
	// The end of group 0 holds the place at which a match may not end.
	w, end := &matcherWriter{prefix: name}, "return 0 if p == _load(g + 8) else p\n"
	if mode == modeFullMatch {
		end = "return p if p == e else 0\n"
	}
	whole := w.match(tree, rest{body: end}, true)
	body := fmt.Sprintf("b, e, g = _addr(s), _end(s), _alloc_words(%d)\np = b + at\n_store(g + 8, _select(onward, p, 0))\n", 16*(p.Groups+1))
	for i := range 2 * p.Groups {
		body += fmt.Sprintf("_store(g + %d, -1)\n", 16+8*i)
	}
	attempt := fmt.Sprintf("if r := %s:\n    _store(g, p - b)\n    _store(g + 8, r - b)\n    return g\n", w.call(whole, false))
	if mode == modeSearch && !isAnchored(tree) {
		if whole.first != nil {
			others := *whole.first
			for c := range others {
				others[c] = !others[c]
			}
			attempt = "p = _skip(p, e, " + literal(&others) + ")\n" + attempt
		}
		attempt = "while p <= e:\n" + indented(attempt+"p += 1\n")
	}
	fmt.Fprintf(&w.source, "@shared\ndef %s(s, at, onward):\n%s", name, indented(body+attempt+"return 0\n"))
	if w.tooLarge {
		return nil
	}
	for _, fn := range parseRuntime(w.source.String()) {
		c.generated[fn.name] = fn
	}
	return c.generated[name]
}

func isAnchored(n *re.Node) bool {
	if n.Shape == re.Sequence && len(n.Children) > 0 {
		return isAnchored(n.Children[0])
	}
	return n.Shape == re.Anchor && (n.Letter == 'A' || n.Letter == '^' && !n.Multiline)
}

func indented(code string) string {
	return "    " + strings.ReplaceAll(strings.TrimSuffix(code, "\n"), "\n", "\n    ") + "\n"
}

// literal spells the members as a str.
func literal(set *members) string {
	var text strings.Builder
	for c, in := range set {
		if in {
			fmt.Fprintf(&text, `\x%02x`, c)
		}
	}
	return `"` + text.String() + `"`
}

// isMember tests the character at p.
func isMember(set *members) string {
	switch first := slices.Index(set[:], true); {
	case first < 0:
		return "False"
	case !slices.Contains(set[first+1:], true):
		return fmt.Sprint("_load8(p) == ", first)
	}
	return "_load8(_members(" + literal(set) + ") + _load8(p))"
}

func union(a, b *members) *members {
	if a == nil || b == nil {
		return nil
	}
	var both members
	for c := range both {
		both[c] = a[c] || b[c]
	}
	return &both
}

func areDisjoint(a, b *members) bool {
	for c := range a {
		if b == nil || a[c] && b[c] {
			return false
		}
	}
	return true
}

func (w *matcherWriter) newName() string {
	w.calls++
	w.tooLarge = w.tooLarge || w.calls > maxMatcherCalls
	return fmt.Sprintf("%s_%d", w.prefix, w.calls)
}

func (w *matcherWriter) define(name, body string, shared bool) {
	if shared {
		w.source.WriteString("@shared\n@recursive\n")
	}
	fmt.Fprintf(&w.source, "def %s%s:\n%s", name, matcherParams, indented(body))
}

// call makes r a function, and returns a call of it.
func (w *matcherWriter) call(r rest, shared bool) string {
	name := w.newName()
	w.define(name, r.body, shared)
	return name + matcherParams
}

// common prepares r for use on several paths.
func (w *matcherWriter) common(r rest) rest {
	if len(r.body) > maxRepeatedText || strings.Contains(r.body, w.prefix) {
		r.body = "return " + w.call(r, true) + "\n"
	}
	return r
}

func (w *matcherWriter) either(first, second rest) rest {
	return rest{"if r := " + w.call(first, false) + ":\n    return r\n" + second.body, union(first.first, second.first)}
}

func require(condition string, then rest) rest {
	return rest{"if not (" + condition + "):\n    return 0\n" + then.body, then.first}
}

// match gives the code for n and then next. certain is set if every match goes through n.
func (w *matcherWriter) match(n *re.Node, next rest, certain bool) rest {
	if w.nodes++; w.nodes > maxMatcherNodes || w.tooLarge {
		w.tooLarge = true
		return rest{body: "return 0\n"}
	}
	switch n.Shape {
	case re.OneOf:
		return require("p < e and "+isMember(&n.Members), rest{"p += 1\n" + next.body, &n.Members})
	case re.Anchor:
		return require(anchorTest(n), next)
	case re.Sequence:
		for _, child := range slices.Backward(n.Children) {
			next = w.match(child, next, certain)
		}
		return next
	case re.Choice:
		next = w.common(next)
		last := len(n.Children) - 1
		all := w.match(n.Children[last], next, false)
		for _, child := range slices.Backward(n.Children[:last]) {
			all = w.either(w.match(child, next, false), all)
		}
		return all
	case re.Capture:
		return w.mark(2*n.Group, w.match(n.Children[0], w.mark(2*n.Group+1, next, certain), certain), certain)
	case re.Repeat:
		return w.repeat(n, next)
	}
	inner := w.call(w.match(n.Children[0], rest{body: "return p\n"}, false), false)
	if n.Shape == re.Atomic {
		return require("p := "+inner, rest{body: next.body})
	}
	seen := fmt.Sprintf("(p - b >= %d and %s)", n.Min, strings.Replace(inner, "(p,", fmt.Sprintf("(p - %d,", n.Min), 1))
	if n.Negated {
		seen = "not " + seen
	}
	return require(seen, next)
}

// mark records one end of a group, and takes that back if the match may succeed without the group.
func (w *matcherWriter) mark(slot int, next rest, certain bool) rest {
	store := fmt.Sprintf("_store(g + %d, p - b)\n", 8*slot)
	if !certain {
		next.body = w.either(next, rest{body: fmt.Sprintf("_store(g + %d, -1)\nreturn 0\n", 8*slot)}).body
	}
	return rest{store + next.body, next.first}
}

func anchorTest(n *re.Node) string {
	const boundary = "(p > b and _is_word(p - 1)) != (p < e and _is_word(p))"
	switch {
	case n.Letter == 'b':
		return boundary
	case n.Letter == 'B':
		return "b < e and not " + boundary
	case n.Letter == 'Z':
		return "p == e"
	case n.Letter == '$' && n.Multiline:
		return "p == e or _load8(p) == 10"
	case n.Letter == '$':
		return "p == e or p + 1 == e and _load8(p) == 10"
	case n.Letter == '^' && n.Multiline:
		return "p == b or _load8(p - 1) == 10"
	}
	return "p == b"
}

func (w *matcherWriter) repeat(n *re.Node, next rest) rest {
	item := n.Children[0]
	if item.Shape == re.OneOf {
		return w.run(n, &item.Members, next)
	}
	prefer := func(more, done rest) rest {
		if n.Lazy {
			return w.either(done, more)
		}
		return w.either(more, done)
	}
	if n.Max > n.Min {
		next = w.common(next)
	}
	all := next
	if n.Max == re.Unbounded {
		name := w.newName()
		again := rest{body: "return " + name + matcherParams + "\n"}
		all = prefer(w.match(item, again, false), next)
		w.define(name, all.body, true)
		all.body = again.body
	}
	for i := n.Min; i < n.Max && n.Max != re.Unbounded && !w.tooLarge; i++ {
		all = prefer(w.match(item, all, false), next)
	}
	for i := 0; i < n.Min && !w.tooLarge; i++ {
		all = w.match(item, all, false)
	}
	return all
}

// run is a repeat of one character.
func (w *matcherWriter) run(n *re.Node, set *members, next rest) rest {
	first, high := set, "e"
	if n.Min == 0 {
		first = union(set, next.first)
	}
	if n.Max != re.Unbounded {
		high = fmt.Sprintf("_smaller(e, p + %d)", n.Max)
	}
	bounds, more := fmt.Sprintf("low, high = p + %d, %s\n", n.Min, high), "p < high and "+isMember(set)
	// Runs of none or one are common, and quicker without a vector.
	greedy := bounds + "if " + more + ":\n" + indented("p += 1\nif "+more+":\n    p = _skip(p, high, "+literal(set)+")\n")
	if areDisjoint(set, next.first) {
		return rest{greedy + require("p >= low", next).body, first} // giving characters back cannot help
	}
	attempt := "if p >= low and (r := " + w.call(next, false) + "):\n    return r\n"
	if n.Lazy {
		return rest{bounds + "while True:\n" + indented(attempt+require(more, rest{body: "p += 1\n"}).body), first}
	}
	return rest{greedy + "while p >= low:\n" + indented(attempt+"p -= 1\n") + "return 0\n", first}
}
