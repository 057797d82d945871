// Package suggest finds the name that a user probably meant.
package suggest

import (
	"fmt"
	"strconv"
	"strings"
)

// Names longer than this are compared by their start alone, which bounds the work.
const longestCompared = 100

// Nearest returns the candidate closest to name, or "" if none is close.
func Nearest(name string, candidates []string) string {
	want := fold(name)
	best, bestCost := "", len(want)/2+1
	for _, c := range candidates {
		if cost := distance(want, fold(c)); cost < bestCost {
			best, bestCost = c, cost
		}
	}
	return best
}

// Hint returns `; did you mean "x"?` for the nearest candidate, or "".
func Hint(name string, candidates []string) string {
	if near := Nearest(name, candidates); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	return ""
}

func fold(s string) []rune {
	runes := []rune(strings.ToLower(s))
	return runes[:min(len(runes), longestCompared)]
}

// distance counts insertions, deletions, substitutions and swaps of neighbours.
func distance(a, b []rune) int {
	older, prev, cur := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range prev {
		prev[j] = j
	}
	for i := range a {
		cur[0] = i + 1
		for j := range b {
			cost := prev[j]
			if a[i] != b[j] {
				cost++
			}
			cur[j+1] = min(cost, prev[j+1]+1, cur[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				cur[j+1] = min(cur[j+1], older[j-1]+1)
			}
		}
		older, prev, cur = prev, cur, older
	}
	return prev[len(b)]
}

// UnknownColumn returns the error for a name that is not among the columns. It
// gives the nearest of them, or else lists the first few.
func UnknownColumn(name string, columns []string) error {
	const listed = 12
	hint := Hint(name, columns)
	if hint == "" {
		var quoted []string
		for _, column := range columns[:min(len(columns), listed)] {
			quoted = append(quoted, strconv.Quote(column))
		}
		if hint = "; the columns are " + strings.Join(quoted, ", "); len(columns) > listed {
			hint += ", …"
		}
	}
	return fmt.Errorf("unknown column %q%s", name, hint)
}
