package duckdb

import (
	"fmt"
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/engine/internal/pool"
	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/internal/run/holdback"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// rows is a streamed result.
type rows struct {
	run       *run
	lease     *pool.Lease
	fetch     holdback.Fetch
	ended     bool
	statement mapping.PreparedStatement
	result    *mapping.Result
	schema    *arrow.Schema
	caster    *caster // nil if no column needs one
	inputs    []vector
	viewers   []viewer
	columns   []*plan.Vector
}

func (s *rows) start(q *transpile.Query, dialect *transpile.Dialect) (err error) {
	if s.statement, err = s.run.prepare(q); err != nil {
		return err
	}
	s.result, s.fetch = new(mapping.Result), fromUnchangedFiles(q, s.next)
	if err := s.run.execute(s.statement, s.result); err != nil {
		return err
	}
	count := int(mapping.ColumnCount(s.result))
	if mapping.ResultReturnType(*s.result) != mapping.ResultTypeQueryResult {
		count = 0
	}
	if q.Schema != nil && len(q.Schema) != count {
		return fmt.Errorf("the query gives %d columns where %d were expected: has a table changed?", count, len(q.Schema))
	}
	schema, casts, mustCast := make(plan.Schema, count), make([]string, count), false
	for i := range schema {
		l := layoutOf(mapping.ColumnLogicalType(s.result, mapping.IdxT(i)))
		if schema[i] = (plan.Field{Name: mapping.ColumnName(s.result, mapping.IdxT(i)), Type: l.t}); q.Schema != nil {
			schema[i] = q.Schema[i]
		}
		want := schema[i].Type
		if !vectors.Convertible(l.t, want) {
			return fmt.Errorf("column %q is %s where %s was expected", schema[i].Name, l.t, want)
		}
		if l.opaque {
			if casts[i], err = dialect.TypeName(asText(l.t)); err != nil {
				return err
			}
			l, mustCast = layoutOf(logicalType(l.t)), true
		}
		s.viewers, s.columns = append(s.viewers, newViewer(l, want)), append(s.columns, new(plan.Vector))
	}
	s.schema, s.inputs = arrowtype.Schema(schema), make([]vector, count)
	if mustCast {
		s.caster, err = newCaster(s.run.ctx, s.run.db, s.result, casts)
	}
	return err
}

// Fetch implements [stream.Source].
func (s *rows) Fetch() (arrow.RecordBatch, error) { return s.fetch() }

func (s *rows) next() (arrow.RecordBatch, error) {
	for {
		chunk := fetchChunk(s.result)
		if chunk.Ptr == nil {
			if err := s.run.explain(resultError(s.result)); err != nil {
				return nil, err
			}
			s.ended = true
			return nil, io.EOF
		}
		if len(s.columns) > 0 && mapping.DataChunkGetSize(chunk) > 0 {
			defer mapping.DestroyDataChunk(&chunk)
			return s.batch(chunk)
		}
		mapping.DestroyDataChunk(&chunk)
	}
}

func (s *rows) batch(chunk mapping.DataChunk) (arrow.RecordBatch, error) {
	if s.caster != nil {
		cast, err := s.caster.cast(chunk)
		if err != nil {
			return nil, s.run.explain(err)
		}
		defer mapping.DestroyDataChunk(&cast)
		chunk = cast
	}
	n := inspectChunk(chunk, 0, s.inputs)
	for i := range s.viewers {
		if err := s.viewers[i].view(s.columns[i], s.inputs[i], n); err != nil {
			return nil, fmt.Errorf("column %q: %w", s.schema.Field(i).Name, err)
		}
	}
	return vectors.Batch(s.schema, s.columns, n)
}

// Close implements [stream.Source].
func (s *rows) Close() {
	s.run.unwatch()
	if !s.run.conn.inTransaction { // which a failing routine would abort
		s.run.cancel()
	}
	if s.caster != nil {
		s.caster.close()
	}
	if s.result != nil {
		mapping.DestroyResult(s.result)
	}
	mapping.DestroyPrepare(&s.statement)
	if !s.ended { // its tasks would run on until the connection's next statement
		_ = s.run.conn.exec("SELECT 1")
	}
	s.run.end()
	s.lease.Release()
}
