package spark_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// routine returns a routine of one parameter, x, whose result is a Python expression.
func routine(param, result plan.Type, expression string) *plan.Routine {
	return &plan.Routine{
		Name: "f", Params: []plan.Type{param}, Result: result, Language: plan.ArrowPython,
		Body: "import pyarrow as pa\ndef run(files, x):\n    return " + expression + "\n",
	}
}

// calling returns the query in whose text "$call" stands for the routine's call on arg.
func calling(t *testing.T, e engine.Engine, r *plan.Routine, arg, text string) *transpile.Query {
	t.Helper()
	call, err := e.Dialect().Invoke(r, []string{arg})
	if err != nil {
		t.Fatal(err)
	}
	return &transpile.Query{SQL: strings.ReplaceAll(text, "$call", call), Routines: []*plan.Routine{r}}
}

func TestRoutines(t *testing.T) {
	e, integer := open(t), plan.Of(plan.Int64)
	defer func(version string) { *spark.LikelyPython = version }(*spark.LikelyPython)
	*spark.LikelyPython = "3.7"
	t.Run("types", func(t *testing.T) {
		input := kit.Input(t, e, `SELECT named_struct('a', array(1.5F, NULL), 'b', TIMESTAMP_NTZ '2023-03-12 02:30:00',
			'c', TIMESTAMP '2024-01-15 00:00:00+01:00', 'd', 1.25, 'e', X'00', 'f', DATE '2020-02-29') AS v UNION ALL SELECT NULL`)
		whole := input.Columns[0].Type
		want, err := kit.Read(t.Context(), e, kit.Over(e, input, "SELECT v FROM $input"))
		if err != nil {
			t.Fatal(err)
		}
		q := calling(t, e, routine(whole, whole, "x"), "v", "SELECT $call FROM "+e.Dialect().Input(input))
		q.Inputs = []*plan.Local{input}
		kit.Want(t, e, q, want)
	})
	t.Run("only rows that are reached fail", func(t *testing.T) {
		divide := routine(integer, integer, "pa.array([8 // d for d in x.to_pylist()])")
		kit.Want(t, e, calling(t, e, divide, "id", "SELECT CASE WHEN id <> 0 THEN $call ELSE -1 END FROM range(-2, 3, 1, 1)"), "-4; -8; -1; 8; 4")
		kit.Want(t, e, calling(t, e, divide, "nullif(id % 3, 0)", "SELECT sum(CASE WHEN id % 3 <> 0 THEN $call END) FROM range(30000)"), "120000")
		kit.WantError(t, e, calling(t, e, divide, "nullif(id % 3, 0)", "SELECT $call FROM range(30)"), "TypeError")
		kit.WantError(t, e, calling(t, e, divide, "id", "SELECT $call FROM range(-2, 3)"), "ZeroDivisionError: integer division")
	})
	t.Run("rows that are not reached are hidden", func(t *testing.T) {
		text := &plan.Column{Name: "s", T: plan.Of(plan.String)}
		isNumber := plan.Apply(plan.OpNe, plan.Of(plan.Bool), text, plan.Const(plan.String, "n/a"))
		call := &plan.Invoke{Routine: routine(integer, integer, "x"), Args: []plan.Expr{plan.Convert(text, integer)}}
		skipped := plan.If(isNumber, &plan.Literal{T: integer}, plan.Const(plan.Int64, int64(-2)))
		q, err := transpile.Render(e.Dialect(), &plan.Project{
			Input: kit.Input(t, e, "SELECT explode(array('8', 'n/a')) AS s"),
			Exprs: []plan.Named{
				{Name: "a", Expr: plan.If(isNumber, call, plan.Const(plan.Int64, int64(-1)))},
				{Name: "b", Expr: plan.Apply(plan.OpCoalesce, integer, skipped, call)},
			},
		}, transpile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		kit.Want(t, e, q, "8|8; -1|-2")
	})
	t.Run("one name, other code and files", func(t *testing.T) {
		for size, want := range map[int]string{0: "0", 3 << 20: "3145728"} {
			r := routine(integer, integer, "pa.array([len(open(files['a model.onnx'], 'rb').read())] * len(x))")
			r.Files = map[string][]byte{"a model.onnx": bytes.Repeat([]byte{7}, size)}
			kit.Want(t, e, calling(t, e, r, "id", "SELECT $call FROM range(1)"), want)
		}
	})
	t.Run("a missing package", func(t *testing.T) {
		r := routine(integer, integer, "__import__('no_such_package')")
		kit.WantError(t, e, calling(t, e, r, "id", "SELECT $call FROM range(3)"), "No module named 'no_such_package'")
	})
}
