package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
)

const (
	salesRows     = 17_500_000 // which make just over 1 GB
	customerRows  = 1_500_000
	csvMemory     = 256 << 20
	withinAFifth  = 1 / 1.2
	salesFileName = "sales.csv"
)

// The first two workloads group a clean 1 GB CSV file under a memory limit of
// 256 MB. The peer is the same DuckDB, reading the file with its own guesses.
// In the first, each run opens a new database, so Kodiak checks every cell of
// the file each time; in the second it remembers that check.
//
// The others join a CSV file of orders with 1.5 million customers in PostgreSQL,
// and group by segment.
// pandas fetches only the two columns that it needs: once as its
// manual does, with read_sql, and once by COPY into pyarrow's CSV reader.
func init() {
	kodiakSales := func(db *kodiak.DB, path string) *frame.DataFrame {
		return db.Read(path).GroupBy("region").
			Agg(frame.Count().As("n"), frame.Col("quantity").Sum().As("units"), frame.Col("price").Mean().As("price")).Sort("region")
	}
	duckdbSales := func(db *kodiak.DB, path string) *frame.DataFrame {
		return db.SQL(fmt.Sprintf("SELECT region, count(*) AS n, sum(quantity) AS units, avg(price) AS price FROM '%s' GROUP BY 1 ORDER BY 1", path))
	}
	sales := func(name string, reopen bool) workload {
		return workload{Name: name, Threads: 2, Time: 8 * workloadTime, Prepare: prepareSales, Contenders: []contender{
			{Name: "Kodiak", Go: onSales(kodiakSales, reopen)},
			{Name: "DuckDB", Go: onSales(duckdbSales, reopen), Target: withinAFifth},
		}}
	}
	join := func(name string, orders int) workload {
		file := fmt.Sprintf("orders-%d.csv", orders)
		return workload{
			Name: name, Threads: 2, Server: true,
			Prepare: func(ctx context.Context, env *environment) error { return prepareOrders(ctx, env, file, orders) },
			Contenders: []contender{
				{Name: "Kodiak", Go: func(ctx context.Context, env *environment) (job, error) { return ordersBySegment(ctx, env, file) }},
				{Name: "pandas", Peer: []string{"files.py", file, "read_sql"}, Target: 5},
				{Name: "pandas with COPY and pyarrow", Peer: []string{"files.py", file, "copy"}},
			},
		}
	}
	register(suite{Name: "files", Workloads: []workload{
		sales("1 GB CSV, first query", true),
		sales("1 GB CSV, later queries", false),
		join("100,000 CSV orders joined with PostgreSQL", 100_000),
		join("1 million CSV orders joined with PostgreSQL", 1_000_000),
	}})
}

func writeQuery(ctx context.Context, env *environment, name, query string) error {
	return env.once(name, func(path string) error {
		db, err := kodiak.Open(ctx, "")
		if err != nil {
			return err
		}
		return errors.Join(db.SQL(query).WriteFile(ctx, path), db.Close())
	})
}

func prepareSales(ctx context.Context, env *environment) error {
	return writeQuery(ctx, env, salesFileName, fmt.Sprintf(`SELECT i AS id, hash(i, 1) %% 1500000 AS customer,
		DATE '2020-01-01' + (hash(i, 2) %% 1800)::INTEGER AS day, 'region ' || hash(i, 3) %% 20 AS region,
		1 + hash(i, 4) %% 50 AS quantity, hash(i, 5) %% 50000 / 100 AS price,
		[NULL, 'ship by the end of the week', 'fragile, keep dry'][1 + (hash(i, 6) %% 3)::INTEGER] AS note
		FROM range(%d) AS r(i)`, salesRows))
}

func onSales(query func(*kodiak.DB, string) *frame.DataFrame, reopen bool) func(context.Context, *environment) (job, error) {
	return func(_ context.Context, env *environment) (job, error) {
		var db *kodiak.DB
		return func(ctx context.Context) (answer []float64, err error) {
			if db == nil {
				if db, err = env.open(ctx, "", kodiak.MemoryLimit(csvMemory)); err != nil {
					return nil, err
				}
			}
			if answer, err = numbersOf(query(db, env.path(salesFileName)))(ctx); reopen {
				err, db = errors.Join(err, db.Close()), nil
			}
			return answer, err
		}, nil
	}
}

func prepareOrders(ctx context.Context, env *environment, file string, orders int) error {
	err := writeQuery(ctx, env, file, fmt.Sprintf(`SELECT i AS id, 1 + hash(i, 1) %% %d AS customer,
		DATE '2020-01-01' + (hash(i, 2) %% 1800)::INTEGER AS day, hash(i, 3) %% 50000 / 100 AS total FROM range(%d) AS r(i)`, customerRows, orders))
	if err = errors.Join(err, env.needPostgres()); err != nil {
		return err
	}
	db, err := kodiak.Open(ctx, env.Postgres)
	if err != nil {
		return err
	}
	return errors.Join(db.Exec(ctx, fmt.Sprintf(`CREATE TABLE IF NOT EXISTS bench_customers AS
		SELECT i::bigint AS customer, 'Customer#' || i AS name, md5(i::text) AS address,
			(ARRAY['AUTOMOBILE', 'BUILDING', 'FURNITURE', 'HOUSEHOLD', 'MACHINERY'])[1 + abs(hashint4(i) %% 5)] AS segment
		FROM generate_series(1, %d) AS i;
		CREATE UNIQUE INDEX IF NOT EXISTS bench_customers_key ON bench_customers (customer)`, customerRows)),
		db.Exec(ctx, "VACUUM ANALYZE bench_customers"), db.Close())
}

func ordersBySegment(ctx context.Context, env *environment, file string) (job, error) {
	db, err := env.open(ctx, env.Postgres)
	if err != nil {
		return nil, err
	}
	return numbersOf(db.Read(env.path(file)).Join(db.Table("bench_customers"), frame.On("customer")).
		GroupBy("segment").Agg(frame.Count().As("orders"), frame.Col("total").Sum().As("total")).Sort("segment")), nil
}
