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
// stay short it converts few types, and gives each call a connection and a transaction.
type outside struct {
	url     string
	dialect *transpile.Dialect
}

func init() {
	engine.Register("outside", func(_ context.Context, dsn string, _ engine.Config) (engine.Engine, error) {
		e := &outside{url: strings.Replace(dsn, "outside", "postgres", 1)}
		e.dialect = transpile.PostgresOn(e)
		e.dialect.Name = "outside"
		e.dialect.Storage.Cache = nil // PostgreSQL's needs a connection that lasts
		return e, nil
	})
}

func (e *outside) Name() string                { return "Outside" }
func (e *outside) Dialect() *transpile.Dialect { return e.dialect }
func (e *outside) Close() error                { return nil }

func (e *outside) Languages(context.Context) ([]plan.Language, error) {
	return []plan.Language{plan.PLpgSQL}, nil
}

func (e *outside) begin(ctx context.Context) (*pgx.Conn, error) {
	conn, err := pgx.Connect(ctx, e.url)
	if err != nil {
		return nil, err
	}
	if _, err := conn.Exec(ctx, "BEGIN; SET TimeZone = 'UTC'"); err != nil {
		return nil, errors.Join(err, conn.Close(ctx))
	}
	return conn, nil
}

func (e *outside) install(ctx context.Context, conn *pgx.Conn, q *transpile.Query, withRows bool) error {
	for _, routine := range q.Routines {
		if err := e.define(ctx, conn, routine); err != nil {
			return err
		}
	}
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

func (e *outside) define(ctx context.Context, conn *pgx.Conn, r *plan.Routine) error {
	params := make([]string, len(r.Params))
	for i, t := range r.Params {
		name, err := e.dialect.TypeName(t)
		if err != nil {
			return err
		}
		params[i] = fmt.Sprintf("arg%d %s", i+1, name)
	}
	head, headErr := e.dialect.Invoke(r, params)
	result, resultErr := e.dialect.TypeName(r.Result)
	body, bodyErr := e.dialect.Literal(plan.Const(plan.String, r.Body))
	if err := errors.Join(headErr, resultErr, bodyErr); err != nil {
		return err
	}
	_, err := conn.Exec(ctx, fmt.Sprintf("CREATE FUNCTION %s RETURNS %s LANGUAGE %s AS %s", head, result, r.Language, body))
	return err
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

func (e *outside) Exec(ctx context.Context, statements ...*transpile.Query) error {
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
func (e *outside) prepare(ctx context.Context, q *transpile.Query, withRows bool) (conn *pgx.Conn, columns plan.Schema, err error) {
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
		t, err := e.typeOf(ctx, conn, f.DataTypeOID)
		if err != nil {
			return nil, nil, errors.Join(err, conn.Close(ctx))
		}
		columns = append(columns, plan.Field{Name: f.Name, Type: t})
	}
	return conn, columns, nil
}

// typeOf marks a type that it does not convert as this engine's own, so that nothing compares it as text.
func (e *outside) typeOf(ctx context.Context, conn *pgx.Conn, oid uint32) (plan.Type, error) {
	if kind, known := kinds[oid]; known {
		return plan.Of(kind), nil
	}
	var name string
	err := conn.QueryRow(ctx, "SELECT format_type($1, -1)", oid).Scan(&name)
	return plan.Type{Kind: plan.Other, Native: name, Comparison: &plan.Comparison{Home: e, Name: name}}, err
}

var kinds = map[uint32]plan.Kind{
	pgtype.BoolOID: plan.Bool, pgtype.Int4OID: plan.Int32, pgtype.Int8OID: plan.Int64, pgtype.Float8OID: plan.Float64,
	pgtype.NumericOID: plan.Decimal, pgtype.ByteaOID: plan.Bytes, pgtype.DateOID: plan.Date, pgtype.TimestampOID: plan.Timestamp,
	pgtype.Float4OID: plan.Float32, pgtype.TextOID: plan.String, pgtype.VarcharOID: plan.String, pgtype.NameOID: plan.String,
}

func (e *outside) Describe(ctx context.Context, q *transpile.Query) (plan.Schema, error) {
	conn, columns, err := e.prepare(ctx, q, false)
	if err != nil {
		return nil, err
	}
	return columns, conn.Close(ctx)
}

func (e *outside) Query(ctx context.Context, q *transpile.Query) (array.RecordReader, error) {
	conn, found, err := e.prepare(ctx, q, true)
	if err != nil {
		return nil, err
	}
	source := &result{conn: conn, found: found, wanted: q.Schema}
	if q.Schema == nil {
		source.wanted = found
	}
	source.rows, _ = conn.Query(ctx, q.SQL, pgx.QueryResultFormats{pgx.TextFormatCode}) // the rows hold the error too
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
		if value != nil && r.found[i].Type.Kind == plan.Other {
			value = r.rows.RawValues()[i]
		}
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
	case float32:
		plan.Values[float32](v)[0] = value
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
