package pygen

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// sort is a Python type, written as the letter that stands for it in the templates of grammar.go.
type sort byte

var annotations = map[sort]string{
	'I': "int", 'F': "float", 'B': "bool", 'S': "str", 'O': "int | None", 'N': "list[int]", 'W': "list[str]",
}

// Level says how much of Python a function may use.
type Level int

// The levels. Each includes those before it.
const (
	// Scalar functions have branches and common operations on numbers and text, but no loops.
	Scalar Level = iota
	// Full functions add loops, containers, formatting, helpers, exceptions and regular expressions.
	Full
)

type variable struct {
	name string
	sort sort
}

type generator struct {
	*rand.Rand
	level     Level
	result    sort
	variables []variable
	count     int
	loops     int
}

// Function returns the source of a random function named f, with a helper before it. It ends on
// any arguments, but may raise an exception.
func Function(r *rand.Rand, level Level) string {
	g := &generator{Rand: r, level: level}
	source := "import math\n"
	if level == Full {
		g.level = Scalar
		g.variables, g.result = []variable{{"n", 'I'}, {"s", 'S'}}, 'I'
		source += "import re\ndef helper(n, s='é1'):\n" + indent(g.block(1)+"return "+g.expr('I', 2)+"\n")
		g.level, g.variables = Full, nil
	}
	var params []string
	for range 1 + r.IntN(3) {
		v := g.declare(g.anySort("IIFFSSBO", "NW"))
		params = append(params, v.name+": "+annotations[v.sort])
	}
	g.result = g.anySort("IFSSBO", "NW")
	body := g.block(2) + "return " + g.expr(g.result, 3) + "\n"
	return source + fmt.Sprintf("def f(%s) -> %s:\n", strings.Join(params, ", "), annotations[g.result]) + indent(body)
}

func indent(code string) string {
	return "    " + strings.ReplaceAll(strings.TrimSuffix(code, "\n"), "\n", "\n    ") + "\n"
}

func (g *generator) anySort(scalars, others string) sort {
	if g.level == Full {
		scalars += others
	}
	return sort(scalars[g.IntN(len(scalars))])
}

func (g *generator) declare(s sort) variable {
	g.count++
	v := variable{fmt.Sprintf("%c%d", s|0x20, g.count), s}
	g.variables = append(g.variables, v)
	return v
}

func (g *generator) having(s sort) []variable {
	return slices.DeleteFunc(slices.Clone(g.variables), func(v variable) bool { return v.sort != s })
}

// scoped gives the result of write, and forgets the variables that it declared.
func (g *generator) scoped(write func() string) string {
	n := len(g.variables)
	defer func() { g.variables = g.variables[:n] }()
	return write()
}

func (g *generator) expr(s sort, depth int) string {
	rule := grammar[s]
	if depth <= 0 || g.IntN(5) == 0 {
		if known := g.having(s); len(known) > 0 && g.IntN(5) > 0 {
			return pick(g.Rand, known...).name
		}
		if depth < 0 || g.IntN(2) == 0 {
			return pick(g.Rand, rule.literals...)
		}
	}
	forms := rule.scalar
	if g.level == Full && (len(forms) == 0 || g.IntN(2) == 0) {
		forms = rule.full
	}
	return "(" + g.fill(pick(g.Rand, forms...), depth-1) + ")"
}

// fill expands a template. In it, $I is an expression of a sort, $R a regular expression, $i a new
// variable, $= that variable again, and $! brings it into scope. A part «thus» is expanded last.
func (g *generator) fill(template string, depth int) string {
	var latest string
	expand := func(text string) string {
		parts := strings.Split(text, "$")
		for i, part := range parts[1:] {
			var word string
			switch letter := sort(part[0]); {
			case letter == '=':
				word = latest
			case letter == 'R':
				word = `r"` + Pattern(g.Rand) + `"`
			case letter >= 'a':
				g.count++
				latest = fmt.Sprintf("%c%d", letter, g.count)
				word = latest
			case letter == '!':
				g.variables = append(g.variables, variable{latest, sort(latest[0] &^ 0x20)})
			default:
				word = g.expr(letter, depth)
			}
			parts[i+1] = word + part[1:]
		}
		return strings.Join(parts, "")
	}
	return g.scoped(func() string {
		before, rest, _ := strings.Cut(template, "«")
		deferred, after, _ := strings.Cut(rest, "»")
		before, after = expand(before), expand(after)
		return before + expand(deferred) + after
	})
}

