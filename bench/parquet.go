package main

import (
	"context"

	"github.com/kodiakframe/kodiak/frame"
)

const readingsFileName = "readings.parquet"

// What it costs to allow for NaN that a Parquet file's statistics leave out. The
// peer is Kodiak with DuckDB told to trust them. The file holds no NaN, so the answers agree.
func init() {
	level, total := frame.Col("level"), frame.Col("value").Sum()
	totalWhere := func(cond frame.Expr) func(*frame.DataFrame) *frame.DataFrame {
		return func(df *frame.DataFrame) *frame.DataFrame { return df.Filter(cond).Agg(total) }
	}
	register(suite{Name: "parquet", Workloads: []workload{
		onReadings("Sum of all rows", func(df *frame.DataFrame) *frame.DataFrame { return df.Agg(total) }),
		onReadings("Unsorted float above a bound", totalWhere(frame.Col("value").Gt(0.99))),
		onReadings("Sorted integer above a bound", totalWhere(frame.Col("id").Ge(19_800_000))),
		onReadings("Sorted float below a bound", totalWhere(level.Lt(0.01))),
		onReadings("Sorted float above a bound", totalWhere(level.Gt(0.99))),
		onReadings("Maximum of a float", func(df *frame.DataFrame) *frame.DataFrame { return df.Agg(level.Max()) }),
	}})
}

func onReadings(name string, query func(*frame.DataFrame) *frame.DataFrame) workload {
	after := func(setup string) func(context.Context, *environment) (job, error) {
		return func(ctx context.Context, env *environment) (job, error) {
			db, err := env.open(ctx, "")
			if err == nil && setup != "" {
				err = db.Exec(ctx, setup)
			}
			return numbersOf(query(db.Read(env.path(readingsFileName)))), err
		}
	}
	return workload{
		Name: name, Threads: 2,
		Prepare: func(ctx context.Context, env *environment) error {
			return env.once(readingsFileName, func(path string) error { return env.script(ctx, "readings.py", path) })
		},
		Contenders: []contender{
			{Name: "Kodiak", Go: after("")},
			{Name: "Kodiak, trusting the statistics", Go: after("SET GLOBAL parquet_can_have_nan = false")},
		},
	}
}
