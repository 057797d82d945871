package pysql_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"

	"github.com/kodiakframe/kodiak/internal/test/udftest"
)

// The grammar keeps to what this tier translates. <i>, <f>, <s> and <b> stand
// for an int, a float, a text and a bool; <n> for either number; <o> may be None.
var (
	leaves = map[string][]string{
		"i": {"a", "a", "k", "k", "0", "1", "2", "3", "(-1)", "7", "(-5)", "100", "LIMIT"},
		"f": {"x", "x", "y", "0.0", "0.5", "(-2.5)", "1e3", "math.inf", "math.pi"},
		"s": {"s", "s", "t", "''", "'a'", "'é'", "' '", "'ab'"},
		"b": {"p", "True", "False"},
		"n": {"a", "x", "m", "m"},
		"o": {"o", "o", "None", "m"},
	}
	forms = map[string][]string{
		"i": split(`<i> + <i>; <i> - <i>; <i> * <i>; <i> // <i>; <i> % <i>; -<i>; ~<i>; <i> & <i>; <i> | <i>; <i> ^ <i>; <i> >> 2;
			<i> << 3; <i> ** 2; abs(<i>); min(<i>, <i>); max(<i>, <i>, <i>); len(<s>); <s>.find(<s>); <s>.count('a'); <b> + <b>;
			int(<n>); round(<n>); math.floor(<n>); math.ceil(<f>); <i> if <b> else <i>; <i> or <i>; <i> and <i>; TABLE.get(<s>, <i>);
			TABLE[<s>]; (1, <i>, 3)[<i>]; divmod(<i>, <i>)[1]; sign(<n>); len(<s>.split('a')); <s>.index('a'); (k := <i>)`),
		"f": split(`<f> + <n>; <n> - <f>; <f> * <n>; <n> / <n>; <f> // <n>; <n> % <f>; -<f>; abs(<f>); float(<n>); <f> ** 2; abs(<f>) ** <n>;
			math.sqrt(<n>); math.log(<n>); math.exp(<f>); math.sin(<n>); math.acos(<f>); math.atan2(<n>, <n>); math.pow(<n>, <n>); math.log10(<f>);
			math.tanh(<f>); math.radians(<n>); min(<f>, <f>); max(<f>, <f>); <f> if <b> else <f>; <f> or <f>; <i> ** -1; math.log(<n>, <n>)`),
		"s": split(`<s> + <s>; <s> * (<i> % 4); <s>[<i>]; <s>[<i>:]; <s>[:<i>]; <s>[<i>:<i>]; <s>[::-1]; <s>.strip(); <s>.rstrip(<s>); str(<o>);
			<s>.replace('a', <s>); <s>.zfill(4); <s>.removeprefix(<s>); <s>.removesuffix(<s>); <s>.split(' ')[-1]; str(<b>); '%s|%03d' % (<n>, <i>);
			f"{a:03d}{x}{p}{o}"; <s> if <b> else <s>; <s> or <s>; min(<s>, <s>); '-'.join([<s>, <s>])`),
		"b": split(`<n> < <n>; <n> <= <n>; <n> == <n>; <n> != <n>; <n> > <n>; <n> >= <n> > <n>; <s> < <s>; <s> == <s>; <s> in <s>; <o> is None;
			<o> == <n>; <o> > 1; <i> in (1, 2.0, <i>); <s> not in TABLE; not <n>; not <s>; <b> and <b>; <b> or <b>; <b> ^ <b>; <b> is True;
			<s>.startswith(<s>); <s>.endswith(('a', <s>)); math.isnan(<f>); math.isfinite(<n>); isinstance(<o>, int); bool(<o>); all(<i> > c for c in (1, 2))`),
		"n": split(`<i>; <f>; <i>; <f>; <n> + <n>; <n> * <n>; -<n>; min(<n>, <n>); max(<n>, <n>); <n> if <b> else <n>; <o> or <n>; <o> + 1; ratio(<n>, <n>) or 0`),
		"o": split(`<n>; <o> if <b> else <o>; <o> and <n>; TABLE.get(<s>); ratio(<n>, <n>)`),
	}
	variablesOf = map[string]string{"i": "k", "f": "y", "s": "t", "b": "p", "n": "m", "o": "o"}
	edges       = [][]string{
		split(`0; 1; -1; 2; 3; -7; 10; 255; 2**31; -2**40; 2**53 + 1; 2**63 - 1; -2**63`),
		split(`0.0; -0.0; 1.0; -1.5; 0.1; 2.5; 7.0; 1e-7; 1e16; -1e300; 2.0**63; float('nan'); float('inf'); float('-inf')`),
		split(`''; 'a'; 'ab'; 'banana'; ' a b\t'; '-5'; 'é😀ß'; '%_\\'; "it's"; 'B'; '\u00a0x\u3000'`),
		split(`None; None; 0; 4; -3`),
	}
	hole = regexp.MustCompile(`<[ifsbno]>`)
)

