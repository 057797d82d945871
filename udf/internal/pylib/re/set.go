package re

import (
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// lastCased is beyond every character that has a case.
const lastCased = 0x1ffff

type byteSet [256]bool

type span struct{ low, high rune }

// charSet matches one character.
type charSet struct {
	// bytes answers for ASCII, and is false for every other byte.
	bytes byteSet
	// narrow is set if nothing beyond ASCII can match.
	narrow bool

	spans      []span
	categories []rune // the letters of \d, \W and their kin
	negated    bool
	flags      Flags
	lowered    map[rune]bool // the lower case of each member, when case is ignored
}

func lower(r rune, flags Flags) rune {
	if r >= utf8.RuneSelf && flags&ASCII != 0 {
		return r
	}
	return pylib.LowerRune(r)
}

func isWord(r rune, flags Flags) bool {
	return r == '_' || (r < utf8.RuneSelf || flags&ASCII == 0) && pylib.Has(r, pylib.Alnum)
}

func inCategory(r, category rune, flags Flags) bool {
	var in bool
	switch letter := category | 0x20; {
	case letter == 'w':
		in = isWord(r, flags)
	case letter == 'd':
		in = (r < utf8.RuneSelf || flags&ASCII == 0) && pylib.Has(r, pylib.Decimal)
	case flags&ASCII != 0:
		in = r == ' ' || '\t' <= r && r <= '\r'
	default:
		in = pylib.Has(r, pylib.Space)
	}
	return in != unicode.IsUpper(category)
}

// seal fills in the tables once the members are known.
func (s *charSet) seal() *charSet {
	s.narrow = !s.negated && len(s.categories) == 0 && s.flags&IgnoreCase == 0 &&
		!slices.ContainsFunc(s.spans, func(p span) bool { return p.high >= utf8.RuneSelf })
	if s.flags&IgnoreCase != 0 {
		s.lowerMembers()
	}
	for c := range rune(utf8.RuneSelf) {
		s.bytes[c] = s.has(c)
	}
	return s
}

func (s *charSet) lowerMembers() {
	s.lowered = map[rune]bool{}
	for _, p := range s.spans {
		for r := p.low; r <= min(p.high, lastCased); r++ {
			low := lower(r, s.flags)
			if low != r && r > 0xffff {
				fail("ignoring case beyond the basic plane")
			}
			if low != r {
				s.lowered[low] = true
			}
			if s.flags&ASCII == 0 {
				for _, variant := range pylib.CaseVariants()[low] {
					s.lowered[variant] = true
				}
			}
		}
	}
}

func (s *charSet) has(r rune) bool {
	for _, category := range s.categories {
		if inCategory(r, category, s.flags) {
			return !s.negated
		}
	}
	if s.lowered != nil {
		if r = lower(r, s.flags); s.lowered[r] {
			return !s.negated
		}
	}
	for _, p := range s.spans {
		if p.low <= r && r <= p.high {
			return !s.negated
		}
	}
	return s.negated
}

// step returns the position after the member at text[at:], or -1.
func (s *charSet) step(text string, at int) int {
	if at < len(text) && s.bytes[text[at]] {
		return at + 1
	}
	return s.stepWide(text, at)
}

func (s *charSet) stepWide(text string, at int) int {
	if s.narrow || at >= len(text) || text[at] < utf8.RuneSelf {
		return -1
	}
	if r, size := utf8.DecodeRuneInString(text[at:]); s.has(r) {
		return at + size
	}
	return -1
}

// run passes at most limit members, and returns the position after them and their number.
func (s *charSet) run(text string, at, limit int) (end, count int) {
	for {
		start, stop := at, at+min(len(text)-at, limit-count)
		for at < stop && s.bytes[text[at]] {
			at++
		}
		if count += at - start; at == stop || text[at] < utf8.RuneSelf {
			return at, count
		}
		next := s.stepWide(text, at)
		if next < 0 {
			return at, count
		}
		at, count = next, count+1
	}
}
