package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
)

const (
	fewRows  = 20_000
	manyRows = 10 * fewRows
	// inProportion is the target for the time of a row among few over that among
	// many. It is met if ten times the rows take at most twelve times as long.
	inProportion = 10.0 / 12
)

// growingFile is a kind of file, and how to make it from one that Kodiak writes.
type growingFile struct {
	name, extension string
	respell         func(written string) string
	options         []kodiak.ReadOption
}

// Each workload checks and sums a file of 200,000 rows, in a new database each
// time, and is compared row for row with a file of 20,000.
func init() {
	var workloads []workload
	for i, f := range []growingFile{
		{name: "CSV", extension: "csv"},
		{name: "CSV in gzip", extension: "csv.gz"},
		{name: "CSV with semicolons and decimal commas", extension: "csv", respell: strings.NewReplacer(",", ";", ".", ",").Replace},
		{
			name: "CSV with a footer", extension: "csv", options: []kodiak.ReadOption{kodiak.SkipFooter(1)},
			respell: func(rows string) string { return rows + "Source: made up\n" },
		},
		{name: "JSON", extension: "json"},
		{name: "JSON Lines", extension: "jsonl"},
		{
			name: "JSON by a path", extension: "json", options: []kodiak.ReadOption{kodiak.JSONPath("data")},
			respell: func(rows string) string { return `{"data":` + rows + "}" },
		},
		{name: "Parquet", extension: "parquet"},
		{name: "xlsx", extension: "xlsx"},
	} {
		file := func(rows int) string { return fmt.Sprintf("format-%d-%d.%s", i, rows, f.extension) }
		workloads = append(workloads, workload{
			Name: f.name, Rows: manyRows,
			Prepare: func(ctx context.Context, env *environment) error {
				return errors.Join(f.write(ctx, env, file(fewRows), fewRows), f.write(ctx, env, file(manyRows), manyRows))
			},
			Contenders: []contender{
				{Name: "Kodiak, 200,000 rows", Go: f.sum(file(manyRows))},
				{Name: "Kodiak, 20,000 rows", Go: f.sum(file(fewRows)), Rows: fewRows, Target: inProportion},
			},
		})
	}
	register(suite{Name: "formats", Workloads: workloads})
}

func (f growingFile) write(ctx context.Context, env *environment, name string, rows int) error {
	query := fmt.Sprintf(`SELECT i AS id, 'customer ' || hash(i, 1) %% 100000 AS customer, DATE '2020-01-01' + (hash(i, 2) %% 1800)::INTEGER AS day,
		(1 + hash(i, 3) %% 50)::BIGINT AS quantity, hash(i, 4) %% 50000 / 100 AS price FROM range(%d) AS r(i)`, rows)
	if f.respell == nil {
		return writeQuery(ctx, env, name, query)
	}
	return env.once(name, func(path string) error {
		if err := writeQuery(ctx, env, "plain-"+name, query); err != nil {
			return err
		}
		written, err := os.ReadFile(env.path("plain-" + name))
		if err != nil {
			return err
		}
		return os.WriteFile(path, []byte(f.respell(string(written))), 0o600)
	})
}

func (f growingFile) sum(name string) func(context.Context, *environment) (job, error) {
	return func(_ context.Context, env *environment) (job, error) {
		return func(ctx context.Context) ([]float64, error) {
			db, err := env.open(ctx, "")
			if err != nil {
				return nil, err
			}
			sums := db.Read(env.path(name), f.options...).Agg(frame.Count().As("n"), frame.Col("quantity").Sum(), frame.Col("price").Sum())
			answer, err := numbersOf(sums)(ctx)
			return answer, errors.Join(err, db.Close())
		}, nil
	}
}
