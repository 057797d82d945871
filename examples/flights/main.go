// Command flights predicts the arrival delay of real flights with a Python
// function and a boosted model, both inside one query, and compares the
// prediction with what happened.
//
//	go run ./examples/flights [-db postgres://… | -db sc://host:15002]
package main

import (
	"context"
	_ "embed"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/kodiakframe/kodiak"
	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/udf"
)

var (
	//go:embed features.py
	featureSource string
	//go:embed delay.onnx
	delayModel []byte
	//go:embed flights.parquet
	sample []byte
)

func main() {
	dsn := flag.String("db", "", "the database to run on (default: embedded DuckDB)")
	flag.Parse()
	if err := run(context.Background(), *dsn, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "flights:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, dsn string, out io.Writer) error {
	// The sample is built into the program, so that it runs from any folder.
	dir, err := os.MkdirTemp("", "kodiak")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "flights.parquet")
	if err := os.WriteFile(path, sample, 0o600); err != nil {
		return err
	}

	db, err := kodiak.Open(ctx, dsn)
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }()

	// A local file is read in this process. MoveTo sends it to the server, if there is one.
	scored, err := score(db.Read(path).MoveTo(db))
	if err != nil {
		return err
	}
	byCarrier := scored.
		GroupBy("carrier").
		Agg(
			frame.Count().As("flights"),
			frame.Col("prediction").Mean().Round(1).As("predicted_delay"),
			frame.Col("arr_delay").Mean().Round(1).As("actual_delay"),
		).
		Sort(frame.Col("flights").Desc())

	sql, err := byCarrier.SQL(ctx)
	if err != nil {
		return err
	}
	const longest = 4000 // a model that runs as SQL fills many screens
	if len(sql) > longest {
		sql = fmt.Sprintf("%s\n… and %d more bytes", sql[:longest], len(sql)-longest)
	}
	if _, err := fmt.Fprintf(out, "%s\n\n", sql); err != nil {
		return err
	}
	return byCarrier.Print(ctx, out, -1)
}

// score adds "day_part" and "prediction" to the flights that arrived.
func score(flights *frame.DataFrame) (*frame.DataFrame, error) {
	dayPart, err := udf.Python(featureSource)
	if err != nil {
		return nil, err
	}
	model, err := modeljoin.FromBytes("delay", delayModel)
	if err != nil {
		return nil, err
	}
	return flights.
		Filter(frame.Col("arr_delay").IsNotNull()).
		WithColumn("day_part", frame.Call(dayPart, frame.Col("sched_dep_time"))).
		ModelJoin(model, frame.Features("month", "day", "day_part", "distance", "dep_delay")), nil
}
