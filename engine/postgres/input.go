package postgres

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// each calls visit with the columns of each of the input's batches.
func each(ctx context.Context, input *plan.Local, visit func(columns []plan.Vector, n int) error) error {
	reader, err := input.Open(ctx)
	if err != nil {
		return err
	}
	defer reader.Release()
	schema, columns := arrowtype.Schema(input.Columns), make([]plan.Vector, len(input.Columns))
	for reader.Next() {
		batch := reader.RecordBatch()
		if err := errors.Join(ctx.Err(), vectors.CheckInput(batch, schema)); err != nil {
			return err
		}
		for from, total := 0, int(batch.NumRows()); from < total; from += batchRows {
			to := min(from+batchRows, total)
			for i, f := range input.Columns {
				vectors.View(&columns[i], f.Type, batch.Column(i), from, to)
			}
			if err := visit(columns, to-from); err != nil {
				return err
			}
		}
	}
	return reader.Err()
}

// spelledColumn is a column of an input in SQL: its name, the type that it is
// sent as, and the type that it has.
type spelledColumn struct{ name, staged, final string }

func (r *run) spell(input *plan.Local) ([]spelledColumn, error) {
	d := r.engine.dialect
	columns := make([]spelledColumn, len(input.Columns))
	for i, f := range input.Columns {
		final, err := d.TypeName(f.Type)
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", f.Name, err)
		}
		staged, _ := d.TypeName(stagedType(f.Type))
		columns[i] = spelledColumn{d.Quote(f.Name), staged, final}
	}
	return columns, nil
}

func list(columns []spelledColumn, spell func(spelledColumn) string) string {
	parts := make([]string, len(columns))
	for i, c := range columns {
		parts[i] = spell(c)
	}
	return strings.Join(parts, ", ")
}

func (c spelledColumn) plain() string      { return c.name }
func (c spelledColumn) definition() string { return c.name + " " + c.staged }
func (c spelledColumn) cast() string       { return c.name + "::" + c.final + " AS " + c.name }

// upload copies an input into a temporary table. Types whose binary form we do
// not know are sent as text, and a view casts them.
func (r *run) upload(input *plan.Local, analyze bool) error {
	columns, err := r.spell(input)
	if err != nil {
		return err
	}
	name := r.engine.dialect.Input(input)
	table := name
	definition := list(columns, spelledColumn.definition)
	if definition != list(columns, func(c spelledColumn) string { return c.name + " " + c.final }) {
		table = fmt.Sprint("kodiak_staging_", len(r.removals))
	}
	if err := r.create(fmt.Sprintf("CREATE TEMP TABLE %s (%s)", table, definition), "DROP TABLE pg_temp."+table); err != nil {
		return err
	}
	if err := r.copyInto("pg_temp."+table, input); err != nil {
		return err
	}
	if analyze {
		// A small sample tells the planner enough, in a tenth of the time.
		_, err = r.conn.simple(fmt.Sprintf("%s; ANALYZE pg_temp.%s", smallSample(table, columns), table))
	}
	if err != nil || table == name {
		return err
	}
	view := fmt.Sprintf("CREATE TEMP VIEW %s AS SELECT %s FROM pg_temp.%s", name, list(columns, spelledColumn.cast), table)
	return r.create(view, "DROP VIEW pg_temp."+name)
}

func smallSample(table string, columns []spelledColumn) string {
	if len(columns) == 0 {
		return ""
	}
	return "ALTER TABLE pg_temp." + table + " " + list(columns, func(c spelledColumn) string { return "ALTER " + c.name + " SET STATISTICS 10" })
}

const copySignature = "PGCOPY\n\xff\r\n\x00" + "\x00\x00\x00\x00" + "\x00\x00\x00\x00"

// copyInto streams an input to the server, encoding while the server inserts.
func (r *run) copyInto(target string, input *plan.Local) error {
	ctx, cancel := context.WithCancel(r.lease.Ctx)
	defer cancel()
	source, sink := io.Pipe()
	var failure error
	encoded := make(chan struct{})
	go func() {
		failure = encodeCopy(ctx, input, sink)
		close(encoded)
		_ = sink.CloseWithError(failure)
	}()
	_, err := r.conn.pg.CopyFrom(context.Background(), source, "COPY "+target+" FROM STDIN (FORMAT binary)")
	select {
	case <-encoded:
		if failure != nil {
			return failure
		}
	default: // the server stopped it
		cancel()
		_ = source.Close()
		<-encoded
	}
	return err
}

