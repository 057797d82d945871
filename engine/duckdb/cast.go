package duckdb

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/internal/run/routinename"
	"github.com/kodiakframe/kodiak/transpile"
)

// caster has DuckDB cast a result's chunks, on a second connection, where we
// cannot read their types ourselves. Unlike a SELECT around the statement, this
// works for every kind of statement.
type caster struct {
	run   *run
	query *transpile.Query
}

// newCaster casts each column of result to the given SQL type, or leaves it for "".
func newCaster(ctx context.Context, db *database, result *mapping.Result, types []string) (*caster, error) {
	c, err := db.connect()
	if err != nil {
		return nil, err
	}
	columns := make([]string, len(types))
	for i, t := range types {
		if columns[i] = fmt.Sprint("c", i); t != "" {
			columns[i] = fmt.Sprintf("CAST(c%d AS %s)", i, t)
		}
	}
	r := db.newRun(ctx, c)
	r.chunk = &chunkSource{run: r, result: result}
	sql := fmt.Sprintf("SELECT %s FROM %s('')", strings.Join(columns, ", "), routinename.Input)
	return &caster{run: r, query: &transpile.Query{SQL: sql}}, nil
}

// cast returns a new chunk with the same rows.
func (c *caster) cast(chunk mapping.DataChunk) (out mapping.DataChunk, err error) {
	c.run.chunk.pending = chunk
	var result mapping.Result
	defer mapping.DestroyResult(&result)
	mapping.Query(c.run.conn.raw, c.query.SQL, &result)
	if err := resultError(&result); err != nil {
		return out, c.run.explain(err)
	}
	if out = fetchChunk(&result); out.Ptr == nil || mapping.DataChunkGetSize(out) != mapping.DataChunkGetSize(chunk) {
		mapping.DestroyDataChunk(&out)
		return out, errors.New("DuckDB lost rows in a cast")
	}
	return out, nil
}

func (c *caster) close() {
	c.run.end()
	c.run.conn.Close()
}

// chunkSource serves one chunk of another connection's result.
type chunkSource struct {
	run     *run
	result  *mapping.Result
	pending mapping.DataChunk
}

func (s *chunkSource) describe(info mapping.BindInfo) {
	for i := range mapping.ColumnCount(s.result) {
		t := mapping.ColumnLogicalType(s.result, i)
		mapping.BindAddResultColumn(info, fmt.Sprint("c", i), t)
		mapping.DestroyLogicalType(&t)
	}
}

func (s *chunkSource) open(info mapping.InitInfo) error {
	setScan(info, s.run.keep(s))
	return nil
}

func (s *chunkSource) read(output mapping.DataChunk) error {
	if s.pending.Ptr == nil {
		return nil
	}
	for i := range mapping.DataChunkGetColumnCount(output) {
		mapping.VectorReferenceVector(mapping.DataChunkGetVector(output, i), mapping.DataChunkGetVector(s.pending, i))
	}
	mapping.DataChunkSetSize(output, mapping.DataChunkGetSize(s.pending))
	s.pending = mapping.DataChunk{}
	return nil
}
