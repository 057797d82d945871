package mltosql_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/mltosql"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
		t.Errorf("got the error %v, want one line with %q", err, want)
	}
}

func load(t *testing.T, cases []*modeltest.Case, name string, opts ...modeljoin.Option) (*modeltest.Case, *modeljoin.Model) {
	t.Helper()
	c := cases[slices.IndexFunc(cases, func(c *modeltest.Case) bool { return c.Name == name })]
	model, err := modeljoin.Load(c.Path, opts...)
	must(t, err)
	return c, model
}

func rowsOf(t *testing.T, db *kodiak.DB, c *modeltest.Case, floats plan.Kind) (rows *frame.DataFrame, features []string) {
	t.Helper()
	local := c.Rows(floats, false)
	reader, err := local.Open(t.Context())
	must(t, err)
	defer reader.Release()
	return db.FromArrow(reader), local.Columns.Names()[1:]
}

func verify(t *testing.T, c *modeltest.Case, scored *frame.DataFrame) {
	t.Helper()
	reader, err := scored.Batches(t.Context())
	must(t, err)
	c.Check(t, c.Read(t, reader))
}

func TestAViewUsesItsTablesIndex(t *testing.T) {
	c, model := load(t, modeltest.Corpus(t), "xgboost_three")
	db := dbtest.Open(t, testenv.Postgres(t))
	rows, features := rowsOf(t, db, c, plan.Float64)
	must(t, rows.WriteTable(t.Context(), "keyed"))
	query, err := mltosql.SQL(model, transpile.PostgreSQL(), mltosql.Source{Table: "keyed", Features: features, Keep: []string{"row"}})
	must(t, err)
	must(t, db.Exec(t.Context(), `INSERT INTO keyed ("row") SELECT generate_series(1000, 9999); CREATE INDEX ON keyed ("row"); ANALYZE keyed;
		CREATE VIEW keyed_scores AS `+query))
	steps, err := db.SQL(`EXPLAIN (COSTS OFF) SELECT * FROM keyed_scores WHERE "row" = 3`).Records(t.Context())
	must(t, err)
	if text := fmt.Sprint(steps); !strings.Contains(text, "Index") || strings.Contains(text, "Seq Scan") {
		t.Errorf("the whole table is scored: %.2000s", text)
	}
}

func TestSQLRunsOnItsOwn(t *testing.T) {
	cases := modeltest.Corpus(t)
	for _, dialect := range []*transpile.Dialect{transpile.DuckDB(), transpile.PostgreSQL()} {
		t.Run(dialect.Name, func(t *testing.T) {
			dsn := ""
			if dialect.Name == "postgres" {
				dsn = testenv.Postgres(t)
			}
			db := dbtest.Open(t, dsn)
			for _, name := range []string{"xgboost_three", "sklearn_table_forest", "sklearn_mlp_words"} {
				c, model := load(t, cases, name)
				for _, floats := range []plan.Kind{plan.Float32, plan.Float64} {
					rows, features := rowsOf(t, db, c, floats)
					table := `it's "` + name + floats.String()
					must(t, rows.WriteTable(t.Context(), table))
					query, err := mltosql.SQL(model, dialect, mltosql.Source{Table: table, Features: features, Keep: []string{"row"}})
					must(t, err)
					verify(t, c, db.SQL(query))
				}
			}
		})
	}
}

func TestSQLMatchesFeaturesByName(t *testing.T) {
	_, model := load(t, modeltest.Corpus(t), "sklearn_table_linear")
	byDefault, err := mltosql.SQL(model, transpile.Spark(), mltosql.Source{Table: "t"})
	must(t, err)
	shuffled, err := mltosql.SQL(model, transpile.Spark(), mltosql.Source{Table: "t", Features: []string{"age", "income", "rooms", "size", "city"}})
	must(t, err)
	lastStep := func(query string) string { return query[strings.LastIndex(query, "SELECT"):] }
	if lastStep(byDefault) != lastStep(shuffled) || !strings.Contains(shuffled, "city = 'Oslo'") {
		t.Errorf("by default:\n%s\nshuffled:\n%s", byDefault, shuffled)
	}
}

