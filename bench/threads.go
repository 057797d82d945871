package main

import (
	"context"
	"fmt"

	"github.com/kodiakframe/kodiak"
)

// Two threads against one. The last workload has no function or model, and shows
// what DuckDB and the machine allow.
func init() {
	function := func(name, size string, rows, times int) workload {
		w := functionWorkload(name, rows, contender{Go: functionQuery(name, rows, kodiak.Threads(1))})
		return againstOneThread(w, name+", "+size, times)
	}
	model := func(name, model string, rows, times int) workload {
		w := modelWorkload(name, model, rows, 0)
		w.Contenders[1] = contender{Go: sumOfPredictions(model, rows, kodiak.Threads(1))}
		return againstOneThread(w, name, times)
	}
	plain := workload{Rows: 8 * rowGroup, Contenders: []contender{{Name: "Kodiak", Go: plainQuery()}, {Go: plainQuery(kodiak.Threads(1))}}}
	plain = againstOneThread(plain, "plain SQL, 8 row groups", 3)
	plain.Contenders[1].Target = 0
	register(suite{Name: "threads", Workloads: []workload{
		function("collatz", "8 row groups", 8*rowGroup, 4),
		function("top_word", "8 row groups", 8*rowGroup, 2),
		function("levenshtein", "1 row group", rowGroup, 8),
		model("100 trees, 16 row groups", "xgboost", modelRows, 4),
		model("dense 128 x 4, 16 row groups", "dense-128-4", modelRows, 1),
		model("dense 512 x 4, 1 row group", "dense-512-4", 20_000, 5),
		plain,
	}})
}

// againstOneThread makes each run several queries. Linux may wake the threads of a
// process that has slept on one core, and take tens of milliseconds to part them.
func againstOneThread(w workload, name string, times int) workload {
	w.Name, w.Threads, w.Rows, w.Time = name, 2, w.Rows*times, 2*workloadTime
	w.Contenders[1].Name, w.Contenders[1].Target = "Kodiak, one thread", 1.8
	for i, c := range w.Contenders {
		w.Contenders[i].Go = func(ctx context.Context, env *environment) (job, error) {
			once, err := c.Go(ctx, env)
			return func(ctx context.Context) (answer []float64, err error) {
				for n := 0; n < times && err == nil; n++ {
					answer, err = once(ctx)
				}
				return answer, err
			}, err
		}
	}
	return w
}

func plainQuery(options ...kodiak.Option) func(context.Context, *environment) (job, error) {
	return func(ctx context.Context, env *environment) (job, error) {
		db, err := env.open(ctx, "", options...)
		if err != nil {
			return nil, err
		}
		err = db.Exec(ctx, fmt.Sprintf("CREATE TABLE t AS SELECT i::VARCHAR AS s FROM range(%d) AS r(i)", 8*rowGroup))
		return numbersOf(db.SQL("SELECT sum(ascii(md5(s))::DOUBLE) FROM t")), err
	}
}
