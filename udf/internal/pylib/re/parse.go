package re

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

type kind uint8

const (
	literalNode kind = iota
	setNode
	anchorNode
	sequenceNode
	choiceNode
	groupNode
	repeatNode
	atomicNode
	lookNode
	referenceNode
	conditionNode
)

const unbounded = math.MaxInt32

type node struct {
	kind     kind
	char     rune // a literal, or an anchor's letter
	set      *charSet
	children []*node
	flags    Flags
	group    int
	// min and max are a repeat's counts. For a lookbehind, min is its width.
	min, max      int
	lazy, negated bool
}

type parser struct {
	rest   string
	source string
	flags  Flags
	names  map[string]int
	// groups has nil for a group that is still open.
	groups             []*node
	depth, lookbehinds int
	// folded counts the characters in ranges whose case is ignored, each of which costs a look-up.
	folded      int
	readsGroups bool
}

func (p *parser) parse() *node {
	tree := p.choice()
	if p.rest != "" {
		fail("unbalanced parenthesis")
	}
	if p.flags&ASCII != 0 && p.flags&Unicode != 0 {
		fail("incompatible flags")
	}
	return tree
}

func (p *parser) take(prefix string) (ok bool) {
	p.rest, ok = strings.CutPrefix(p.rest, prefix)
	return ok
}

func (p *parser) next() rune {
	if p.rest == "" {
		fail("unexpected end")
	}
	r, size := utf8.DecodeRuneInString(p.rest)
	p.rest = p.rest[size:]
	return r
}

// takeRun takes at most limit characters of an ASCII set.
func (p *parser) takeRun(set string, limit int) string {
	run := p.rest[:min(len(p.rest)-len(strings.TrimLeft(p.rest, set)), limit)]
	p.rest = p.rest[len(run):]
	return run
}

func (p *parser) until(end string) string {
	text, rest, found := strings.Cut(p.rest, end)
	if !found {
		fail("missing " + end)
	}
	p.rest = rest
	return text
}

func (p *parser) choice() *node {
	first := p.sequence()
	if !strings.HasPrefix(p.rest, "|") {
		return first
	}
	n := &node{kind: choiceNode, children: []*node{first}}
	for p.take("|") {
		n.children = append(n.children, p.sequence())
	}
	return n
}

func (p *parser) sequence() *node {
	var items []*node
	repeatable := false
	for p.rest != "" && p.rest[0] != '|' && p.rest[0] != ')' {
		if p.flags&Verbose != 0 && p.skipLayout() {
			continue
		}
		if low, high, ok := p.counts(); ok {
			if !repeatable {
				fail("nothing to repeat")
			}
			items[len(items)-1], repeatable = p.repeat(items[len(items)-1], low, high), false
		} else if item := p.atom(len(items) == 0); item != nil {
			items, repeatable = append(items, item), item.kind != anchorNode
		}
	}
	return &node{kind: sequenceNode, children: items}
}

func (p *parser) skipLayout() bool {
	if p.take("#") {
		for p.rest != "" && !p.take("\n") {
			if p.next() == '\\' {
				p.next()
			}
		}
		return true
	}
	return p.takeRun(" \t\n\r\v\f", unbounded) != ""
}

const (
	octalDigits   = "01234567"
	decimalDigits = "0123456789"
)

func (p *parser) counts() (low, high int, ok bool) {
	start := p.rest
	switch {
	case p.take("*"):
		return 0, unbounded, true
	case p.take("+"):
		return 1, unbounded, true
	case p.take("?"):
		return 0, 1, true
	case strings.HasPrefix(p.rest, "{}") || !p.take("{"):
		return 0, 0, false
	}
	from := p.takeRun(decimalDigits, unbounded)
	to := from
	if p.take(",") {
		to = p.takeRun(decimalDigits, unbounded)
	}
	if !p.take("}") {
		p.rest = start
		return 0, 0, false
	}
	if low, high = number(from, 10, 0), number(to, 10, unbounded); low > high {
		fail("min repeat greater than max repeat")
	}
	return low, high, true
}

func number(digits string, base, omitted int) int {
	if digits == "" {
		return omitted
	}
	n, err := strconv.ParseUint(digits, base, 30)
	if err != nil {
		fail("bad number")
	}
	return int(n)
}

