package engine_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// outside is an engine as someone else would write it, from public packages alone. To
// stay short it knows few types, and gives each call a connection and a transaction.
type outside struct {
	url     string
	dialect *transpile.Dialect
}

func init() {
	engine.Register("outside", func(_ context.Context, dsn string, _ engine.Config) (engine.Engine, error) {
		d := transpile.PostgreSQL()
		d.Name = "outside"
		d.Storage.Cache = nil // PostgreSQL's needs a connection that lasts
		return outside{strings.Replace(dsn, "outside", "postgres", 1), d}, nil
	})
}

func (e outside) Name() string                                       { return "Outside" }
func (e outside) Dialect() *transpile.Dialect                        { return e.dialect }
func (e outside) Languages(context.Context) ([]plan.Language, error) { return nil, nil }
func (e outside) Close() error                                       { return nil }

func (e outside) begin(ctx context.Context) (*pgx.Conn, error) {
	conn, err := pgx.Connect(ctx, e.url)
	if err != nil {
		return nil, err
	}
	if _, err := conn.Exec(ctx, "BEGIN; SET TimeZone = 'UTC'"); err != nil {
		return nil, errors.Join(err, conn.Close(ctx))
	}
	return conn, nil
}

func (e outside) install(ctx context.Context, conn *pgx.Conn, q *transpile.Query, withRows bool) error {
	for _, input := range q.Inputs {
		var columns, holes []string
		for i, f := range input.Columns {
			name, err := e.dialect.TypeName(f.Type)
			if err != nil {
				return err
			}
			columns, holes = append(columns, e.dialect.Quote(f.Name)+" "+name), append(holes, fmt.Sprint("$", i+1))
		}
		table := e.dialect.Input(input)
		_, err := conn.Exec(ctx, "CREATE TEMP TABLE "+table+" ("+strings.Join(columns, ", ")+")")
		if err == nil && withRows {
			err = load(ctx, conn, input, "INSERT INTO "+table+" VALUES ("+strings.Join(holes, ", ")+")")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func load(ctx context.Context, conn *pgx.Conn, input *plan.Local, insert string) error {
	rows, err := input.Open(ctx)
	if err != nil {
		return err
	}
	defer rows.Release()
	for rows.Next() {
		for i := range int(rows.RecordBatch().NumRows()) {
			var values []any
			for _, column := range rows.RecordBatch().Columns() {
				values = append(values, engine.Value(column, i))
			}
			if _, err := conn.Exec(ctx, insert, values...); err != nil {
				return err
			}
		}
	}
	return rows.Err()
}

func (e outside) Exec(ctx context.Context, statements ...*transpile.Query) error {
	conn, err := e.begin(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }()
	for _, q := range append(statements[:len(statements):len(statements)], &transpile.Query{SQL: "COMMIT"}) {
		if err := e.install(ctx, conn, q, true); err != nil {
			return err
		}
		if _, err := conn.Exec(ctx, q.SQL); err != nil {
			return err
		}
	}
	return nil
}

// prepare leaves the connection open if it succeeds.
func (e outside) prepare(ctx context.Context, q *transpile.Query, withRows bool) (conn *pgx.Conn, columns plan.Schema, err error) {
	if conn, err = e.begin(ctx); err != nil {
		return nil, nil, err
	}
	var described *pgconn.StatementDescription
	if err = e.install(ctx, conn, q, withRows); err == nil {
		described, err = conn.Prepare(ctx, q.SQL, q.SQL)
	}
	if err != nil {
		return nil, nil, errors.Join(err, conn.Close(ctx))
	}
	for _, f := range described.Fields {
		kind, known := kinds[f.DataTypeOID]
		if !known {
			kind = plan.String
		}
		columns = append(columns, plan.Field{Name: f.Name, Type: plan.Of(kind)})
	}
	return conn, columns, nil
}

var kinds = map[uint32]plan.Kind{
	pgtype.BoolOID: plan.Bool, pgtype.Int4OID: plan.Int32, pgtype.Int8OID: plan.Int64, pgtype.Float8OID: plan.Float64,
	pgtype.NumericOID: plan.Decimal, pgtype.ByteaOID: plan.Bytes, pgtype.DateOID: plan.Date, pgtype.TimestampOID: plan.Timestamp,
}

func (e outside) Describe(ctx context.Context, q *transpile.Query) (plan.Schema, error) {
	conn, columns, err := e.prepare(ctx, q, false)
	if err != nil {
		return nil, err
	}
	return columns, conn.Close(ctx)
}

func (e outside) Query(ctx context.Context, q *transpile.Query) (array.RecordReader, error) {
	conn, found, err := e.prepare(ctx, q, true)
	if err != nil {
		return nil, err
	}
	source := &result{conn: conn, found: found, wanted: q.Schema}
	if q.Schema == nil {
		source.wanted = found
	}
	source.rows, _ = conn.Query(ctx, q.SQL) // the rows hold the error too
	return engine.NewReader(ctx, source.wanted, source), nil
}

type result struct {
	conn          *pgx.Conn
	rows          pgx.Rows
	found, wanted plan.Schema
}

func (r *result) Close() { _ = r.conn.Close(context.Background()) }

// Fetch gives a row at a time.
func (r *result) Fetch() (arrow.RecordBatch, error) {
	if !r.rows.Next() {
		if err := r.rows.Err(); err != nil {
			return nil, err
		}
		if _, err := r.conn.Exec(context.Background(), "COMMIT"); err != nil {
			return nil, err
		}
		return nil, io.EOF
	}
	values, err := r.rows.Values()
	if err != nil {
		return nil, err
	}
	vectors := make([]plan.Vector, len(values))
	for i, value := range values {
		vectors[i] = plan.NewVector(r.found[i].Type, 1)
		set(&vectors[i], value)
	}
	return engine.NewBatch(r.wanted, vectors)
}

func set(v *plan.Vector, value any) {
	switch value := value.(type) {
	case nil:
		v.SetNull(0)
	case bool:
		plan.Values[bool](v)[0] = value
	case int32:
		plan.Values[int32](v)[0] = value
	case int64:
		plan.Values[int64](v)[0] = value
	case float64:
		plan.Values[float64](v)[0] = value
	case time.Time:
		if v.Type.Kind == plan.Date {
			plan.Values[int32](v)[0] = int32(value.Unix() / 86400)
		} else {
			plan.Values[int64](v)[0] = value.UnixMicro()
		}
	case pgtype.Numeric:
		v.Strings = []string{decimal.NewFromBigInt(value.Int, value.Exp).String()}
	default:
		v.Strings = []string{fmt.Sprintf("%s", value)}
	}
}
