package frame

import (
	"context"
	"fmt"
	"html"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/column/layout"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// The bounds of a table in a notebook.
const (
	htmlRows       = 20
	htmlMostRows   = 1000 // of a frame that says how many it has
	htmlReportSize = 100_000
	htmlColumns    = 100
	htmlCellSize   = 200
	htmlTimeout    = 5 * time.Minute
)

// HTML returns the table of [DataFrame.WriteHTML], or else the error that kept it from
// the rows. Notebook kernels call it to show a frame. It gives up after five minutes.
func (df *DataFrame) HTML() string {
	ctx, cancel := context.WithTimeout(context.Background(), htmlTimeout)
	defer cancel()
	var out strings.Builder
	if err := df.WriteHTML(ctx, &out, 0); err != nil {
		return `<pre style="color:#c0392b">` + html.EscapeString(err.Error()) + "</pre>"
	}
	return out.String()
}

// WriteHTML writes the first n rows as an HTML table under the columns' names and
// types. For an n of 0 or less it writes 20, or up to 1,000 of a frame that ends in
// Limit or is the answer of a statement such as EXPLAIN. It shows up to 100 columns,
// 200 characters of a value, and 12 digits of a float or as many as four decimals
// need. All text is escaped.
func (df *DataFrame) WriteHTML(ctx context.Context, w io.Writer, n int) error {
	isReport := false
	rows, err := df.previewOf(func(r plan.Rel) int {
		if isReport = df.site.step == "SQL" && plan.IsRel[*plan.Local](r); n > 0 {
			return n
		}
		if n = htmlRows; isReport || endsInLimit(r) {
			n = htmlMostRows
		}
		return n
	}).Rows(ctx)
	if err != nil {
		return err
	}
	defer rows.Close()
	var out strings.Builder
	shown := rows.schema[:min(len(rows.schema), htmlColumns)]
	// These two classes keep Jupyter from taking "$1 to $2" for mathematics.
	out.WriteString(`<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto"><table>` + "\n<thead><tr>")
	for _, f := range shown {
		fmt.Fprintf(&out, `<th style="%s">%s<br><small style="font-weight:normal;opacity:.6">%s</small></th>`,
			cellStyle(f), htmlText(f.Name), htmlText(f.Type.String()))
	}
	out.WriteString("</tr></thead>\n<tbody>\n")
	count := 0
	for ; rows.Next() && count < n; count++ {
		out.WriteString("<tr>")
		for i, f := range shown {
			text := `<i style="opacity:.5">NULL</i>`
			if !cell.IsNull(rows.columns[i], rows.row) {
				text = htmlValue(f, cell.Text(rows.columns[i], rows.row), isReport)
			}
			style := cellStyle(f)
			if isReport && f.Name == "explain" { // its lines draw boxes
				style = "text-align:left;white-space:pre;font-family:monospace;line-height:1.2;padding:0 .5em"
			}
			fmt.Fprintf(&out, `<td style="%s">%s</td>`, style, text)
		}
		out.WriteString("</tr>\n")
	}
	if err := rows.Err(); err != nil {
		return err
	}
	fmt.Fprintf(&out, "</tbody></table>\n<small style=\"opacity:.6\">%s, %s</small></div>",
		extent(count, rows.seen > int64(count), "row"), extent(len(shown), len(shown) < len(rows.schema), "column"))
	_, err = io.WriteString(w, out.String())
	return err
}

func endsInLimit(r plan.Rel) bool {
	if project, ok := r.(*plan.Project); ok {
		return endsInLimit(project.Input)
	}
	limit, ok := r.(*plan.Limit)
	return ok && limit.Count >= 0
}

func htmlValue(f Field, text string, isReport bool) string {
	switch {
	case f.Type.Kind == plan.Float64:
		text = withoutNoise(text)
	case isReport && (len(text) > htmlCellSize || strings.Contains(text, "\n")):
		lines := strings.Split(cut(text, htmlReportSize), "\n")
		for i, line := range lines {
			lines[i] = escaped(line)
		}
		return `<pre style="line-height:1.15;white-space:pre">` + strings.Join(lines, "\n") + "</pre>"
	}
	return htmlText(text)
}

// withoutNoise drops the last digits of a float, in which a sum's rounding errors gather.
func withoutNoise(text string) string {
	x, err := strconv.ParseFloat(text, 64)
	whole, fraction, _ := strings.Cut(strings.TrimPrefix(text, "-"), ".")
	digits := max(12, len(whole)+4)
	if err != nil || len(whole)+len(fraction) <= digits || strings.Contains(text, "e") {
		return text
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return strconv.FormatFloat(x, 'f', -1, 64)
}

func extent(n int, more bool, noun string) string {
	if n != 1 {
		noun += "s"
	}
	if more {
		return fmt.Sprintf("the first %d %s", n, noun)
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func cellStyle(f Field) string {
	if f.Type.IsNumeric() {
		return "text-align:right"
	}
	return "text-align:left;white-space:pre-wrap"
}

func htmlText(text string) string { return escaped(cut(text, htmlCellSize)) }

func cut(text string, size int) string {
	count := 0
	for i := range text {
		if count++; count > size {
			return text[:i] + "…"
		}
	}
	return text
}

func escaped(text string) string {
	// A dollar in a span of its own cannot pair with another, in front ends that ignore the classes above.
	return strings.ReplaceAll(html.EscapeString(layout.Printable(text)), "$", "<span>$</span>")
}