func (p *parser) repeat(item *node, low, high int) *node {
	n := &node{kind: repeatNode, children: []*node{item}, min: low, max: high, lazy: p.take("?")}
	if n.lazy || !p.take("+") {
		return n
	}
	if item.single() == nil {
		// CPython's possessive loops do not always act as atomic groups.
		fail("a possessive repeat of a group")
	}
	return &node{kind: atomicNode, children: []*node{n}}
}

func (p *parser) literal(r rune) *node {
	if p.flags&IgnoreCase != 0 && (pylib.LowerRune(r) != r || pylib.UpperRune(r) != r) || !utf8.ValidRune(r) {
		return p.set(&charSet{spans: []span{{r, r}}})
	}
	return &node{kind: literalNode, char: r}
}

func (p *parser) set(s *charSet) *node {
	for _, members := range s.spans {
		if p.flags&IgnoreCase != 0 {
			p.folded += int(min(members.high-members.low, lastCased))
		}
	}
	if p.folded > maxFolded {
		fail("too many characters whose case is ignored")
	}
	s.flags = p.flags
	return &node{kind: setNode, set: s.seal()}
}

// atom returns nil for a comment or for flags.
func (p *parser) atom(first bool) *node {
	switch r := p.next(); r {
	case '(':
		return p.parenthesis(first)
	case '[':
		return p.class()
	case '\\':
		return p.escape()
	case '^', '$':
		return &node{kind: anchorNode, char: r, flags: p.flags}
	case '.':
		if p.flags&DotAll != 0 {
			return p.set(&charSet{negated: true})
		}
		return p.set(&charSet{negated: true, spans: []span{{'\n', '\n'}}})
	default:
		return p.literal(r)
	}
}

func (p *parser) escape() *node {
	switch r := p.next(); {
	case strings.ContainsRune("AZbB", r):
		return &node{kind: anchorNode, char: r, flags: p.flags}
	case strings.ContainsRune("dDsSwW", r):
		return p.set(&charSet{categories: []rune{r}})
	case '1' <= r && r <= '9':
		char, group := p.octalOrGroup(r)
		if group == 0 {
			return p.literal(char)
		}
		return p.reference(referenceNode, group)
	default:
		return p.literal(p.escapedChar(r))
	}
}

// octalOrGroup reads what follows \1 to \9: three octal digits are a character.
func (p *parser) octalOrGroup(first rune) (char rune, group int) {
	if first <= '7' && len(p.rest) >= 2 && strings.Trim(p.rest[:2], octalDigits) == "" {
		return p.escapedChar(first), 0
	}
	return 0, number(string(first)+p.takeRun(decimalDigits, 1), 10, 0)
}

func (p *parser) escapedChar(r rune) rune {
	if i := strings.IndexRune("abfnrtv", r); i >= 0 {
		return rune("\a\b\f\n\r\t\v"[i])
	}
	switch i := strings.IndexRune("xuU", r); {
	case i >= 0:
		digits := p.takeRun(decimalDigits+"abcdefABCDEF", 2<<i)
		if r = rune(number(digits, 16, 0)); len(digits) != 2<<i || r > utf8.MaxRune {
			fail("bad escape")
		}
	case '0' <= r && r <= '7':
		if r = rune(number(string(r)+p.takeRun(octalDigits, 2), 8, 0)); r > 0xff {
			fail("octal escape out of range")
		}
	case r < utf8.RuneSelf && pylib.Has(r, pylib.Alnum):
		fail(`the escape \` + string(r))
	}
	return r
}

func (p *parser) reference(k kind, group int) *node {
	if group < 1 || group >= len(p.groups) || p.groups[group] == nil || p.lookbehinds > 0 {
		fail("a reference to a group that is not closed, or from a lookbehind")
	}
	p.readsGroups = true
	return &node{kind: k, group: group, flags: p.flags}
}

func (p *parser) class() *node {
	s := &charSet{negated: p.take("^")}
	member := func() (r rune, isCategory bool) {
		if r = p.next(); r != '\\' {
			return r, false
		}
		if r = p.next(); strings.ContainsRune("dDsSwW", r) {
			return r, true
		}
		return p.escapedChar(r), false
	}
	for first := true; first || !p.take("]"); first = false {
		switch low, isCategory := member(); {
		case !strings.HasPrefix(p.rest, "-]") && p.take("-"):
			high, toCategory := member()
			if isCategory || toCategory || high < low {
				fail("bad character range")
			}
			s.spans = append(s.spans, span{low, high})
		case isCategory:
			s.categories = append(s.categories, low)
		default:
			s.spans = append(s.spans, span{low, low})
		}
	}
	return p.set(s)
}
