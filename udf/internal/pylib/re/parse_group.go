package re

import (
	"strings"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// parenthesis parses what follows "(". first is set if nothing precedes it in its sequence.
func (p *parser) parenthesis(first bool) *node {
	if p.depth++; p.depth > maxNesting {
		fail("nested too deeply")
	}
	defer func() { p.depth-- }()
	switch {
	case !p.take("?"):
		return p.capture()
	case p.take("P<"):
		name := p.until(">")
		if !pylib.IsIdentifier(name) || p.names[name] != 0 {
			fail("bad group name")
		}
		p.names[name] = len(p.groups)
		return p.capture()
	case p.take("P="):
		return p.reference(referenceNode, p.names[p.until(")")])
	case p.take("#"):
		if strings.Contains(p.until(")"), `\`) {
			fail("an escape in a comment")
		}
		return nil
	case p.take(">"):
		return &node{kind: atomicNode, children: []*node{p.body()}}
	case p.take("="):
		return &node{kind: lookNode, children: []*node{p.body()}}
	case p.take("!"):
		return &node{kind: lookNode, negated: true, children: []*node{p.body()}}
	case p.take("<="):
		return p.lookbehind(false)
	case p.take("<!"):
		return p.lookbehind(true)
	case p.take("("):
		return p.condition()
	}
	return p.flagged(first)
}

func (p *parser) body() *node {
	n := p.choice()
	p.close()
	return n
}

func (p *parser) close() {
	if !p.take(")") {
		fail("missing )")
	}
}

func (p *parser) capture() *node {
	n := &node{kind: groupNode, group: len(p.groups)}
	p.groups = append(p.groups, nil)
	n.children = []*node{p.body()}
	p.groups[n.group] = n
	return n
}

func (p *parser) lookbehind(negated bool) *node {
	p.lookbehinds++
	body := p.body()
	p.lookbehinds--
	return &node{kind: lookNode, negated: negated, min: body.width(), children: []*node{body}}
}

func (p *parser) condition() *node {
	name := p.until(")")
	group := p.names[name]
	if group == 0 {
		group = number(name, 10, 0)
	}
	n := p.reference(conditionNode, group)
	n.children = []*node{p.sequence(), {kind: sequenceNode}}
	if p.take("|") {
		n.children[1] = p.sequence()
	}
	p.close()
	return n
}

func (p *parser) flagLetters(letters string) (flags Flags) {
	for _, letter := range p.takeRun(letters, unbounded) {
		flags |= FlagNames[strings.ToUpper(string(letter))]
	}
	return flags
}

func (p *parser) flagged(first bool) *node {
	before := p.source[:len(p.source)-len(p.rest)]
	on, off := p.flagLetters("aimsux"), Flags(0)
	if on != 0 && p.take(")") {
		if !first || p.depth > 1 || strings.Contains(before, "|") {
			fail("global flags not at the start")
		}
		p.flags |= on
		return nil
	}
	if p.take("-") {
		if off = p.flagLetters("imsx"); off == 0 {
			fail("missing flag")
		}
	}
	if !p.take(":") || on&off != 0 || on&(ASCII|Unicode) != 0 {
		fail("unknown extension")
	}
	outer := p.flags
	p.flags = (outer | on) &^ off
	body := p.body()
	p.flags = outer
	return body
}

// width returns the number of characters that n always matches.
func (n *node) width() (total int) {
	switch n.kind {
	case literalNode, setNode:
		return 1
	case anchorNode, lookNode:
		return 0
	}
	for i, child := range n.children {
		w := child.width()
		if n.kind == choiceNode && i > 0 && w != total || n.min != n.max {
			fail("look-behind requires fixed-width pattern")
		}
		if n.kind != choiceNode || i == 0 {
			total += w
		}
	}
	if n.kind == repeatNode {
		total *= n.min
	}
	if total > unbounded {
		fail("looks too much behind")
	}
	return total
}

// single returns n's set if n matches exactly one character and captures nothing.
func (n *node) single() *charSet {
	switch {
	case n.kind == sequenceNode && len(n.children) == 1:
		return n.children[0].single()
	case n.kind == literalNode:
		return (&charSet{spans: []span{{n.char, n.char}}}).seal()
	}
	return n.set
}
