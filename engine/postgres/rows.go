package postgres

import (
	"cmp"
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
	writes   bool
	reader   rowReader // nil for a statement that gives no rows
	finished bool
	failure  error // that ended the rows
	pending  bool  // the reader is on a row that has not been decoded
	want     plan.Schema
	schema   *arrow.Schema
	decoders []decoder
	decoded  []plan.Vector
	columns  []*plan.Vector
}

type rowReader interface {
	NextRow() bool
	Values() [][]byte
	Close() (pgconn.CommandTag, error)
}

// received is a [rowReader] of rows that have all arrived.
type received struct {
	row  [][]byte
	rest [][][]byte
}

func (r *received) NextRow() bool {
	if len(r.rest) == 0 {
		return false
	}
	r.row, r.rest = r.rest[0], r.rest[1:]
	return true
}

func (r *received) Values() [][]byte                  { return r.row }
func (r *received) Close() (pgconn.CommandTag, error) { return pgconn.CommandTag{}, nil }

func (r *run) query(q *transpile.Query) (*rows, error) {
	sql, params, err := r.install(q)
	if err != nil {
		return nil, err
	}
	have, err := r.prepare(sql)
	if err != nil {
		return nil, err
	}
	s := &rows{run: r, want: q.Schema}
	if s.want == nil {
		s.want = have
	}
	if len(have) != len(s.want) {
		return nil, fmt.Errorf("the query gives %d columns where %d were expected: has a table changed?", len(have), len(s.want))
	}
	s.schema, s.writes = arrowtype.Schema(s.want), writes(sql)
	if len(have) == 0 && (s.writes || !scan(sql).IsQuery()) {
		s.writes, r.alone = true, true
		if err := r.lease.Ctx.Err(); err != nil {
			return nil, err
		}
		return s, r.send(sql, params)
	}
	if r.wrote = s.writes; s.writes && r.autocommits() {
		if err := r.undoable(sql); err != nil {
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
	s.reader = r.conn.pg.ExecPrepared(context.Background(), "", params, []int16{binaryFormat}, formats)
	if s.pending = s.reader.NextRow(); s.pending {
		return s, nil
	}
	_, err = s.reader.Close()
	if r.alone = true; r.mayRunBare() && refusedWith(err, endsTransaction, "") { // a procedure that commits, and has results
		all := &received{}
		all.rest, err = r.runBare(sql, formats)
		s.reader, s.pending = all, all.NextRow()
	}
	return s, err
}

// undoable sees to it that a prepared write is undone if its rows cannot be read.
func (r *run) undoable(sql string) error {
	if r.committing = scan(sql).At(0).Is("call"); r.committing { // a procedure may commit by itself
		return nil
	}
	if err := r.enter(); err != nil {
		return err
	}
	_, err := r.prepare(sql) // as BEGIN took its place
	return err
}

// Fetch ends the run with the last rows, so that they are not seen unless it commits.
func (s *rows) Fetch() (batch arrow.RecordBatch, err error) {
	if s.pending {
		if batch, s.failure = s.decode(); s.failure != nil || s.pending {
			return batch, s.failure
		}
	}
	if s.Close(); s.failure != nil {
		return nil, s.failure
	}
	return batch, io.EOF
}

func (s *rows) decode() (arrow.RecordBatch, error) {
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
	if s.finished {
		return
	}
	r := s.run
	if usersTransaction := r.commit == "" && r.conn.InTransaction(); s.pending && !usersTransaction {
		// The rest is often on its way already, and a cancel request costs a connection.
		defer time.AfterFunc(5*time.Millisecond, r.interrupt).Stop()
	}
	if s.reader != nil {
		_, err := s.reader.Close()
		s.failure = cmp.Or(s.failure, err)
	}
	s.finished, s.failure = true, r.finish(s.failure)
}