func TestSQLRefusals(t *testing.T) {
	cases, duck := modeltest.Corpus(t), transpile.DuckDB()
	_, model := load(t, cases, "xgboost")
	for want, from := range map[string]mltosql.Source{
		"needs a model, a dialect and a table": {},
		"takes 5 features":                     {Table: "t", Features: []string{"a"}},
		"differs from another only in case":    {Table: "t", Keep: []string{"x_0"}},
		"kept twice":                           {Table: "t", Keep: []string{"id", "id"}},
	} {
		_, err := mltosql.SQL(model, duck, from)
		wantError(t, err, want)
	}
	half, err := udf.Go("half", func(x float64) float64 { return x / 2 })
	must(t, err)
	_, model = load(t, cases, "xgboost", modeljoin.After(half))
	_, err = mltosql.SQL(model, duck, mltosql.Source{Table: "t"})
	wantError(t, err, "a function before or after it")

	probit := modeltest.Regressor(modeltest.Attrs{"post_transform": "PROBIT"}, modeltest.Stump{Mode: "BRANCH_LEQ", Yes: 0.2, No: 0.7})
	model, err = modeljoin.FromBytes("m", modeltest.Pipeline(onnx.Float, 1, probit))
	must(t, err)
	_, err = mltosql.SQL(model, duck, mltosql.Source{Table: "t"})
	wantError(t, err, "PROBIT has no form in SQL")
}

func TestTablesLoadBackIntoTheNativeOperator(t *testing.T) {
	cases, ctx := modeltest.Corpus(t), t.Context()
	db := dbtest.Open(t, "", kodiak.ForceStrategy("native"))
	stores := map[string]func(t *testing.T, name string, table *frame.DataFrame) *frame.DataFrame{
		"csv": func(t *testing.T, name string, table *frame.DataFrame) *frame.DataFrame {
			path := filepath.Join(t.TempDir(), name+".csv")
			must(t, table.Sort("b_i", "w_i").WriteFile(ctx, path))
			return db.Read(path)
		},
		"duckdb": func(t *testing.T, name string, table *frame.DataFrame) *frame.DataFrame {
			must(t, table.WriteTable(ctx, name))
			return db.Table(name)
		},
	}
	for _, name := range []string{
		"torch_script_dense", "torch_dynamo_lstm", "torch_script_lstm", "keras_dense",
		"sklearn_mlp", "sklearn_mlp_two", "sklearn_mlp_words", "sklearn_linear_float64", "sklearn_poisson",
	} {
		c, model := load(t, cases, name)
		for store, save := range stores {
			t.Run(name+"/"+store, func(t *testing.T) {
				table, err := mltosql.Table(db, model)
				must(t, err)
				loaded, err := mltosql.Load(ctx, name, save(t, name, table))
				must(t, err)
				rows, features := rowsOf(t, db, c, plan.Float32)
				verify(t, c, rows.ModelJoin(loaded, frame.Features(features...)))
			})
		}
	}
}

func TestTableOnPostgres(t *testing.T) {
	db := dbtest.Open(t, testenv.Postgres(t), kodiak.ForceStrategy("relational"))
	c, model := load(t, modeltest.Corpus(t), "torch_script_lstm")
	table, err := mltosql.Table(db, model)
	must(t, err)
	must(t, table.WriteTable(t.Context(), "lstm"))
	loaded, err := mltosql.Load(t.Context(), "lstm", db.Table("lstm"))
	must(t, err)
	rows, features := rowsOf(t, db, c, plan.Float32)
	verify(t, c, rows.ModelJoin(loaded, frame.Features(features...)))
}

func TestTableRefusals(t *testing.T) {
	cases, db := modeltest.Corpus(t), dbtest.Open(t, "")
	for name, want := range map[string]string{
		"xgboost": "one chain of dense and LSTM layers", "torch_script_gru": "no GRU", "torch_script_tabular": "one output, or a class",
	} {
		_, model := load(t, cases, name)
		_, err := mltosql.Table(db, model)
		wantError(t, err, want)
	}

	_, model := load(t, cases, "sklearn_mlp_words")
	table, err := mltosql.Table(db, model)
	must(t, err)
	set := func(column string, where frame.Expr, value any) *frame.DataFrame {
		return table.WithColumn(column, frame.When(where, value).Otherwise(frame.Col(column)))
	}
	header, edge := frame.Col("layer_in").Eq(-1), frame.Col("node_in").Eq(1).And(frame.Col("node").Eq(6))
	for want, damaged := range map[string]*frame.DataFrame{
		"no header row":                   table.Filter(header.Not()),
		"has version 2, and this release": set("w_i", header, 2),
		"and its header says":             table.Filter(edge.Not()),
		"damaged at the row":              set("b_i", edge, 9),
		"layer 1 and node 6":              set("node_in", edge, 2),
		"do not fit its edges":            set("w_i", frame.Col("layer_in").Eq(-2), 1e18),
		"column u_c holds a NULL":         set("u_c", edge, nil),
		"needs a table":                   nil,
		`"b_o"`:                           table.Drop("b_o"),
	} {
		_, err := mltosql.Load(t.Context(), "m", damaged)
		wantError(t, err, want)
	}
}
