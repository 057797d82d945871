package frame

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/column/layout"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Schema returns the frame's columns and their types, without computing rows.
func (df *DataFrame) Schema(ctx context.Context) (Schema, error) {
	rel, err := df.plan(session.Begin(ctx))
	if err != nil {
		return nil, err
	}
	return append(Schema(nil), rel.Schema()...), nil
}

// SQL returns exactly the query that an action runs. If rows move between
// engines it is the last query; [DataFrame.Explain] gives them all.
func (df *DataFrame) SQL(ctx context.Context) (string, error) {
	c, err := df.compile(ctx)
	if err != nil {
		return "", err
	}
	return c.Query.SQL, nil
}

// Explain says where each function and model runs and why, which rows move
// between engines, and what SQL each engine runs.
func (df *DataFrame) Explain(ctx context.Context) (string, error) {
	c, err := df.compile(ctx)
	if err != nil {
		return "", err
	}
	return c.Explain(), nil
}

// Step is one step of a plan, as people see it.
type Step struct {
	Name   string  // such as "Filter" or "Left join"
	Detail string  // may be empty
	Engine string  // the name of the engine that runs it
	Inputs []*Step // several steps may share one
}

func publicStep(s *session.Step, made map[*session.Step]*Step) *Step {
	if made[s] == nil {
		out := &Step{Name: s.Name, Detail: s.Detail, Engine: s.Engine}
		for _, in := range s.Inputs {
			out.Inputs = append(out.Inputs, publicStep(in, made))
		}
		made[s] = out
	}
	return made[s]
}

// Plan returns the last step of the frame's plan, after the rewrites.
func (df *DataFrame) Plan(ctx context.Context) (*Step, error) {
	c, err := df.compile(ctx)
	if err != nil {
		return nil, err
	}
	return publicStep(c.Root, map[*session.Step]*Step{}), nil
}

// Batches streams the rows as Arrow batches. Check the reader's Err after its
// last batch, and Release it.
func (df *DataFrame) Batches(ctx context.Context) (array.RecordReader, error) {
	_, reader, err := session.Stream(ctx, df.compile)
	return reader, err
}

// Records returns the rows as text, after a row of the columns' names. NULL is "".
func (df *DataFrame) Records(ctx context.Context) ([][]string, error) { return df.records(ctx, "") }

func (df *DataFrame) records(ctx context.Context, null string) ([][]string, error) {
	rows, err := df.Rows(ctx)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	records := [][]string{rows.schema.Names()}
	for rows.Next() {
		record := make([]string, len(rows.columns))
		for i, column := range rows.columns {
			if record[i] = null; !cell.IsNull(column, rows.row) {
				record[i] = cell.Text(column, rows.row)
			}
		}
		records = append(records, record)
	}
	if err := rows.Err(); err != nil {
		return nil, err
	}
	return records, nil
}

// shownRows is how many rows Show prints.
const shownRows = 40

// Show prints the first 40 rows as a table on standard output.
func (df *DataFrame) Show(ctx context.Context) error { return df.Print(ctx, os.Stdout, shownRows) }

// Print writes the first n rows as a table, or all rows if n is negative. On a
// terminal it cuts text and leaves out columns to fit.
func (df *DataFrame) Print(ctx context.Context, w io.Writer, n int) error {
	rows, err := df.preview(n).Rows(ctx)
	if err != nil {
		return err
	}
	defer rows.Close()
	table, more := layout.New(rows.schema), false
	for !more && rows.Next() {
		if more = table.Len() == n; !more {
			table.Add(rows.reader.RecordBatch(), rows.row)
		}
	}
	if err := rows.Err(); err != nil {
		return err
	}
	return table.Write(w, layout.Width(w), more)
}

// preview asks for one row more than n, to learn whether there are more. The
// user's own statement may not stand inside another, so the reader must stop too.
func (df *DataFrame) preview(n int) *DataFrame {
	if n < 0 {
		return df
	}
	return df.previewOf(func(plan.Rel) int { return n })
}

// previewOf is preview for a number of rows that depends on the plan.
func (df *DataFrame) previewOf(rows func(plan.Rel) int) *DataFrame {
	if df == nil {
		return nil
	}
	return &DataFrame{session: df.session, site: df.site, build: func(b *binder) *relation {
		r := b.resolve(df)
		n := rows(r.rel)
		if plan.IsRel[*plan.SQL](r.rel) && len(r.order) == 0 {
			return r
		}
		return r.limit(min(int64(n), plan.Unbounded)+1, 0)
	}}
}

// Count returns the number of rows.
func (df *DataFrame) Count(ctx context.Context) (int64, error) {
	var n int64
	err := df.Agg(Count()).Scan(ctx, &n)
	return n, err
}

// ErrNoRows is the error of [DataFrame.Value] and [DataFrame.Scan] on an empty frame.
var ErrNoRows = errors.New("the frame has no rows")

// Value returns the value of a frame with one column and one row, as [Rows.Values] does.
func (df *DataFrame) Value(ctx context.Context) (any, error) {
	var value any
	err := df.Scan(ctx, &value)
	return value, err
}

// Scan stores the frame's only row, as [Rows.Scan] does.
func (df *DataFrame) Scan(ctx context.Context, dst ...any) error {
	rows, err := df.preview(1).Rows(ctx)
	if err != nil {
		return err
	}
	defer rows.Close()
	if !rows.Next() {
		return cmp.Or(rows.Err(), ErrNoRows)
	}
	if err := rows.Scan(dst...); err != nil {
		return err
	}
	if rows.Next() {
		return errors.New("the frame has more than one row; use Limit(1) or Rows")
	}
	return rows.Err()
}
