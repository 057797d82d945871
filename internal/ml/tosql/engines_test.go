package tosql_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/duckdb"
	"github.com/kodiakframe/kodiak/engine/postgres"
	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/ml/tosql"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

type strategy func(*graph.Graph, tosql.Job) (plan.Rel, error)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func onEachEngine(t *testing.T, test func(*testing.T, engine.Engine)) {
	run := func(t *testing.T, e engine.Engine, err error) {
		must(t, err)
		defer func() { must(t, e.Close()) }()
		test(t, e)
	}
	t.Run("duckdb", func(t *testing.T) {
		e, err := duckdb.Open(t.Context(), "", engine.Config{Threads: 1})
		run(t, e, err)
	})
	t.Run("postgres", func(t *testing.T) {
		e, err := postgres.Open(t.Context(), testenv.Postgres(t), engine.Config{})
		run(t, e, err)
	})
}

// query returns the query that scores rows, which hold a case's features singly or as lists.
func query(d *transpile.Dialect, g *graph.Graph, rows *plan.Local, how strategy) (*transpile.Query, error) {
	job := tosql.Job{Input: rows, Names: g.Schema().Names(), Traits: d.Traits, Model: "m"}
	columns := rows.Columns[1:]
	for _, in := range g.Inputs {
		features := make([]plan.Expr, in.Width)
		for c := range features {
			f := columns[0]
			if features[c] = plan.Ref(f); f.Type.Kind == plan.List {
				features[c] = plan.Apply(plan.OpListGet, *f.Type.Elem, plan.Ref(f), plan.Const(plan.Int64, int64(c)))
			}
			if f.Type.Kind != plan.List || c == in.Width-1 {
				columns = columns[1:]
			}
		}
		job.Features = append(job.Features, features)
	}
	rel, err := how(g, job)
	if err != nil {
		return nil, err
	}
	return transpile.Render(d, &plan.Project{Input: rel, Exprs: plan.Pass(append(rows.Columns[:1:1], g.Schema()...))}, transpile.Options{})
}

func score(t *testing.T, e engine.Engine, g *graph.Graph, rows *plan.Local, how strategy) (array.RecordReader, error) {
	q, err := query(e.Dialect(), g, rows, how)
	if err != nil {
		return nil, err
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("%.1500s", q.SQL)
		}
	})
	return e.Query(t.Context(), q)
}

func verify(t *testing.T, e engine.Engine, c *modeltest.Case, rows *plan.Local, how strategy) {
	t.Helper()
	reader, err := score(t, e, c.Graph, rows, how)
	must(t, err)
	c.Check(t, c.Read(t, reader))
}

// An engine takes long to plan an expression for each element of a tensor, so by
// default this takes, of each operator's tests, the smallest for each set of attributes.
// KODIAK_TEST_LONG=1 runs all those of up to 500 values.
func TestNodeTestsAsSQL(t *testing.T) {
	all := testenv.Long()
	smallest := map[string]*modeltest.Case{}
	size := func(c *modeltest.Case) int { return len(slices.Concat(c.Inputs[0]...)) }
	for _, test := range modeltest.NodeTests(t, onnx.Operators()...) {
		c, err := test.Lowered()
		if errors.Is(err, onnx.ErrUnsupported) {
			continue
		}
		must(t, err)
		n, form := c.Model.Nodes[0], c.Name
		if size(c) == 0 || size(c) > 500 || !all && len(c.Model.Nodes) > 1 {
			continue
		}
		if !all {
			form = fmt.Sprint(n.Op, slices.Sorted(maps.Keys(n.Attrs)), len(c.Model.Inputs) > 1)
		}
		if smallest[form] == nil || size(c) < size(smallest[form]) {
			smallest[form] = c
		}
	}
	onEachEngine(t, func(t *testing.T, e engine.Engine) {
		for _, c := range smallest {
			if _, err := tosql.Cost(c.Graph, e.Dialect().Traits); err != nil {
				t.Logf("%s is refused: %v", c.Name, err)
				continue
			}
			t.Run(c.Name, func(t *testing.T) { verify(t, e, c, c.Rows(plan.Float32, true), tosql.Scalar) })
			if len(c.Model.Nodes) == 1 && slices.Contains([]string{"Gemm", "MatMul", "LSTM"}, c.Model.Nodes[0].Op) {
				if _, err := query(e.Dialect(), c.Graph, c.Rows(plan.Float32, true), tosql.Relational); err == nil {
					t.Run(c.Name+"/relational", func(t *testing.T) { verify(t, e, c, c.Rows(plan.Float32, true), tosql.Relational) })
				}
			}
		}
	})
}
