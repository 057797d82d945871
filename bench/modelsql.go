package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/modeljoin"
)

// orbitalPin is installed apart from the other peers, and without its
// dependencies, because it asks for an older onnx than they do.
const orbitalPin = "orbital==0.6.0"

// sqlModel is a scikit-learn model that peers/modelsql_models.py trains.
type sqlModel struct {
	key, name string
	rows      map[string]int // by engine
	// layout is the faster of orbital's two: trees "inline", or "separate" in columns.
	layout string
}

// Each workload sums a model's prediction over a table of float32 features, on
// one thread. Kodiak is held to the sql strategy, and its time includes writing
// the SQL; orbital's SQL is written beforehand. PostgreSQL runs both without JIT.
// orbital gives each branch a column, and PostgreSQL allows 1,664, so there it
// takes only 25 of the boosted trees and no forest. PostgreSQL also copies each of
// orbital's layers into the next, so only the shallower network is run there.
func init() {
	s := suite{Name: "modelsql"}
	for _, m := range []sqlModel{
		{"boosted", "100 boosted trees, depth 6", map[string]int{"duckdb": 100_000}, "separate"},
		{"forest", "Forest of 50 trees, depth 12", map[string]int{"duckdb": 100_000}, "separate"},
		{"boosted25", "25 boosted trees, depth 6", map[string]int{"postgres": 200_000}, "inline"},
		{"dense2", "Dense 32 x 2", map[string]int{"duckdb": 500_000, "postgres": 5_000}, "inline"},
		{"dense4", "Dense 32 x 4", map[string]int{"duckdb": 200_000}, "inline"},
		{"pipeline", "Scaler, one-hot and logistic regression", map[string]int{"duckdb": 1_000_000, "postgres": 200_000}, "inline"},
	} {
		for _, engine := range slices.Sorted(maps.Keys(m.rows)) {
			s.Workloads = append(s.Workloads, m.workload(engine))
		}
	}
	register(s)
}

func (m sqlModel) workload(engine string) workload {
	rows, title := m.rows[engine], map[string]string{"duckdb": "DuckDB", "postgres": "PostgreSQL"}[engine]
	folder, data := "modelsql-"+m.key, fmt.Sprintf("modelsql-%d.parquet", rows)
	return workload{
		Name: m.name + ", " + title, Rows: rows, Tolerance: 1e-5, Server: engine == "postgres",
		Prepare: func(ctx context.Context, env *environment) error { return m.prepare(ctx, env, engine, folder, data) },
		Contenders: []contender{
			{Name: "Kodiak", Go: func(ctx context.Context, env *environment) (job, error) { return m.job(ctx, env, engine, folder, data) }},
			{Name: "orbital", Peer: []string{"modelsql.py", engine, folder, m.layout, data}, Target: 1},
		},
	}
}

func (m sqlModel) prepare(ctx context.Context, env *environment, engine, folder, data string) error {
	const maker = "modelsql_models.py"
	var queries []string
	for dialect := range m.rows {
		queries = append(queries, dialect+"-"+m.layout)
	}
	for _, file := range []struct {
		name   string
		create func(path string) error
	}{
		{"orbital", func(path string) error {
			return env.command(ctx, env.Python, "-m", "pip", "install", "--quiet", "--no-deps", "--target", path, orbitalPin).Run()
		}},
		{folder, func(path string) error { return env.script(ctx, maker, append([]string{m.key, path}, queries...)...) }},
		{data, func(path string) error { return env.script(ctx, maker, "rows", path, strconv.Itoa(m.rows[engine])) }},
	} {
		if err := env.once(file.name, file.create); err != nil {
			return err
		}
	}
	if engine != "postgres" {
		return nil
	}
	if err := env.needPostgres(); err != nil {
		return err
	}
	return env.script(ctx, "modelsql.py", "load", data)
}

func (m sqlModel) job(ctx context.Context, env *environment, engine, folder, data string) (job, error) {
	dsn := ""
	if engine == "postgres" {
		dsn = env.Postgres
	}
	db, err := env.open(ctx, dsn, kodiak.ForceStrategy("sql"))
	if err != nil {
		return nil, err
	}
	if dsn == "" {
		if err := db.Exec(ctx, "CREATE TABLE scored AS FROM '"+env.path(data)+"'"); err != nil {
			return nil, err
		}
	}
	model, err := modeljoin.Load(env.path(folder + "/model.onnx"))
	if err != nil {
		return nil, err
	}
	output := "prediction"
	if m.key == "pipeline" {
		output = "probability_1"
	}
	return numbersOf(db.Table("scored").ModelJoin(model).Agg(frame.Col(output).Sum())), nil
}
