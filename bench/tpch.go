package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/examples/tpch/queries"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/column/cell"
)

// TPC-H at scale 1 on two threads. The hand-written SQL is DuckDB's own text of
// each query, on the same engine as the frames. Each, and Ibis, has a copy of
// one file, and Polars has the tables in memory. Times include building the query.
func init() {
	s := suite{Name: "tpch", Summary: true}
	for n := 1; n <= 22; n++ {
		s.Workloads = append(s.Workloads, workload{
			Name: fmt.Sprint("Q", n), Threads: 2, Prepare: prepareTPCH,
			Contenders: []contender{
				{Name: "Kodiak", Go: onTPCH("frames", func(_ context.Context, db *kodiak.DB) (*frame.DataFrame, error) {
					return queries.All(db)[n-1], nil
				})},
				{Name: "Hand-written SQL", Target: 1 / 1.5, Go: onTPCH("sql", func(ctx context.Context, db *kodiak.DB) (*frame.DataFrame, error) {
					var text string
					err := db.SQL("SELECT * FROM tpch_queries()").Filter(frame.Col("query_nr").Eq(n)).Select("query").Scan(ctx, &text)
					return db.SQL(text), err
				})},
				{Name: "Ibis", Peer: []string{"tpch_ibis.py", strconv.Itoa(n)}},
				{Name: "Polars", Peer: []string{"tpch_polars.py", strconv.Itoa(n)}},
			},
		})
	}
	register(s)
}

func prepareTPCH(ctx context.Context, env *environment) error {
	err := env.once("tpch.duckdb", func(path string) error {
		db, err := kodiak.Open(ctx, path)
		if err != nil {
			return err
		}
		err = db.Exec(ctx, "CALL dbgen(sf = 1)")
		for _, table := range queries.Tables {
			err = errors.Join(err, db.Table(table).WriteFile(ctx, env.path("tpch-"+table+".parquet")))
		}
		return errors.Join(err, db.Close())
	})
	for _, user := range []string{"frames", "sql"} {
		err = errors.Join(err, env.once("tpch-"+user+".duckdb", func(path string) error {
			data, err := os.ReadFile(env.path("tpch.duckdb"))
			if err != nil {
				return err
			}
			return os.WriteFile(path, data, 0o600)
		}))
	}
	return err
}

// onTPCH answers with the number of rows and the sum of all their numbers.
// DuckDB locks its file, so each user has a copy.
func onTPCH(user string, query func(context.Context, *kodiak.DB) (*frame.DataFrame, error)) func(context.Context, *environment) (job, error) {
	return func(ctx context.Context, env *environment) (job, error) {
		db, err := env.open(ctx, env.path("tpch-"+user+".duckdb"))
		if err != nil {
			return nil, err
		}
		df, err := query(ctx, db)
		return func(ctx context.Context) ([]float64, error) { return checksum(ctx, df) }, err
	}
}

func checksum(ctx context.Context, df *frame.DataFrame) ([]float64, error) {
	reader, err := df.Batches(ctx)
	if err != nil {
		return nil, err
	}
	defer reader.Release()
	var rows, sum float64
	for reader.Next() {
		rows += float64(reader.RecordBatch().NumRows())
		for _, column := range reader.RecordBatch().Columns() {
			if id := column.DataType().ID(); arrow.IsInteger(id) || arrow.IsFloating(id) || arrow.IsDecimal(id) {
				for i := range column.Len() {
					x, _ := asNumber(cell.Value(column, i))
					sum += x
				}
			}
		}
	}
	return []float64{rows, sum}, reader.Err()
}
