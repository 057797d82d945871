package chart

import (
	"fmt"
	"slices"

	"github.com/mattn/go-runewidth"

	"github.com/kodiakframe/kodiak/internal/column/layout"
)

const (
	labelWidth = 24
	// keptStart and keptBefore are how many characters stay of a name's start, and before the place where it differs.
	keptStart, keptBefore = 6, 6
)

func label(text string, width int) string {
	return runewidth.Truncate(layout.Printable(text), width, "…")
}

// distinctLabels shortens names. Those that would look alike lose a part of their shared start instead of their end.
func distinctLabels(names []string) []string {
	labels := make([]string, len(names))
	for i, name := range names {
		labels[i] = label(name, labelWidth)
		runes, shared := []rune(name), 0
		for j, other := range names {
			if j != i && label(other, labelWidth) == labels[i] {
				shared = max(shared, sharedStart(runes, []rune(other)))
			}
		}
		if from := shared - keptBefore; from > keptStart {
			labels[i] = label(string(runes[:keptStart])+"…"+string(runes[from:]), labelWidth)
		}
	}
	for i := range slices.Backward(labels) {
		if slices.Contains(labels[:i], labels[i]) {
			labels[i] += fmt.Sprintf(" (%d)", i+1)
		}
	}
	return labels
}

func sharedStart(a, b []rune) (n int) {
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return n
}
