package frame

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

func (s *scope) text(what string, x plan.Expr) plan.Expr {
	return s.want("the operand of "+what, x, textType)
}

// textFunc applies an operation all of whose operands are text.
func (e Expr) textFunc(op plan.Op, what string, result Type, others ...any) Expr {
	return variadic(what, append([]any{e}, others...), func(s *scope, args []plan.Expr) plan.Expr {
		for i, x := range args {
			args[i] = s.text(what, x)
		}
		return plan.Apply(op, result, args...)
	})
}

// checked returns e, unless check fails the step first.
func (e Expr) checked(check func()) Expr {
	return newExpr(e.name, func(s *scope) plan.Expr {
		check()
		return s.bind(e)
	})
}

// Concat joins values as text. It is NULL if any of them is.
func Concat(values ...any) Expr { return variadic("Concat", values, (*scope).concat) }

// Concat joins e and the others as text. It is NULL if any of them is.
func (e Expr) Concat(others ...any) Expr { return Concat(append([]any{e}, others...)...) }

func (s *scope) concat(args []plan.Expr) plan.Expr {
	for i, x := range args {
		args[i] = convert(x, textType)
	}
	if len(args) == 1 {
		return args[0]
	}
	return plan.Apply(plan.OpConcat, textType, args...)
}

// Len counts the code points of text, the bytes of bytes, or the elements of a list.
func (e Expr) Len() Expr {
	return e.derive(func(s *scope, x plan.Expr) plan.Expr {
		switch x.Type().Kind {
		case plan.List:
			return plan.Apply(plan.OpListLength, intType, x)
		case plan.Bytes:
			return plan.Apply(plan.OpLength, intType, x)
		}
		return plan.Apply(plan.OpLength, intType, s.text("Len", x))
	})
}

// Upper maps each letter to its capital.
func (e Expr) Upper() Expr { return e.textFunc(plan.OpUpper, "Upper", textType) }

// Lower maps each letter to its small form.
func (e Expr) Lower() Expr { return e.textFunc(plan.OpLower, "Lower", textType) }

// Reverse gives the code points in reverse order.
func (e Expr) Reverse() Expr { return e.textFunc(plan.OpReverse, "Reverse", textType) }

// whitespace is Unicode's White_Space property.
const whitespace = " \t\n\v\f\r\u0085\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000"

func (e Expr) trim(op plan.Op, what string, chars []string) Expr {
	if len(chars) == 0 {
		return e.textFunc(op, what, textType, whitespace)
	}
	return e.textFunc(op, what, textType, strings.Join(chars, ""))
}

// Trim removes the given characters, or else white space, from both ends.
func (e Expr) Trim(chars ...string) Expr { return e.trim(plan.OpTrim, "Trim", chars) }

// TrimLeft is [Expr.Trim] at the start only.
func (e Expr) TrimLeft(chars ...string) Expr { return e.trim(plan.OpTrimLeft, "TrimLeft", chars) }

// TrimRight is [Expr.Trim] at the end only.
func (e Expr) TrimRight(chars ...string) Expr { return e.trim(plan.OpTrimRight, "TrimRight", chars) }

// longestText is beyond the length of any engine's text.
const longestText = 1 << 30

// Slice gives the code points from start up to end, or to the last, as
// Python's s[start:end] does: they count from 0, or back from the end if negative.
func (e Expr) Slice(start int, end ...int) Expr {
	position := func(i int) Expr {
		if i < 0 {
			return Greatest(e.Len().Add(max(i, -longestText)), 0)
		}
		return Lit(min(i, longestText))
	}
	stop, ends := longestText, len(end)
	if ends > 0 {
		stop = min(end[0], longestText)
	}
	from, count := position(start), Lit(max(stop-max(start, 0), 0))
	if stop < 0 || start < 0 && ends > 0 {
		count = Greatest(position(stop).Sub(from), 0)
	}
	return e.derive(func(s *scope, x plan.Expr) plan.Expr {
		if ends > 1 {
			fail("Slice takes a start and at most one end")
		}
		return plan.Apply(plan.OpSubstring, textType, s.text("Slice", x), s.bind(from), s.bind(count))
	})
}

// Repeat gives the text n times over.
func (e Expr) Repeat(n any) Expr {
	return e.combine(n, func(s *scope, x, n plan.Expr) plan.Expr {
		return plan.Apply(plan.OpRepeat, textType, s.text("Repeat", x), s.want("the count of Repeat", n, intType))
	})
}

