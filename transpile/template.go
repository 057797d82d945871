package transpile

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// fragment is a piece of SQL. An atom needs no parentheses as an operand.
type fragment struct {
	sql  string
	atom bool
}

func (f fragment) operand() string {
	if f.atom {
		return f.sql
	}
	return "(" + f.sql + ")"
}

// piece is literal text followed by the name of a hole, or by nothing at the end.
type piece struct{ text, hole string }

func parseTemplate(template string) ([]piece, error) {
	var pieces []piece
	var text strings.Builder
	for rest := template; ; {
		before, after, found := strings.Cut(rest, "{")
		text.WriteString(before)
		switch {
		case !found:
			return append(pieces, piece{text: text.String()}), nil
		case strings.HasPrefix(after, "{"):
			text.WriteByte('{')
			rest = after[1:]
		default:
			hole, tail, closed := strings.Cut(after, "}")
			if !closed || hole == "" {
				return nil, fmt.Errorf("the template %q has a broken hole", template)
			}
			pieces = append(pieces, piece{text: text.String(), hole: hole})
			text.Reset()
			rest = tail
		}
	}
}

// holeRange returns the arguments, of n, that a hole stands for.
func holeRange(hole string, n int) (from, to int, ok bool) {
	if hole == "*" {
		return 0, n, true
	}
	digits, rest := strings.CutSuffix(hole, "*")
	from, err := strconv.Atoi(digits)
	to = from + 1
	if rest {
		to = n
	}
	return from, to, err == nil && from >= 0 && from <= to && to <= n
}

// argumentUses counts how often a template spells each of n arguments.
func argumentUses(pieces []piece, n int) []int {
	uses := make([]int, n)
	for _, p := range pieces {
		if from, to, ok := holeRange(p.hole, n); ok {
			for i := from; i < to; i++ {
				uses[i]++
			}
		}
	}
	return uses
}

// fill expands a template. clauses holds the text of the holes that have names.
func fill(pieces []piece, args []fragment, clauses map[string]string) (fragment, error) {
	if len(pieces) == 2 && pieces[0] == (piece{hole: "0"}) && pieces[1].text == "" && len(args) > 0 {
		return args[0], nil
	}
	var sql, outline strings.Builder
	for i, p := range pieces {
		sql.WriteString(p.text)
		outline.WriteString(p.text)
		if p.hole == "" {
			break
		}
		if clause, ok := clauses[p.hole]; ok {
			sql.WriteString(clause)
			continue
		}
		from, to, ok := holeRange(p.hole, len(args))
		if !ok {
			return fragment{}, fmt.Errorf("a template has no value for {%s}", p.hole)
		}
		bare := strings.HasSuffix(p.hole, "*") || opensOperand(p.text) && closesOperand(pieces[i+1])
		for j := from; j < to; j++ {
			if j > from {
				sql.WriteString(", ")
			}
			if bare {
				sql.WriteString(args[j].sql)
			} else {
				sql.WriteString(args[j].operand())
			}
		}
		outline.WriteByte('x')
	}
	return fragment{sql: sql.String(), atom: isAtom(outline.String())}, nil
}

func opensOperand(before string) bool {
	for _, open := range []string{"(", ", ", "WHEN ", "THEN ", "ELSE ", "DISTINCT "} {
		if strings.HasSuffix(before, open) {
			return true
		}
	}
	return false
}

func closesOperand(next piece) bool {
	for _, end := range []string{")", ",", " AS ", " THEN ", " WHEN ", " ELSE ", " END"} {
		if strings.HasPrefix(next.text, end) {
			return true
		}
	}
	return next.text == "" && next.hole == "order"
}

// isAtom reports whether sql is a name, a number, a string or a call. Dialects
// disagree on what a backslash does in a string, so with one it says no.
func isAtom(sql string) bool {
	depth, quote := 0, rune(0)
	for _, r := range sql {
		switch {
		case r == '\\':
			return false
		case quote != 0:
			if r == quote {
				quote = 0
			}
		case r == '\'' || r == '"' || r == '`':
			quote = r
		case r == '(' || r == '[':
			depth++
		case r == ')' || r == ']':
			depth--
		case depth == 0 && !isWordRune(r) && r != '.':
			return false
		}
	}
	return true
}

func isWordRune(r rune) bool {
	return r == '_' || r <= unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r))
}
