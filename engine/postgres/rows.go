package postgres

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// A batch ends at whichever of these comes first.
const (
	batchRows  = 4096
	batchBytes = 8 << 20
)

// rows is a streamed result. It implements [stream.Source].
type rows struct {
	run      *run
	sql      string
	reader   *pgconn.ResultReader // nil once the run is finished
	pending  bool                 // the reader is on a row that has not been decoded
	want     plan.Schema
	schema   *arrow.Schema
	decoders []decoder
	decoded  []plan.Vector
	columns  []*plan.Vector
}

func (r *run) query(q *transpile.Query) (*rows, error) {
	sql, params, err := r.install(q)
	if err != nil {
		return nil, err
	}
	have, err := r.prepare(sql)
	if err != nil {
		return nil, err
	}
	s := &rows{run: r, sql: sql, want: q.Schema}
	if s.want == nil {
		s.want = have
	}
	if len(have) != len(s.want) {
		return nil, fmt.Errorf("the query gives %d columns where %d were expected: has a table changed?", len(have), len(s.want))
	}
	if len(have) == 0 {
		if err := refuseClientCopy(sql); err != nil {
			return nil, err
		}
	}
	formats := make([]int16, len(have))
	for i, f := range have {
		if want := s.want[i]; !vectors.Convertible(f.Type, want.Type) {
			return nil, fmt.Errorf("column %q is %s where %s was expected", want.Name, f.Type, want.Type)
		}
		var wire plan.Type
		wire, formats[i] = wireType(f.Type)
		s.decoders = append(s.decoders, decoderOf(wire, formats[i]))
		s.decoded, s.columns = append(s.decoded, plan.NewVector(wire, 0)), append(s.columns, new(plan.Vector))
	}
	if err := r.lease.Ctx.Err(); err != nil {
		return nil, err
	}
	s.schema = arrowtype.Schema(s.want)
	s.reader = r.conn.pg.ExecPrepared(context.Background(), "", params, []int16{binaryFormat}, formats)
	// A statement has had its effect, or has failed, by the time Query returns.
	if s.pending = s.reader.NextRow(); !s.pending {
		if _, err := s.reader.Close(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *rows) Fetch() (arrow.RecordBatch, error) {
	if !s.pending {
		_, err := s.reader.Close()
		s.reader = nil
		if err := s.run.finish(err); err != nil {
			return nil, err
		}
		return nil, io.EOF
	}
	for i := range s.decoded {
		s.decoded[i].Reset(batchRows)
	}
	n := 0
	for size := 0; s.pending && n < batchRows && size < batchBytes; n++ {
		for i, value := range s.reader.Values() {
			size += len(value)
			if value == nil {
				s.decoded[i].SetNull(n)
			} else if err := s.decoders[i](&s.decoded[i], n, value); err != nil {
				return nil, fmt.Errorf("column %q: %w", s.want[i].Name, err)
			}
		}
		s.pending = s.reader.NextRow()
	}
	for i, f := range s.want {
		s.decoded[i].Len = n
		if err := vectors.Convert(s.columns[i], &s.decoded[i], f.Type); err != nil {
			return nil, fmt.Errorf("column %q: %w", f.Name, err)
		}
	}
	return vectors.Batch(s.schema, s.columns, n)
}

// Close cancels the statement, unless that would undo what the user has done.
func (s *rows) Close() {
	if s.reader == nil {
		return
	}
	r := s.run
	usersTransaction := r.commit == "" && r.conn.InTransaction()
	if s.pending && !usersTransaction && !writes(s.sql) {
		// The rest is often on its way already, and a cancel request costs a connection.
		defer time.AfterFunc(5*time.Millisecond, r.interrupt).Stop()
	}
	_, err := s.reader.Close()
	_ = r.finish(err)
}