func (g *generator) block(depth int) (code string) {
	for range g.IntN(4) {
		code += g.statement(depth)
	}
	return code
}

func (g *generator) nested(head string, depth int) string {
	return head + ":\n" + indent(g.scoped(func() string { return g.statement(depth-1) + g.block(depth-1) }))
}

func (g *generator) statement(depth int) string {
	switch choice := g.IntN(12); {
	case depth > 0 && choice < 2:
		code := g.nested("if "+g.expr('B', 2), depth)
		if g.IntN(2) == 0 {
			code += g.nested("else", depth)
		}
		return code
	case depth > 0 && choice < 5 && g.level == Full:
		return g.loop(depth)
	case depth > 0 && choice == 5 && g.level == Full:
		caught := pick(g.Rand, "ValueError", "ArithmeticError", "(IndexError, ZeroDivisionError)", "Exception")
		return g.nested("try", depth) + g.nested("except "+caught, depth)
	case choice == 6:
		exit := "return " + g.expr(g.result, 2)
		if g.loops > 0 {
			exit = pick(g.Rand, exit, "break", "continue")
		}
		return "if " + g.expr('B', 2) + ":\n" + indent(exit)
	case choice < 10:
		v := pick(g.Rand, g.variables...)
		forms := []string{"@ = $" + string(v.sort)}
		if g.level == Full {
			forms = append(forms, grammar[v.sort].updates...)
		}
		return strings.ReplaceAll(g.fill(strings.ReplaceAll(pick(g.Rand, forms...), "@", "\x00"), 2), "\x00", v.name) + "\n"
	}
	s := g.anySort("IIFSSBO", "NW")
	value := g.expr(s, 2)
	return g.declare(s).name + " = " + value + "\n"
}

func (g *generator) loop(depth int) string {
	g.loops++
	code := g.scoped(func() string {
		items := pick(g.Rand, "Irange($I % 6)", "Irange($I % 9, 1, -2)", "I$N[:8]", "S$S[:12]", "S$W[:8]")
		over := g.fill(items[1:], 1)
		return g.nested("for "+g.declare(sort(items[0])).name+" in "+over, depth)
	})
	g.loops--
	if g.IntN(5) == 0 {
		code += g.nested("else", depth)
	}
	return code
}

// Pattern returns a random regular expression, which may not be valid.
func Pattern(r *rand.Rand) string { return pattern(r, 2) }

func pattern(r *rand.Rand, depth int) (text string) {
	for range 1 + r.IntN(3) {
		if r.IntN(8) == 0 {
			text += pick(r, `^`, `$`, `\b`, `\B`, `\Z`, `(?<=a)`, `(?<![b ])`)
			continue
		}
		item := pick(r, `a`, `b`, `a`, ` `, `.`, `\d`, `\w`, `\s`, `[ab]`, `[^a]`, `[0-5c]`, `é`)
		if depth > 0 && r.IntN(3) == 0 {
			item = pick(r, "(", "(", "(?:", "(?:", "(?=", "(?!", "(?>") + pattern(r, depth-1) + ")"
		}
		text += item + pick(r, "", "", "", "*", "+", "?", "*?", "+?", "??", "{2}", "{1,3}", "{2,}?")
	}
	if depth > 0 && r.IntN(4) == 0 {
		text += "|" + pattern(r, depth-1)
	}
	return text
}
