package re

import "unicode/utf8"

// Shape is what a [Node] matches.
type Shape uint8

// The shapes.
const (
	OneOf     Shape = iota // one of Members
	Anchor                 // no text; Letter is one of ^$AZbB
	Sequence               // each child in turn
	Choice                 // the first child that leads to a match
	Capture                // the child, as the group numbered Group
	Repeat                 // the child, from Min to Max times
	Atomic                 // the child's first match only
	Look                   // no text, if the child matches from Min characters back
	Dependent              // something that depends on what a group captured
)

// Unbounded is the Max of a repeat with no limit.
const Unbounded = unbounded

// Node is part of a pattern as it acts on ASCII text, for a compiler to read.
type Node struct {
	Shape                    Shape
	Members                  [utf8.RuneSelf]bool
	Letter                   rune
	Children                 []*Node
	Group, Min, Max          int
	Lazy, Negated, Multiline bool
}

var shapes = map[kind]Shape{
	anchorNode: Anchor, sequenceNode: Sequence, choiceNode: Choice, groupNode: Capture, repeatNode: Repeat,
	atomicNode: Atomic, lookNode: Look, referenceNode: Dependent, conditionNode: Dependent,
}

// Tree returns the pattern's structure.
func (p *Pattern) Tree() *Node { return p.tree.export() }

func (n *node) export() *Node {
	if set := n.single(); set != nil {
		return &Node{Members: [utf8.RuneSelf]bool(set.bytes[:])}
	}
	out := &Node{
		Shape: shapes[n.kind], Letter: n.char, Group: n.group, Min: n.min, Max: n.max,
		Lazy: n.lazy, Negated: n.negated, Multiline: n.flags&Multiline != 0,
	}
	for _, child := range n.children {
		out.Children = append(out.Children, child.export())
	}
	return out
}
