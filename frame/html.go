package frame

import (
	"context"
	"fmt"
	"html"
	"io"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/column/layout"
)

// The bounds of a table in a notebook.
const (
	htmlRows     = 20
	htmlColumns  = 100
	htmlCellSize = 200
	htmlTimeout  = 5 * time.Minute
)

// HTML returns the first 20 rows as a table, or else the error that kept it from
// them. Notebook kernels call it to show a frame. It gives up after five minutes.
func (df *DataFrame) HTML() string {
	ctx, cancel := context.WithTimeout(context.Background(), htmlTimeout)
	defer cancel()
	var out strings.Builder
	if err := df.WriteHTML(ctx, &out, 0); err != nil {
		return `<pre style="color:#c0392b">` + html.EscapeString(err.Error()) + "</pre>"
	}
	return out.String()
}

// WriteHTML writes the first n rows, or 20 for an n of 0 or less, as an HTML table
// under the columns' names and types. It shows up to 100 columns and 200
// characters of a value. All text is escaped.
func (df *DataFrame) WriteHTML(ctx context.Context, w io.Writer, n int) error {
	if n <= 0 {
		n = htmlRows
	}
	rows, err := df.preview(n).Rows(ctx)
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
				text = htmlText(cell.Text(rows.columns[i], rows.row))
			}
			fmt.Fprintf(&out, `<td style="%s">%s</td>`, cellStyle(f), text)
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

func htmlText(text string) string {
	count := 0
	for i := range text {
		if count++; count > htmlCellSize {
			text = text[:i] + "…"
			break
		}
	}
	// A dollar in a span of its own cannot pair with another, in front ends that ignore the classes above.
	return strings.ReplaceAll(html.EscapeString(layout.Printable(text)), "$", "<span>$</span>")
}
