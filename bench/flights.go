package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/udf"
)

// The job of examples/flights on its sample, repeated: read Parquet, derive a
// feature in Python, score 100 trees, and group. The first peers call the same
// Python function for each row, and ONNX Runtime on float32 arrays.
func init() {
	const million = 1_000_000
	job := flightsWorkload("10 million flights, two threads", 10*million)
	for _, peer := range []string{"pandas", "Polars", "DuckDB"} {
		job.Contenders = append(job.Contenders, contender{
			Name: peer + " with ONNX Runtime", Peer: []string{"flights.py", peer, flightsFile(job.Rows)}, Target: 10,
		})
	}
	// The strongest stack that we know: the feature rewritten on whole columns, and the fastest scorer.
	job.Contenders = append(job.Contenders, contender{Name: "Polars, vectorised, with oneDAL", Peer: []string{"flights.py", "expert", flightsFile(job.Rows)}})
	register(suite{Name: "flights", Workloads: []workload{job}})
	register(suite{Name: "scaling", Workloads: []workload{
		flightsWorkload("1 million flights", million),
		flightsWorkload("10 million flights", 10*million),
		flightsWorkload("100 million flights", 100*million),
	}})
}

func flightsFile(rows int) string { return fmt.Sprintf("flights-%d.parquet", rows) }

func flightsWorkload(name string, rows int) workload {
	const sampleRows = 100_000
	return workload{
		Name: name, Threads: 2, Rows: rows, Tolerance: 1e-5,
		Prepare: func(ctx context.Context, env *environment) error {
			return env.once(flightsFile(rows), func(path string) error {
				db, err := kodiak.Open(ctx, "")
				if err != nil {
					return err
				}
				copies := make([]*frame.DataFrame, rows/sampleRows)
				for i := range copies {
					copies[i] = db.Read("examples/flights/flights.parquet")
				}
				return errors.Join(copies[0].Union(copies[1:]...).WriteFile(ctx, path), db.Close())
			})
		},
		Contenders: []contender{{Name: "Kodiak", Go: func(ctx context.Context, env *environment) (job, error) {
			return scoreFlights(ctx, env, env.path(flightsFile(rows)))
		}}},
	}
}

func scoreFlights(ctx context.Context, env *environment, path string) (job, error) {
	db, err := env.open(ctx, "")
	if err != nil {
		return nil, err
	}
	dayPart, err := udf.PythonFile("examples/flights/features.py")
	if err != nil {
		return nil, err
	}
	model, err := modeljoin.Load("examples/flights/delay.onnx")
	if err != nil {
		return nil, err
	}
	return numbersOf(db.Read(path).
		Filter(frame.Col("arr_delay").IsNotNull()).
		WithColumn("day_part", frame.Call(dayPart, frame.Col("sched_dep_time"))).
		ModelJoin(model, frame.Features("month", "day", "day_part", "distance", "dep_delay")).
		GroupBy("carrier").
		Agg(frame.Count(), frame.Col("prediction").Mean(), frame.Col("arr_delay").Mean()).
		Sort("carrier")), nil
}
