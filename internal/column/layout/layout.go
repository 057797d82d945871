// Package layout lays out rows as a table for a terminal.
package layout

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/mattn/go-runewidth"
	"golang.org/x/term"

	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

const (
	gap = "  "
	// narrowest is the least width to which a column of text is cut.
	narrowest = 8
)

// Grid gathers rows, and writes them aligned under their names and types.
type Grid struct {
	columns []column
	rows    int
}

type column struct {
	cells  []string // the name, the type, and then the rows
	width  int
	number bool
}

// New returns an empty grid.
func New(schema plan.Schema) *Grid {
	g := &Grid{columns: make([]column, len(schema))}
	for i, f := range schema {
		g.columns[i].number = f.Type.IsNumeric()
		g.columns[i].add(f.Name)
		g.columns[i].add(f.Type.String())
	}
	return g
}

func (c *column) add(text string) {
	text = Printable(text)
	c.cells, c.width = append(c.cells, text), max(c.width, runewidth.StringWidth(text))
}

// Len returns the number of rows.
func (g *Grid) Len() int { return g.rows }

// Add appends row i of a batch.
func (g *Grid) Add(batch arrow.RecordBatch, i int) {
	for j, values := range batch.Columns() {
		if cell.IsNull(values, i) {
			g.columns[j].add("NULL")
		} else {
			g.columns[j].add(cell.Text(values, i))
		}
	}
	g.rows++
}

// Printable escapes the characters with which text could command a terminal,
// break a line or reorder it.
func Printable(text string) string {
	unsafe := func(r rune) bool {
		return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
	}
	text = strings.ToValidUTF8(text, "\uFFFD")
	if !strings.ContainsFunc(text, unsafe) {
		return text
	}
	var b strings.Builder
	for _, r := range text {
		if unsafe(r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// Width returns the columns of the terminal that w is, or 0 if it is none.
func Width(w io.Writer) int {
	if f, ok := w.(*os.File); ok {
		if width, _, err := term.GetSize(int(f.Fd())); err == nil {
			return width
		}
	}
	return 0
}

// fit returns the widths of the columns that fit. It cuts text, widest first,
// and then leaves out the last columns. It never cuts a number.
func (g *Grid) fit(limit int) []int {
	for shown := len(g.columns); ; shown-- {
		widths, total := make([]int, shown), -len(gap)
		for i := range widths {
			widths[i] = g.columns[i].width
			if limit > 0 && !g.columns[i].number {
				widths[i] = min(widths[i], max(limit, narrowest))
			}
			total += widths[i] + len(gap)
		}
		// With columns left out, what is shown should at least be legible.
		floor := narrowest
		if shown < len(g.columns) {
			floor *= 3
		}
		for ; limit > 0 && total > limit; total-- {
			widest := -1
			for i, width := range widths {
				if !g.columns[i].number && width > floor && (widest < 0 || width > widths[widest]) {
					widest = i
				}
			}
			if widest < 0 {
				break
			}
			widths[widest]--
		}
		if limit <= 0 || total <= limit || shown <= 1 {
			return widths
		}
	}
}

// Write prints the table in at most limit terminal columns, or whole if limit
// is 0. more says that there are further rows.
func (g *Grid) Write(w io.Writer, limit int, more bool) error {
	widths := g.fit(limit)
	var b strings.Builder
	line := func(text func(c column, width int) string) {
		parts := make([]string, len(widths))
		for i, width := range widths {
			c := g.columns[i]
			if parts[i] = runewidth.Truncate(text(c, width), width, "…"); c.number {
				parts[i] = runewidth.FillLeft(parts[i], width)
			} else {
				parts[i] = runewidth.FillRight(parts[i], width)
			}
		}
		b.WriteString(strings.TrimRight(strings.Join(parts, gap), " ") + "\n")
	}
	for row := range g.rows + 2 {
		line(func(c column, _ int) string { return c.cells[row] })
		if row == 1 {
			line(func(_ column, width int) string { return strings.Repeat("-", width) })
		}
	}
	b.WriteString("(" + g.footer(len(g.columns)-len(widths), more) + ")\n")
	_, err := io.WriteString(w, b.String())
	return err
}

func (g *Grid) footer(hidden int, more bool) string {
	count := func(n int, noun string) string {
		if n == 1 {
			return "1 " + noun
		}
		return fmt.Sprintf("%d %ss", n, noun)
	}
	text := count(g.rows, "row")
	if more {
		text = "the first " + text
	}
	if hidden > 0 {
		text += "; " + count(hidden, "more column") + " not shown"
	}
	return text
}
