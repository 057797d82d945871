package re

import "unicode/utf8"

type opcode uint8

const (
	opText      opcode = iota
	opSet              // one member of set
	opRun              // min to max members of set, as many as can be
	opLazyRun          // the same, as few as can be
	opAnchor           // char says which
	opFork             // go on, and on failure go to target
	opJump             // go to target
	opOpen             // save the position in register
	opClose            // the same, and note the group as the last one closed
	opEnter            // reset a loop's two registers: its count, and where its last turn began
	opLoop             // take another turn, or leave for target
	opTurn             // count a turn that is not required
	opAtomic           // run to opReturn, forget the choices made, and go to target
	opLook             // the same from min characters back, without moving
	opReference        // the text of the group at register
	opCondition        // go to target unless the group at register is set
	opReturn
	opMatch
)

type inst struct {
	op               opcode
	lazy, negated    bool
	char             rune
	register, target int
	min, max         int
	flags            Flags
	text             string
	set              *charSet
	// next holds the bytes that can follow a run or a fork; nil if that is not known.
	next *byteSet
}

func (p *Pattern) assemble(tree *node, readsGroups bool) {
	p.registers = p.lastGroupRegister() + 1
	p.emitNode(tree)
	p.emit(inst{op: opMatch})
	for pc := range p.code {
		if op := p.code[pc].op; op == opRun || op == opLazyRun || op == opFork {
			p.code[pc].next = p.firstBytes(pc + 1)
		}
	}
	p.first = p.firstBytes(0)
	lead := p.code
	for lead[0].op == opOpen {
		lead = lead[1:]
	}
	switch in := lead[0]; in.op {
	case opText:
		p.prefix = in.text
	case opAnchor:
		p.anchored = in.char == 'A' || in.char == '^' && in.flags&Multiline == 0
	case opRun:
		if in.min > 0 && in.max == unbounded && !readsGroups {
			p.leadingRun = in.set
		}
	}
}

// lastGroupRegister follows the two registers of each group.
func (p *Pattern) lastGroupRegister() int { return 2*p.Groups + 2 }

func (p *Pattern) emit(in inst) int {
	p.code = append(p.code, in)
	return len(p.code) - 1
}

// land makes the instruction at pc lead to the next one emitted.
func (p *Pattern) land(pc int) { p.code[pc].target = len(p.code) }

func (p *Pattern) emitNode(n *node) {
	switch n.kind {
	case literalNode:
		p.emit(inst{op: opText, text: string(n.char)})
	case setNode:
		p.emit(inst{op: opSet, set: n.set})
	case anchorNode:
		p.emit(inst{op: opAnchor, char: n.char, flags: n.flags})
	case referenceNode:
		p.emit(inst{op: opReference, register: 2 * n.group, flags: n.flags})
	case sequenceNode:
		for i, child := range n.children {
			if i > 0 && child.kind == literalNode && n.children[i-1].kind == literalNode {
				p.code[len(p.code)-1].text += string(child.char)
			} else {
				p.emitNode(child)
			}
		}
	case choiceNode:
		p.emitBranches(inst{op: opFork}, n.children)
	case conditionNode:
		p.emitBranches(inst{op: opCondition, register: 2 * n.group}, n.children)
	case groupNode:
		p.emit(inst{op: opOpen, register: 2 * n.group})
		p.emitNode(n.children[0])
		p.emit(inst{op: opClose, register: 2*n.group + 1})
	case repeatNode:
		p.emitRepeat(n)
	case atomicNode, lookNode:
		start := p.emit(inst{op: opAtomic, min: n.min, negated: n.negated})
		if n.kind == lookNode {
			p.code[start].op = opLook
		}
		p.emitNode(n.children[0])
		p.emit(inst{op: opReturn})
		p.land(start)
	}
}

func (p *Pattern) emitBranches(test inst, branches []*node) {
	var exits []int
	for _, branch := range branches[:len(branches)-1] {
		fork := p.emit(test)
		p.emitNode(branch)
		exits = append(exits, p.emit(inst{op: opJump}))
		p.land(fork)
	}
	p.emitNode(branches[len(branches)-1])
	for _, exit := range exits {
		p.land(exit)
	}
}

func (p *Pattern) emitRepeat(n *node) {
	body := n.children[0]
	switch set := body.single(); {
	case set != nil && n.lazy:
		p.emit(inst{op: opLazyRun, set: set, min: n.min, max: n.max})
	case set != nil:
		p.emit(inst{op: opRun, set: set, min: n.min, max: n.max})
	case n.min == 0 && n.max == 1 && !n.lazy:
		p.emitBranches(inst{op: opFork}, []*node{body, {kind: sequenceNode}})
	default:
		register := p.registers
		p.registers += 2
		p.emit(inst{op: opEnter, register: register})
		loop := p.emit(inst{op: opLoop, register: register, min: n.min, max: n.max, lazy: n.lazy})
		p.emit(inst{op: opTurn, register: register})
		p.emitNode(body)
		p.emit(inst{op: opJump, target: loop})
		p.land(loop)
	}
}

// firstBytes returns the bytes that the code from pc can start with, or nil if it may need none.
func (p *Pattern) firstBytes(pc int) *byteSet {
	const budget = 200
	var first byteSet
	seen := map[int]bool{}
	for todo := []int{pc}; len(todo) > 0; {
		pc, todo = todo[len(todo)-1], todo[:len(todo)-1]
		if seen[pc] {
			continue
		}
		if seen[pc] = true; len(seen) > budget {
			return nil
		}
		switch in := &p.code[pc]; in.op {
		case opText:
			first[in.text[0]] = true
		case opSet, opRun, opLazyRun:
			for c := range first {
				startsWideMember := !in.set.narrow && c >= utf8.RuneSelf && utf8.RuneStart(byte(c))
				first[c] = first[c] || in.set.bytes[c] || startsWideMember
			}
			if in.op != opSet && in.min == 0 {
				todo = append(todo, pc+1)
			}
		case opFork, opLoop, opCondition:
			todo = append(todo, pc+1, in.target)
		case opJump, opLook:
			todo = append(todo, in.target)
		case opReference, opReturn, opMatch:
			return nil
		default:
			todo = append(todo, pc+1)
		}
	}
	return &first
}

func (s *byteSet) allows(text string, at int) bool {
	return s == nil || at < len(text) && s[text[at]]
}