func (e Expr) padding(what string, width int, fill string) Expr {
	length := e.derive(func(s *scope, x plan.Expr) plan.Expr { return s.text(what, x) }).Len()
	return Lit(fill).Repeat(Lit(max(width, 0)).Sub(length)).checked(func() {
		if utf8.RuneCountInString(fill) != 1 {
			fail("the fill must be one character, not %q", fill)
		}
	})
}

// PadLeft puts the character fill before text that is shorter than width.
func (e Expr) PadLeft(width int, fill string) Expr {
	return Concat(e.padding("PadLeft", width, fill), e).withName(e.name)
}

// PadRight puts the character fill after text that is shorter than width.
func (e Expr) PadRight(width int, fill string) Expr {
	return Concat(e, e.padding("PadRight", width, fill))
}

// Split cuts text at each separator, and gives a list.
func (e Expr) Split(separator string) Expr {
	return e.textFunc(plan.OpSplit, "Split", plan.ListOf(textType), separator).checked(func() {
		if separator == "" {
			fail("the separator of Split is empty")
		}
	})
}

// Replace replaces every occurrence of old.
func (e Expr) Replace(old, with any) Expr {
	return e.textFunc(plan.OpReplace, "Replace", textType, old, with)
}

// Find gives the position of the first occurrence of part, from 0, or -1.
func (e Expr) Find(part any) Expr { return e.textFunc(plan.OpFind, "Find", intType, part) }

// Contains is true where text holds part, taken literally, or a list holds that element.
func (e Expr) Contains(part any) Expr {
	return e.combine(part, func(s *scope, x, part plan.Expr) plan.Expr {
		if t := x.Type(); t.Kind == plan.List {
			part = asShown(s.adapt(part, *t.Elem), *t.Elem)
			elem := commonOf("Contains", []plan.Expr{&plan.Literal{T: *t.Elem}, part})
			if c := t.Elem.Comparison; c != nil && !c.EqualAsText && s.ownOperands("Contains", false, []plan.Expr{&plan.Column{T: *t.Elem}, part}) != nil {
				elem = ownType(c)
			}
			return test(plan.OpListContains, convert(x, plan.ListOf(elem)), convert(part, elem))
		}
		return test(plan.OpContains, s.text("Contains", x), s.text("Contains", part))
	})
}

// StartsWith is true where the text begins with prefix.
func (e Expr) StartsWith(prefix any) Expr {
	return e.textFunc(plan.OpStartsWith, "StartsWith", boolType, prefix)
}

// EndsWith is true where the text ends with suffix.
func (e Expr) EndsWith(suffix any) Expr {
	return e.textFunc(plan.OpEndsWith, "EndsWith", boolType, suffix)
}

// Like matches the whole text against SQL's pattern: % is any text, _ is one
// character, and a backslash makes the next one literal.
func (e Expr) Like(pattern string) Expr {
	return e.textFunc(plan.OpLike, "Like", boolType, pattern).checked(func() {
		if (len(pattern)-len(strings.TrimRight(pattern, `\`)))%2 == 1 {
			fail("the pattern %q ends in a lone backslash", pattern)
		}
	})
}

func checkGroup(pattern string, group int) {
	re, err := regexp.Compile(pattern)
	check(err)
	if group < 0 || group > re.NumSubexp() {
		fail("the pattern %q has no group %d", pattern, group)
	}
}

// Matches is true where a regular expression, in the syntax of package regexp,
// matches anywhere in the text.
func (e Expr) Matches(pattern string) Expr {
	return e.textFunc(plan.OpRegexMatch, "Matches", boolType, pattern).checked(func() { checkGroup(pattern, 0) })
}

// Extract gives a group of a regular expression's first match, or NULL if there
// is no match. Group 0 is the whole match.
func (e Expr) Extract(pattern string, group int) Expr {
	return e.derive(func(s *scope, x plan.Expr) plan.Expr {
		checkGroup(pattern, group)
		return plan.Apply(plan.OpRegexExtract, textType, s.text("Extract", x), textConst(pattern), intConst(int64(group)))
	})
}

// ReplaceRegex replaces every match of a regular expression. In with, \0 to \9
// stand for its groups, and \\ for a backslash.
func (e Expr) ReplaceRegex(pattern, with string) Expr {
	return e.textFunc(plan.OpRegexReplace, "ReplaceRegex", textType, pattern, with).checked(func() {
		checkGroup(pattern, 0)
		for _, after := range strings.Split(strings.ReplaceAll(with, `\\`, "x"), `\`)[1:] {
			if after == "" || after[0] < '0' || after[0] > '9' {
				fail(`in the replacement %q, a backslash must come before a digit or another backslash`, with)
			}
			checkGroup(pattern, int(after[0]-'0'))
		}
	})
}
