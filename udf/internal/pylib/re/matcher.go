package re

import (
	"strings"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// Matcher runs a pattern on one thread, and reuses its memory from call to call.
type Matcher struct {
	// Cancelled, if set, is called now and then. An error from it ends the match.
	Cancelled func() error
	// Spans holds the start and the end of the last match and of each of its
	// groups, or -1 for a group that took no part. The next call overwrites it.
	Spans []int

	pattern   *Pattern
	text      string
	registers []int
	choices   []choice
	steps     int
	err       error
	toEnd     bool
	// notEndingAt rules out a second empty match in one place; otherwise it is -1.
	notEndingAt int
	resumeAt    int
}

// NewMatcher returns a matcher for p.
func (p *Pattern) NewMatcher() *Matcher {
	registers := make([]int, p.registers)
	return &Matcher{pattern: p, registers: registers, Spans: registers[:p.lastGroupRegister()]}
}

// Group returns the text of a group of the last match, and whether it took part.
func (m *Matcher) Group(i int) (string, bool) {
	if m.Spans[2*i+1] < 0 {
		return "", false
	}
	return m.text[m.Spans[2*i]:m.Spans[2*i+1]], true
}

// LastIndex is the last match's lastindex, or -1 for None.
func (m *Matcher) LastIndex() int { return m.registers[m.pattern.lastGroupRegister()] }

// Match is Pattern.match(text, at).
func (m *Matcher) Match(text string, at int) (bool, error) {
	m.ResetAt(text, at)
	m.clear()
	return m.try(at), m.err
}

// FullMatch is Pattern.fullmatch(text, at).
func (m *Matcher) FullMatch(text string, at int) (bool, error) {
	m.ResetAt(text, at)
	m.clear()
	m.toEnd = true
	return m.try(at), m.err
}

// Search is Pattern.search(text, at).
func (m *Matcher) Search(text string, at int) (bool, error) {
	m.ResetAt(text, at)
	return m.Next()
}

// Reset makes [Matcher.Next] go through the matches in text.
func (m *Matcher) Reset(text string) { m.ResetAt(text, 0) }

// ResetAt is [Matcher.Reset] for the matches from a position on.
func (m *Matcher) ResetAt(text string, at int) {
	m.text, m.resumeAt, m.notEndingAt, m.toEnd, m.err = text, at, -1, false, nil
	if len(text) >= unbounded {
		m.err, m.steps = pylib.CheckSize(int64(len(text)), 1), 0
	}
}

// Next finds the next match, as finditer does.
func (m *Matcher) Next() (bool, error) {
	p, text := m.pattern, m.text
	m.clear()
	for at := m.resumeAt; at <= len(text) && m.err == nil; at++ {
		switch {
		case p.anchored:
			if at > 0 {
				return false, nil
			}
		case p.prefix != "":
			skip := strings.Index(text[at:], p.prefix)
			if skip < 0 {
				return false, nil
			}
			at += skip
		case p.first != nil:
			for at < len(text) && !p.first[text[at]] {
				at++
			}
			if at == len(text) {
				return false, nil
			}
		case at < len(text) && !utf8.RuneStart(text[at]):
			continue
		}
		if m.try(at) {
			return true, nil
		}
		if p.leadingRun != nil {
			at, _ = p.leadingRun.run(text, at, unbounded)
		}
	}
	return false, m.err
}

func (m *Matcher) clear() {
	m.choices = m.choices[:0]
	for i := range m.registers {
		m.registers[i] = -1
	}
}

func (m *Matcher) try(at int) bool {
	end := m.run(0, at)
	if end < 0 || m.err != nil {
		return false
	}
	m.Spans[0], m.Spans[1], m.resumeAt, m.notEndingAt = at, end, end, -1
	if end == at {
		m.notEndingAt = end
	}
	return true
}