const prelude = `import math
LIMIT = 2 * 5 - 1
TABLE = {'a': 1, 'ab': -2, '': 0}
def sign(v):
    if v > 0:
        return 1
    elif v < 0:
        return -1
    return 0
def ratio(u, v):
    try:
        return u / v
    except ZeroDivisionError:
        pass
`

func split(list string) []string { return regexp.MustCompile(`;\s+`).Split(list, -1) }

type generator struct {
	*rand.Rand
	text   strings.Builder
	result string
	loops  bool
}

func (g *generator) pick(from ...string) string { return from[g.IntN(len(from))] }

func (g *generator) expr(kind string, depth int) string {
	if depth == 0 || g.IntN(5) == 0 {
		return g.pick(leaves[kind]...)
	}
	return "(" + g.fill(g.pick(forms[kind]...), depth-1) + ")"
}

func (g *generator) fill(form string, depth int) string {
	return hole.ReplaceAllStringFunc(form, func(h string) string { return g.expr(h[1:2], depth) })
}

func (g *generator) line(indent int, form string) {
	fmt.Fprintf(&g.text, "%s%s\n", strings.Repeat("    ", indent), g.fill(form, 2))
}

func (g *generator) block(indent int, inLoop bool) {
	for range 1 + g.IntN(3) {
		switch choice := g.IntN(12); {
		case choice < 3 && indent < 4:
			g.line(indent, "if <b>:")
			g.block(indent+1, inLoop)
			if clause := g.pick("", "else:", "elif <o>:"); clause != "" {
				g.line(indent, clause)
				g.block(indent+1, inLoop)
			}
		case choice == 3 && indent < 3:
			g.line(indent, "try:")
			g.nested(indent+1, inLoop)
			g.line(indent, g.pick("except ArithmeticError:", "except (ValueError, LookupError):", "except Exception:"))
			g.nested(indent+1, inLoop)
		case choice == 4 && indent < 3:
			g.loop(indent, inLoop)
		case choice < 7 && indent > 1:
			exits := []string{"return " + g.result, "return " + g.result, "return None", "raise ValueError(<s> + '!')", "assert <b>"}
			if inLoop {
				exits = append(exits, "break", "continue", "break", "continue")
			}
			g.line(indent, g.pick(exits...))
			return
		default:
			kind := g.pick("i", "f", "s", "b", "n", "o")
			g.line(indent, g.pick(variablesOf[kind]+" = <"+kind+">", variablesOf[kind]+" = <"+kind+">", "m += <n>", "k, y = <i>, <f>"))
		}
	}
}

// nested writes the block of a try, where PL/pgSQL takes no loop or jump.
func (g *generator) nested(indent int, inLoop bool) {
	if g.loops {
		g.line(indent, g.pick("m = <n>", "return "+g.result))
	} else {
		g.block(indent, inLoop)
	}
}

func (g *generator) loop(indent int, inLoop bool) {
	if g.loops {
		g.line(indent, g.pick("for k in range(a % 5):", "for t in s:", "for k, t in enumerate(reversed(s), 1):",
			"for k in range(5, a % 7, -2):", "for k in range(a % 3, 4, k % 5 - 2):"))
	} else {
		g.line(indent, g.pick("for k in (3, 0):", "for t, k in TABLE.items():"))
	}
	if g.block(indent+1, true); g.IntN(3) == 0 {
		g.line(indent, "else:")
		g.block(indent+1, inLoop)
	}
}

// randomCase makes a function and calls of it on edge values.
func randomCase(seed uint64, loops bool) *udftest.Case {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 1)), loops: loops}
	kind := g.pick("i", "f", "s", "s", "b")
	g.result = "<" + kind + ">"
	fmt.Fprintf(&g.text, "%sdef f%d(a: int, x: float, s: str, o: int | None) -> %s:\n", prelude, seed,
		map[string]string{"i": "int", "f": "float", "s": "str", "b": "bool"}[kind])
	g.line(1, "k, y, t, p, m = a % 10, x, s, a > 1, 0")
	if loops {
		g.loop(1, false)
	}
	g.block(1, false)
	if kind == "s" {
		g.line(1, `return f"{k} {y} {t} {p} {m} {o}" + <s>`)
	} else {
		g.line(1, "return "+g.result)
	}
	var args strings.Builder
	for range 24 {
		fmt.Fprintf(&args, "(%s, %s, %s, %s),", g.pick(edges[0]...), g.pick(edges[1]...), g.pick(edges[2]...), g.pick(edges[3]...))
	}
	return &udftest.Case{Source: g.text.String(), Args: "[" + args.String() + "(1, 1.0, 'a', 1)]"}
}
