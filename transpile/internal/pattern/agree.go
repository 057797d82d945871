package pattern

import (
	"errors"
	"regexp/syntax"
	"slices"
	"unicode"
)

// SameTexts returns an error unless the flavor is sure to match the texts that
// Go matches. One that backtracks leaves a loop early after an empty turn.
func (p *Pattern) SameTexts(f Flavor) error {
	if f.lazy == "" {
		return nil
	}
	return checkRepeats(p.tree, false, func(int) bool { return false })
}

// SameMatch returns an error unless the flavor is sure to find the match that
// Go finds, with the same text in the groups for which used is true.
func (p *Pattern) SameMatch(f Flavor, used func(group int) bool) error {
	if err := checkRepeats(p.tree, false, used); err != nil {
		return err
	}
	if f.lazy == "" && !p.oneWay() {
		return errors.New("the pattern can match in several ways, and this engine would take the longest")
	}
	return nil
}

// MatchesEmpty reports whether a match can be empty. Engines disagree on
// whether such a match may follow another directly.
func (p *Pattern) MatchesEmpty() bool { return matchesEmpty(p.tree) }

func matchesEmpty(re *syntax.Regexp) bool {
	switch re.Op {
	case syntax.OpLiteral, syntax.OpCharClass, syntax.OpAnyChar, syntax.OpAnyCharNotNL, syntax.OpNoMatch:
		return false
	case syntax.OpCapture, syntax.OpPlus:
		return matchesEmpty(re.Sub[0])
	case syntax.OpRepeat:
		return re.Min == 0 || matchesEmpty(re.Sub[0])
	case syntax.OpAlternate:
		return slices.ContainsFunc(re.Sub, matchesEmpty)
	case syntax.OpConcat:
		return !slices.ContainsFunc(re.Sub, func(sub *syntax.Regexp) bool { return !matchesEmpty(sub) })
	}
	return true
}

func checkRepeats(re *syntax.Regexp, repeated bool, used func(int) bool) error {
	loops := re.Op == syntax.OpStar || re.Op == syntax.OpPlus || re.Op == syntax.OpRepeat && re.Max != 1
	switch {
	case loops && matchesEmpty(re.Sub[0]):
		return errors.New("the pattern repeats something that can be empty")
	case re.Op == syntax.OpCapture && repeated && used(re.Cap):
		return errors.New("the pattern repeats the group that is read")
	}
	for _, sub := range re.Sub {
		if err := checkRepeats(sub, repeated || loops, used); err != nil {
			return err
		}
	}
	return nil
}

// oneWay reports whether, at each choice in the pattern, the next character
// settles which way to go, and going on is preferred to stopping. Then the
// first match in the pattern's own order is also the longest.
func (p *Pattern) oneWay() bool {
	prog, err := syntax.Compile(p.tree.Simplify())
	if err != nil {
		return false
	}
	for _, inst := range prog.Inst {
		if inst.Op != syntax.InstAlt {
			continue
		}
		preferred, stops := firstCharacters(prog, inst.Out)
		other, _ := firstCharacters(prog, inst.Arg)
		if stops || overlap(preferred, other) {
			return false
		}
	}
	return true
}

// firstCharacters returns the ranges that can be read next from an
// instruction, and whether the match can end there instead.
func firstCharacters(prog *syntax.Prog, start uint32) (ranges []rune, stops bool) {
	seen := map[uint32]bool{}
	for todo := []uint32{start}; len(todo) > 0; {
		pc := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if seen[pc] {
			continue
		}
		seen[pc] = true
		switch inst := prog.Inst[pc]; inst.Op {
		case syntax.InstFail:
		case syntax.InstMatch:
			stops = true
		case syntax.InstAlt, syntax.InstAltMatch:
			todo = append(todo, inst.Out, inst.Arg)
		case syntax.InstCapture, syntax.InstEmptyWidth, syntax.InstNop:
			todo = append(todo, inst.Out)
		default:
			ranges = append(ranges, instRanges(inst)...)
		}
	}
	return ranges, stops
}

func instRanges(inst syntax.Inst) []rune {
	if len(inst.Rune) != 1 {
		return inst.Rune
	}
	r := inst.Rune[0]
	ranges := []rune{r, r}
	if syntax.Flags(inst.Arg)&syntax.FoldCase != 0 {
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			ranges = append(ranges, other, other)
		}
	}
	return ranges
}

func overlap(a, b []rune) bool {
	for i := 0; i < len(a); i += 2 {
		for j := 0; j < len(b); j += 2 {
			if a[i] <= b[j+1] && b[j] <= a[i+1] {
				return true
			}
		}
	}
	return false
}
