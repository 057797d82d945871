package statement

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/sql/rewrite"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Source returns how a frame finds the rows of a script's last statement.
func (r *Runner) Source(script string) func(context.Context) (plan.Rel, error) {
	return r.SourceOver(script, nil).Resolve
}

type source struct {
	*Runner
	script string
	frames rewrite.Frames

	turn chan struct{} // guards the rest
	done int           // how many statements have run
	kept *plan.Local   // the rows of a last statement that is not a query
}

func (s *source) resolve(ctx context.Context) (plan.Rel, error) {
	statements, err := s.Split(s.script)
	if err != nil {
		return nil, err
	} else if len(statements) == 0 {
		return nil, errors.New("the SQL holds no statement")
	}
	for i := range statements {
		statements[i].frames = s.frames
	}
	if kept, err := s.runOnce(ctx, statements); err != nil {
		return nil, err
	} else if kept != nil {
		return kept, nil
	}
	last := statements[len(statements)-1]
	rel, err := s.relation(ctx, last)
	return rel, last.Locate(err)
}

func (s *source) runOnce(ctx context.Context, statements []Statement) (_ *plan.Local, err error) {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	for ; s.done < len(statements); s.done++ {
		next := statements[s.done]
		isLast := s.done == len(statements)-1
		if ctx.Value(onlyQueries{}) != nil && (!isLast || !next.tokens.IsQuery()) {
			return nil, errWouldRun
		}
		if !isLast {
			err = s.exec(ctx, next)
		} else if !next.tokens.IsQuery() {
			if s.kept, err = s.keep(ctx, next); err == nil && next.tokens.Has("insert", "update", "delete", "merge", "call") {
				session.NoteRan(ctx)
			}
		}
		if err != nil {
			s.done = s.Abandon(ctx, statements, s.done)
			return nil, next.Locate(err)
		}
	}
	return s.kept, nil
}

func (r *Runner) relation(ctx context.Context, s Statement) (plan.Rel, error) {
	c, err := r.compile(ctx, s)
	if err != nil {
		return nil, err
	}
	described, err := c.Engine.Describe(ctx, c.Query)
	if err != nil {
		return nil, err
	}
	q, columns := c.Query, DistinctNames(described)
	if !columns.Equal(described) {
		names := columns.Names()
		for i, name := range names {
			names[i] = c.Engine.Dialect().Quote(c.Engine.Dialect().ShortName(name))
		}
		q.SQL = fmt.Sprintf("SELECT * FROM (\n%s\n) AS renamed(%s)", q.SQL, strings.Join(names, ", "))
	}
	return &plan.SQL{Home: c.Engine, Text: q.SQL, Columns: columns, Routines: q.Routines, Inputs: q.Inputs, Files: q.Files, Notes: c.Notes, Shown: c.Root}, nil
}

// DistinctNames gives each repeated name a suffix, as a join does.
func DistinctNames(columns plan.Schema) plan.Schema {
	out, namer, seen := slices.Clone(columns), plan.NewNamer(columns), map[string]bool{}
	for i, f := range columns {
		if seen[strings.ToLower(f.Name)] {
			out[i].Name = namer.Fresh(f.Name + "_right")
		}
		seen[strings.ToLower(f.Name)] = true
	}
	return out
}

// keep runs a statement and holds its rows in memory.
func (r *Runner) keep(ctx context.Context, s Statement) (*plan.Local, error) {
	reader, err := r.Query(ctx, s)
	if err != nil {
		return nil, err
	}
	defer reader.Release()
	columns, err := arrowtype.PlanSchema(reader.Schema())
	if err != nil {
		return nil, err
	}
	columns = DistinctNames(columns)
	var batches []arrow.RecordBatch
	for reader.Next() {
		batch := reader.RecordBatch()
		batches = append(batches, array.NewRecordBatch(arrowtype.Schema(columns), batch.Columns(), batch.NumRows()))
	}
	if len(columns) == 0 { // a frame has at least one
		return textTable([]string{"done"}, nil), reader.Err()
	}
	return inMemory(columns, batches...), reader.Err()
}

func inMemory(columns plan.Schema, batches ...arrow.RecordBatch) *plan.Local {
	local := &plan.Local{Columns: columns, Open: func(context.Context) (array.RecordReader, error) {
		return array.NewRecordReader(arrowtype.Schema(columns), batches)
	}}
	for _, batch := range batches {
		local.Rows += batch.NumRows()
	}
	return local
}

func textTable(names []string, rows [][]string) *plan.Local {
	columns := make(plan.Schema, len(names))
	for i, name := range names {
		columns[i] = plan.Field{Name: name, Type: plan.Of(plan.String)}
	}
	return stringTable(columns, rows)
}

// stringTable holds rows whose columns are all text or bytes.
func stringTable(columns plan.Schema, rows [][]string) *plan.Local {
	values := make([]*plan.Vector, len(columns))
	for i, f := range columns {
		values[i] = &plan.Vector{Type: f.Type, Len: len(rows)}
		for _, row := range rows {
			values[i].Strings = append(values[i].Strings, row[i])
		}
	}
	batch, err := vectors.Batch(arrowtype.Schema(columns), values, len(rows))
	if err != nil {
		return &plan.Local{Columns: columns, Open: func(context.Context) (array.RecordReader, error) { return nil, err }}
	}
	return inMemory(columns, batch)
}
