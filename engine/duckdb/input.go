package duckdb

import (
	"fmt"
	"runtime"
	"sync"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/internal/run/routinename"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// source is rows that SQL reads through the input function.
type source interface {
	describe(info mapping.BindInfo)
	open(info mapping.InitInfo) error
}

// scanner is one pass over a source. An empty chunk ends it.
type scanner interface {
	read(output mapping.DataChunk) error
}

func (db *database) registerInput(c *conn) bool {
	f := mapping.CreateTableFunction()
	defer mapping.DestroyTableFunction(&f)
	name := logicalType(plan.Of(plan.String))
	defer mapping.DestroyLogicalType(&name)
	mapping.TableFunctionSetName(f, routinename.Input)
	mapping.TableFunctionAddParameter(f, name)
	wireInput(f, db.self)
	return mapping.RegisterTableFunction(c.raw, f) == mapping.StateSuccess
}

func (db *database) bindInput(info mapping.BindInfo) error {
	client := inputContext(info)
	defer mapping.DestroyClientContext(&client)
	value := mapping.BindGetParameter(info, 0)
	defer mapping.DestroyValue(&value)
	name := ""
	if !mapping.IsNullValue(value) {
		name = mapping.GetVarchar(value)
	}
	r := db.runOf(client)
	s := r.source(name)
	if s == nil {
		return fmt.Errorf("the input %q exists only within the query that Kodiak made for it", name)
	}
	s.describe(info)
	setTable(info, r.keep(s))
	return nil
}

// localSource serves a [plan.Local].
type localSource struct {
	run   *run
	local *plan.Local
}

// parallelRows is the size from which several threads read an input. DuckDB
// still uses one where the rows' order shows.
const parallelRows = 100_000

func (s *localSource) describe(info mapping.BindInfo) {
	for _, f := range s.local.Columns {
		t := logicalType(f.Type)
		mapping.BindAddResultColumn(info, f.Name, t)
		mapping.DestroyLogicalType(&t)
	}
	rows := s.local.Rows
	if rows < 0 {
		rows = parallelRows // DuckDB would take an unknown size for one row
	}
	mapping.BindSetCardinality(info, mapping.IdxT(rows), false)
}

func (s *localSource) open(info mapping.InitInfo) (err error) {
	defer s.run.record(s.local.Name, &err)
	reader, err := s.local.Open(s.run.ctx)
	if err != nil {
		return err
	}
	if s.local.Rows >= parallelRows {
		mapping.InitSetMaxThreads(info, mapping.IdxT(runtime.NumCPU()))
	}
	columns := s.local.Columns
	setScan(info, s.run.keep(&localScan{
		localSource: s, reader: reader, schema: arrowtype.Schema(columns), columns: make([]plan.Vector, len(columns)),
	}))
	return nil
}

type localScan struct {
	*localSource
	schema *arrow.Schema

	mu      sync.Mutex
	reader  array.RecordReader // nil at the end
	batch   arrow.RecordBatch
	next    int
	columns []plan.Vector
	storer  storer
}

func (s *localScan) read(output mapping.DataChunk) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer s.run.record(s.local.Name, &err)
	for s.batch == nil || s.next == int(s.batch.NumRows()) {
		if s.batch = nil; s.reader == nil {
			return nil
		}
		if !s.reader.Next() {
			err := s.reader.Err()
			s.reader.Release()
			s.reader = nil
			return err
		}
		if err := vectors.CheckInput(s.reader.RecordBatch(), s.schema); err != nil {
			return err
		}
		s.batch, s.next = s.reader.RecordBatch(), 0
	}
	from, to := s.next, min(s.next+int(mapping.VectorSize()), int(s.batch.NumRows()))
	for i, f := range s.local.Columns {
		vectors.View(&s.columns[i], f.Type, s.batch.Column(i), from, to)
		if err := s.storer.store(mapping.DataChunkGetVector(output, mapping.IdxT(i)), &s.columns[i], nil); err != nil {
			return fmt.Errorf("column %q: %w", f.Name, err)
		}
	}
	s.next = to
	mapping.DataChunkSetSize(output, mapping.IdxT(to-from))
	return nil
}

func (s *localScan) release() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.reader != nil {
		s.reader.Release()
	}
	s.reader, s.batch = nil, nil
}
