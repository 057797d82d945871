package re

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// choice is a place to come back to, or a register to restore on the way there.
type choice struct {
	kind choiceKind
	// pc and at are a register and its old value in an undo.
	pc, at int32
	// limit is the shortest end of a greedy run, or how many more members a lazy one may take.
	limit int32
}

type choiceKind int32

const (
	undo choiceKind = iota
	resume
	shorten
	lengthen
)

const (
	maxChoices = pylib.MaxBytes / 32
	// checkEvery is how many steps pass between looks at cancellation and memory.
	checkEvery = 1 << 16
)

func (m *Matcher) push(kind choiceKind, pc, at, limit int) {
	m.choices = append(m.choices, choice{kind, int32(pc), int32(at), int32(limit)})
}

func (m *Matcher) save(register, value int) {
	m.push(undo, register, m.registers[register], 0)
	m.registers[register] = value
}

// stopped is called when the steps have run out.
func (m *Matcher) stopped() bool {
	if m.err == nil && m.Cancelled != nil {
		m.err = m.Cancelled()
	}
	if m.err == nil && len(m.choices) > maxChoices {
		m.err = pylib.Errorf(pylib.TooLarge, "a regular expression needs too much memory for this text")
	}
	if m.err == nil {
		m.steps = checkEvery
	}
	return m.err != nil
}

// run returns where the code from pc stops matching the text from at, or -1.
// If it fails, it leaves the registers as they were.
func (m *Matcher) run(pc, at int) int {
	code, text, base := m.pattern.code, m.text, len(m.choices)
	for {
		if m.steps--; m.steps < 0 && m.stopped() {
			return -1
		}
		in, ok := &code[pc], true
		pc++
		switch in.op {
		case opText:
			ok = at < len(text) && text[at] == in.text[0] && strings.HasPrefix(text[at:], in.text)
			at += len(in.text)
		case opSet:
			at = in.set.step(text, at)
			ok = at >= 0
		case opRun:
			end, count := in.set.run(text, at, in.max)
			m.steps -= count
			if ok = count >= in.min; count > in.min {
				shortest := at + in.min
				if count != end-at {
					shortest = at + pylib.Offset(text[at:], in.min)
				}
				m.push(shorten, pc, end, shortest)
			}
			at = end
		case opLazyRun:
			var count int
			at, count = in.set.run(text, at, in.min)
			if ok = count == in.min; ok {
				m.push(lengthen, pc, at, in.max-in.min)
			}
		case opAnchor:
			ok = in.holdsAt(text, at)
		case opFork:
			if in.next.allows(text, at) {
				m.push(resume, in.target, at, 0)
			} else {
				pc = in.target
			}
		case opJump:
			pc = in.target
		case opOpen:
			m.save(in.register, at)
		case opClose:
			m.save(in.register, at)
			m.save(m.pattern.lastGroupRegister(), in.register/2)
		case opEnter:
			m.save(in.register, 0)
			m.save(in.register+1, -1)
		case opLoop:
			pc = m.loop(in, pc, at)
		case opTurn:
			m.save(in.register, m.registers[in.register]+1)
			m.save(in.register+1, at)
		case opAtomic:
			at, pc = m.runAtomic(pc, at), in.target
			ok = at >= 0
		case opLook:
			from := stepBack(text, at, in.min)
			ok, pc = (from >= 0 && m.runAtomic(pc, from) >= 0) != in.negated, in.target
		case opReference:
			at = m.reference(in, at)
			ok = at >= 0
		case opCondition:
			if m.registers[in.register+1] < 0 {
				pc = in.target
			}
		case opReturn:
			return at
		case opMatch:
			if ok = at != m.notEndingAt && (!m.toEnd || at == len(text)); ok {
				return at
			}
		}
		if !ok {
			if pc, at = m.backtrack(base); pc < 0 {
				return -1
			}
		}
	}
}

// loop picks the next instruction. As in CPython, a turn that matched nothing is the last.
func (m *Matcher) loop(in *inst, turn, at int) int {
	switch count := m.registers[in.register]; {
	case count < in.min:
		m.save(in.register, count+1)
		return turn + 1
	case count >= in.max || at == m.registers[in.register+1]:
		return in.target
	case in.lazy:
		m.push(resume, turn, at, 0)
		return in.target
	}
	m.push(resume, in.target, at, 0)
	return turn
}

func (m *Matcher) runAtomic(pc, at int) int {
	base := len(m.choices)
	end := m.run(pc, at)
	kept := slices.DeleteFunc(m.choices[base:], func(c choice) bool { return c.kind != undo })
	m.choices = m.choices[:base+len(kept)]
	return end
}

// backtrack returns the next thing to try, or a negative pc.
func (m *Matcher) backtrack(base int) (pc, at int) {
	text := m.text
	for top := len(m.choices) - 1; top >= base; top-- {
		c := &m.choices[top]
		pc, at = int(c.pc), int(c.at)
		switch c.kind {
		case undo:
			m.registers[pc] = at
		case resume:
			m.choices = m.choices[:top]
			return pc, at
		case shorten:
			next := m.pattern.code[pc-1].next
			for at--; at >= int(c.limit); at-- {
				if next.allows(text, at) && utf8.RuneStart(text[at]) {
					c.at, m.choices = int32(at), m.choices[:top+1]
					return pc, at
				}
			}
		case lengthen:
			for in := &m.pattern.code[pc-1]; c.limit > 0; m.steps-- {
				if at = in.set.step(text, at); at < 0 {
					break
				}
				if c.limit--; in.next.allows(text, at) {
					c.at, m.choices = int32(at), m.choices[:top+1]
					return pc, at
				}
			}
		}
	}
	m.choices = m.choices[:base]
	return -1, 0
}

func stepBack(text string, at, count int) int {
	for ; count > 0; count-- {
		if at == 0 {
			return -1
		}
		_, size := utf8.DecodeLastRuneInString(text[:at])
		at -= size
	}
	return at
}

func (m *Matcher) reference(in *inst, at int) int {
	start, end := m.registers[in.register], m.registers[in.register+1]
	if start < 0 || end < start {
		return -1
	}
	for _, want := range m.text[start:end] {
		got, size := utf8.DecodeRuneInString(m.text[at:])
		if size == 0 || got != want && (in.flags&IgnoreCase == 0 || lower(got, in.flags) != lower(want, in.flags)) {
			return -1
		}
		at += size
		m.steps--
	}
	return at
}

func (in *inst) holdsAt(text string, at int) bool {
	switch multiline := in.flags&Multiline != 0; in.char {
	case 'A':
		return at == 0
	case 'Z':
		return at == len(text)
	case '^':
		return at == 0 || multiline && text[at-1] == '\n'
	case '$':
		return at == len(text) || text[at] == '\n' && (multiline || at+1 == len(text))
	}
	before, _ := utf8.DecodeLastRuneInString(text[:at])
	after, _ := utf8.DecodeRuneInString(text[at:])
	boundary := (at > 0 && isWord(before, in.flags)) != (at < len(text) && isWord(after, in.flags))
	return text != "" && boundary == (in.char == 'b')
}
