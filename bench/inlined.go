package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/udf"
)

const inlinedRows = 1_000_000

// Each workload sums a Python function over a PostgreSQL table, in one server
// process: inlined as SQL, and as PL/Python with the same body.
func init() {
	register(suite{Name: "inlined", Summary: true, Workloads: []workload{
		inlinedWorkload("Remainder", "bucket", "n", "k"),
		inlinedWorkload("Leap year", "leap", "n"),
		inlinedWorkload("Bands, with None", "weather", "angle"),
		inlinedWorkload("Tax brackets", "tax", "amount"),
		inlinedWorkload("Look-up in a dict", "gross", "amount", "country"),
		inlinedWorkload("Great-circle distance", "distance", "angle", "other"),
	}})
}

func inlinedWorkload(name, function string, columns ...string) workload {
	inline := func(ctx context.Context, env *environment) (job, error) {
		db, err := env.open(ctx, env.Postgres, kodiak.ForceTier("sql"))
		if err != nil {
			return nil, err
		}
		f, err := udf.PythonFile(peerPath("inlined_functions.py"), udf.Named(function))
		args := make([]any, len(columns))
		for i, column := range columns {
			args[i] = frame.Col(column)
		}
		return numbersOf(db.Table("inlined_rows").Agg(frame.Call(f, args...).Sum())), err
	}
	return workload{
		Name: name, Rows: inlinedRows, Server: true, Prepare: createInlinedRows,
		Contenders: []contender{
			{Name: "Kodiak", Go: inline},
			{Name: "PL/Python", Peer: append([]string{"inlined.py", function}, columns...), Target: 5},
		},
	}
}

func createInlinedRows(ctx context.Context, env *environment) error {
	if err := env.needPostgres(); err != nil {
		return err
	}
	db, err := kodiak.Open(ctx, env.Postgres)
	if err != nil {
		return err
	}
	for _, statement := range []string{
		"CREATE EXTENSION IF NOT EXISTS plpython3u",
		fmt.Sprintf(`CREATE TABLE IF NOT EXISTS inlined_rows WITH (parallel_workers = 0) AS
			SELECT n - 1000 AS n, n %% 13 + 1 AS k, (n * 7 %% 1200)::float8 / 10 - 60 AS angle, (n %% 3600)::float8 / 10 - 180 AS other,
				(n * 31 %% 90000)::float8 AS amount, (ARRAY['DE', 'FR', 'IT', 'US'])[n %% 4 + 1] AS country
			FROM generate_series(1::bigint, %d) AS n`, inlinedRows),
		"VACUUM ANALYZE inlined_rows",
	} {
		if err = db.Exec(ctx, statement); err != nil {
			break
		}
	}
	return errors.Join(err, db.Close())
}
