package delimited

import (
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

// filledLines returns the lines of the rows that hold something.
func filledLines(t *testing.T, content string, s grid.Settings) (lines []int64, ok bool) {
	text := input.Text{File: input.InMemory("x.csv", []byte(content)), Encoding: "utf-8"}
	table, err := Scan(t.Context(), text, &Settings{Settings: s, Separator: ',', ShortRows: true}, 1)
	if err != nil {
		return nil, false
	}
	rows, err := table.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = rows.Close() }()
	for {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) {
			return lines, true
		} else if err != nil {
			t.Fatalf("%q passed the scan, and then: %v", content, err)
		}
		if row.Filled() > 0 {
			lines = append(lines, row.Line)
		}
	}
}

func TestSkippingLeavesOutJustSoManyRows(t *testing.T) {
	cells := []string{"", "", " ", "0", "1", "2", "2022", "007", "1.5", "#", "# a b c d", "//", "a", "Total", "NA", "x: y", "$5", "\"a\nb\""}
	r, read := rand.New(rand.NewPCG(7, 7)), 0
	for range 500 {
		var content strings.Builder
		for width, rows := 1+r.IntN(4), 1+r.IntN(7); rows > 0; rows-- {
			row := make([]string, []int{width, width, width, r.IntN(width)}[r.IntN(4)])
			for i := range row {
				row[i] = cells[r.IntN(len(cells))]
			}
			content.WriteString(strings.Join(row, ",") + "\n")
		}
		s := grid.Settings{Header: new(true)}
		all, ok := filledLines(t, content.String(), s)
		if !ok {
			continue
		}
		read, s.SkipAfterHeader, s.SkipFooter = read+1, r.IntN(3), r.IntN(3)
		want := all[min(s.SkipAfterHeader, len(all)):]
		want = want[:max(0, len(want)-s.SkipFooter)]
		if got, ok := filledLines(t, content.String(), s); !ok || !slices.Equal(got, want) {
			t.Fatalf("%q less %d and %d rows: got the lines %v, want %v", content.String(), s.SkipAfterHeader, s.SkipFooter, got, want)
		}
	}
	if read < 250 {
		t.Errorf("only %d files were read", read)
	}
}
