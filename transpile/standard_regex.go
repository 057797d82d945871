package transpile

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/internal/pattern"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// regexUse is a checked use of OpRegexMatch, OpRegexExtract or OpRegexReplace.
type regexUse struct {
	*pattern.Pattern
	group int             // the one to extract
	with  []pattern.Piece // the replacement
}

func readRegex(u Use) (r regexUse, err error) {
	text, _ := u.Const(1).(string)
	if r.Pattern, err = pattern.Parse(text); err != nil {
		return r, err
	}
	switch u.Op {
	case plan.OpRegexExtract:
		group, _ := u.Const(2).(int64)
		if group < 0 || group > int64(r.Groups()) {
			return r, fmt.Errorf("the pattern %q has no group %d", text, group)
		}
		r.group = int(group)
	case plan.OpRegexReplace:
		with, _ := u.Const(2).(string)
		r.with, err = r.Replacement(with)
	}
	return r, err
}

// reads reports whether the result depends on a group.
func (r regexUse) reads(group int) bool {
	for _, piece := range r.with {
		if piece.Group == group {
			return true
		}
	}
	return group == r.group
}

// foreignRegex spells the three operations for an engine whose patterns are not Go's.
type foreignRegex struct {
	flavor pattern.Flavor
	// Templates over $s, $pattern, $group and $with. Only the groups that are read capture.
	match, extract, replace string
	// reference spells a group in a replacement, and escape the text around it.
	reference func(group int) string
	escape    *strings.Replacer
}

func (f foreignRegex) rules() map[plan.Op]Rule {
	return map[plan.Op]Rule{plan.OpRegexMatch: f.rule, plan.OpRegexExtract: f.rule, plan.OpRegexReplace: f.rule}
}

func (f foreignRegex) rule(u Use) (string, error) {
	r, err := readRegex(u)
	if err != nil {
		return "", err
	}
	if err := r.SameTexts(f.flavor); err != nil {
		return "", u.lacks(err.Error())
	}
	template := f.match
	if u.Op != plan.OpRegexMatch {
		if err := r.SameMatch(f.flavor, r.reads); err != nil {
			return "", u.lacks(err.Error())
		}
		template = f.extract
	}
	if u.Op == plan.OpRegexReplace {
		if r.MatchesEmpty() {
			return "", u.lacks("the pattern can match empty text")
		}
		template = f.replace
	}
	spelled, err := r.Spell(f.flavor, r.reads)
	if err != nil {
		return "", u.lacks(err.Error())
	}
	with, err := u.Text(f.replacement(r))
	return fillIn(template, "$s", "{0}", "$pattern", u.constant(plan.String, spelled),
		"$group", strconv.Itoa(min(r.group, 1)), "$with", with), err
}

func (f foreignRegex) replacement(r regexUse) string {
	var out strings.Builder
	for _, piece := range r.with {
		if piece.Group < 0 {
			out.WriteString(f.escape.Replace(piece.Text))
			continue
		}
		renumbered := 0
		for group := 1; group <= piece.Group; group++ {
			if r.reads(group) {
				renumbered++
			}
		}
		out.WriteString(f.reference(renumbered))
	}
	return out.String()
}

// spell turns one of the transpiler's own patterns into a constant, with every group kept.
func (f foreignRegex) spell(u Use, goPattern string) string {
	p, _ := pattern.Parse(goPattern)
	spelled, _ := p.Spell(f.flavor, func(int) bool { return true })
	return u.constant(plan.String, spelled)
}

// matches spells a test of x against one of the transpiler's own patterns.
func (f foreignRegex) matches(u Use, x, goPattern string) string {
	return fillIn(f.match, "$s", x, "$pattern", f.spell(u, goPattern))
}