func encodeCopy(ctx context.Context, input *plan.Local, w io.Writer) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%s panicked: %v", input.Name, p)
		}
	}()
	b := []byte(copySignature)
	err = each(ctx, input, func(columns []plan.Vector, n int) error {
		for row := range n {
			b = wire.AppendUint16(b, uint16(len(columns)))
			for i := range columns {
				b = appendValue(b, &columns[i], row)
			}
		}
		_, err := w.Write(b)
		b = b[:0]
		return err
	})
	if err == nil {
		_, err = w.Write(append(b, 0xff, 0xff))
	}
	return err
}

// withStandIns returns q's text with rows of NULLs in place of its inputs.
func (r *run) withStandIns(q *transpile.Query) (string, error) {
	var steps []string
	for _, input := range q.Inputs {
		columns, err := r.spell(input)
		if err != nil {
			return "", err
		}
		rows := input.Rows
		if rows < 0 {
			rows = 1000
		}
		steps = append(steps, fmt.Sprintf("%s AS MATERIALIZED (SELECT %s FROM pg_catalog.generate_series(1, %d))", r.engine.dialect.Input(input),
			list(columns, func(c spelledColumn) string { return "NULL::" + c.final + " AS " + c.name }), rows))
	}
	return withSteps(q.SQL, steps), nil
}

// maxParameterBytes is just under the server's limit on one message.
const maxParameterBytes = 1000 << 20

// withArrays returns q's text with an array parameter for each column of its
// inputs. It is how a role that may create nothing receives rows.
func (r *run) withArrays(q *transpile.Query) (sql string, params [][]byte, err error) {
	var steps []string
	for _, input := range q.Inputs {
		columns, err := r.spell(input)
		if err != nil {
			return "", nil, err
		}
		arrays, err := encodeArrays(r.lease.Ctx, input)
		if err != nil {
			return "", nil, err
		}
		unnests := make([]string, len(columns))
		for i, c := range columns {
			if input.Columns[i].Type.Kind == plan.List {
				c.staged = "text"
			}
			params = append(params, arrays[i])
			unnests[i] = fmt.Sprintf("pg_catalog.unnest($%d::%s[])", len(params), c.staged)
		}
		steps = append(steps, fmt.Sprintf("%s AS (SELECT %s FROM ROWS FROM (%s) AS sent(%s))", r.engine.dialect.Input(input),
			list(columns, spelledColumn.cast), strings.Join(unnests, ", "), list(columns, spelledColumn.plain)))
	}
	return withSteps(q.SQL, steps), params, nil
}

func encodeArrays(ctx context.Context, input *plan.Local) ([][]byte, error) {
	arrays := make([][]byte, len(input.Columns))
	for i, f := range input.Columns {
		if f.Type.Kind == plan.List { // arrays do not nest
			f.Type = plan.Of(plan.String)
		}
		arrays[i] = appendArrayHeader(nil, f.Type, 0)
	}
	types, rows := pgtype.NewMap(), 0
	err := each(ctx, input, func(columns []plan.Vector, n int) (err error) {
		size := 0
		for i := range columns {
			for row := 0; row < n && err == nil; row++ {
				if v := &columns[i]; v.Type.Kind == plan.List && !v.IsNull(row) {
					arrays[i], err = appendListAsText(arrays[i], types, v, row)
				} else {
					arrays[i] = appendValue(arrays[i], v, row)
				}
			}
			size += len(arrays[i])
		}
		if rows += n; size > maxParameterBytes {
			return errors.New("a role that cannot create temporary tables can be sent at most 1 GB of rows")
		}
		return err
	})
	for _, array := range arrays {
		wire.PutUint32(array[arrayHeader:], uint32(rows))
	}
	return arrays, err
}

func appendListAsText(b []byte, types *pgtype.Map, v *plan.Vector, row int) ([]byte, error) {
	oid := wireTypes[stagedType(*v.Type.Elem).Kind].array
	var elements []any
	if err := types.Scan(oid, binaryFormat, appendValue(nil, v, row)[4:], &elements); err != nil {
		return b, err
	}
	text, err := types.Encode(oid, textFormat, elements, nil)
	return append(wire.AppendUint32(b, uint32(len(text))), text...), err
}
