package modeljoin_test

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/modeljoin"
	tm "github.com/kodiakframe/kodiak/modeljoin/internal/testmodel"
	"github.com/kodiakframe/kodiak/udf"
)

func modelOf(inputs, outputs []onnx.ValueInfo, nodes ...*onnx.Node) []byte {
	return onnx.Encode(&onnx.Graph{Inputs: inputs, Outputs: outputs, Nodes: nodes})
}

// sumAndDifference has the inputs a and "b c", as an exporter spells it, and two outputs.
var sumAndDifference = modelOf(
	[]onnx.ValueInfo{tm.Value("a", onnx.Float, 1), tm.Value("b_c", onnx.Float, 1)},
	[]onnx.ValueInfo{tm.Value("total", onnx.Float, 1), tm.Value("gap", onnx.Float, 1)},
	tm.Node("total = Add a b_c"), tm.Node("gap = Sub a b_c"))

func saved(t *testing.T, path string, data []byte) string {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestLoadSaysWhatIsWrong(t *testing.T) {
	dir, good := t.TempDir(), tm.Linear(1, 2)
	odd := modelOf([]onnx.ValueInfo{tm.Value("x", onnx.Float, 2)}, []onnx.ValueInfo{tm.Value("y", onnx.Float, 2)}, tm.Node("y = Frobnicate x"))
	for path, want := range map[string]string{
		filepath.Join(dir, "absent.onnx"):                            "no such file",
		saved(t, filepath.Join(dir, "cut.onnx"), good[:len(good)/2]): "damaged",
		saved(t, filepath.Join(dir, "empty.onnx"), nil):              "damaged",
		saved(t, filepath.Join(dir, "odd.onnx"), odd):                "Frobnicate",
	} {
		_, err := modeljoin.Load(path)
		tm.WantError(t, err, strings.TrimSuffix(filepath.Base(path), ".onnx"), want)
	}
	_, err := modeljoin.FromBytes("m", sumAndDifference, modeljoin.Outputs("totl"))
	tm.WantError(t, err, `did you mean "total"`)
}

func TestFeaturesMatchByNameOrElseByOrder(t *testing.T) {
	db := dbtest.Open(t, "")
	named := tm.Must(modeljoin.FromBytes("m", sumAndDifference))
	rows := db.SQL(`SELECT 1 AS "B c", 10 AS a, 100 AS z`)
	for want, features := range map[string][]string{"9.0": {"B c", "a"}, "-90.0": {"z", "a"}, "99.0": {"z", "B c"}} {
		tm.WantRows(t, rows.ModelJoin(named, frame.Features(features...)).Select("gap"), want)
	}
	tm.WantRows(t, rows.ModelJoin(named), "1, 10, 100, 11.0, 9.0")
	tm.WantError(t, tm.Failure(t, rows.Drop("a").ModelJoin(named)), `no column "a"`)
	digits := tm.Must(modeljoin.FromBytes("m", modelOf(
		[]onnx.ValueInfo{tm.Value("_1st", onnx.Float, 1), tm.Value("_2nd", onnx.Float, 1)},
		[]onnx.ValueInfo{tm.Value("gap", onnx.Float, 1)}, tm.Node("gap = Sub _1st _2nd"))))
	tm.WantRows(t, db.SQL(`SELECT 1 AS "2nd", 10 AS "1st"`).ModelJoin(digits, frame.Features("2nd", "1st")), "1, 10, 9.0")

	linear := tm.Must(modeljoin.FromBytes("m", tm.Linear(1, 10, 100)))
	rows = db.SQL(`SELECT 'id' AS s, true AS x, 2.50 AS y, 3::UBIGINT AS z, [4, 5] AS two, [[1.5], [2], [3]] AS nested`)
	for want, features := range map[string][]string{"326.0": {"x", "y", "z"}, "541.0": {"x", "two"}, "154.0": {"two", "x"}, "321.5": {"nested"}} {
		tm.WantRows(t, rows.ModelJoin(linear, frame.Features(features...)).Select("prediction"), want)
	}
	tm.WantRows(t, rows.Drop("two", "nested").ModelJoin(linear).Select("prediction"), "326.0")
	tm.WantRows(t, rows.Select("s", "nested").ModelJoin(linear).Select("prediction"), "321.5")
	for want, features := range map[string][]string{
		"takes 3 features (x float32[3]), but was given 2 (x, y)": {"x", "y"},
		`feature "s" is text`:                               {"s", "y", "z"},
		`feature "two" has 2 values, but the model takes 3`: {"two"},
		"name the features":                                 nil,
	} {
		tm.WantError(t, tm.Failure(t, rows.ModelJoin(linear, frame.Features(features...))), "model m: ", want)
	}
	tooMany := rows.ModelJoin(linear, frame.Features("x", "y", "z"), frame.Computed(frame.Lit(1).As("one")))
	tm.WantError(t, tm.Failure(t, tooMany), "model m: ", "but was given 4")
}

func TestFeaturesFixAnOpenWidth(t *testing.T) {
	open := tm.Must(modeljoin.FromBytes("m", modelOf(
		[]onnx.ValueInfo{tm.Value("x", onnx.Float, -1)}, []onnx.ValueInfo{tm.Value("y", onnx.Float, 1)},
		tm.Node("y = ReduceMax x", tm.Attrs{"axes": tm.Ints(1)}))))
	rows := dbtest.Open(t, "").SQL("SELECT 1 AS a, 2 AS b, 3 AS c")
	tm.WantRows(t, rows.ModelJoin(open, frame.Features("a", "b")).Select("prediction"), "2.0")
	tm.WantRows(t, rows.ModelJoin(open, frame.Features("a", "c", "b")).Select("prediction"), "3.0")
}

func TestListsOfAnyLengthRunNatively(t *testing.T) {
	running := tm.Must(modeljoin.FromBytes("m", onnx.Encode(&onnx.Graph{
		Inputs:  []onnx.ValueInfo{tm.Value("x", onnx.Float, -1, 2)},
		Outputs: []onnx.ValueInfo{tm.Value("sums", onnx.Float, -1), tm.Value("top", onnx.Int64)},
		Nodes: []*onnx.Node{
			tm.Node("sums = MatMul x w"), tm.Node("top = ArgMax sums", tm.Attrs{"axis": tm.Int(1), "keepdims": tm.Int(0)}),
		},
		Initializers: map[string]*onnx.Tensor{"w": tm.Floats([]int64{2}, 1, 10)},
	})))
	db := dbtest.Open(t, "", kodiak.ForceStrategy("native"))
	rows := db.SQL("SELECT * FROM (VALUES ([1, 2, 3, 4]), ([5, 6]), (NULL), ([1, NULL]), ([9, 9, 0, 0])) AS t(x)")
	tm.WantRows(t, rows.ModelJoin(running).Drop("x"), "[21.0, 43.0], 1; [65.0], 0; , ; , ; [99.0, 0.0], 0")
	tm.WantError(t, tm.Failure(t, db.SQL("SELECT [1, 2, 3] AS x").ModelJoin(running)), "3 values, which do not fit x float32[any,2]")
}

func TestAChangedFileIsNoticed(t *testing.T) {
	path := saved(t, filepath.Join(t.TempDir(), "m.onnx"), tm.Linear(2))
	model := tm.Must(modeljoin.Load(path))
	scored := dbtest.Open(t, "").SQL("SELECT 1 AS x").ModelJoin(model).Select("prediction")
	tm.WantRows(t, scored, "2.0")

	// Neither its size nor its time gives this change away.
	written := tm.Must(os.Stat(path)).ModTime()
	if err := os.Chtimes(saved(t, path, tm.Linear(3)), written, written); err != nil {
		t.Fatal(err)
	}
	if time.Since(written) < time.Second {
		tm.WantRows(t, scored, "3.0")
	}
	saved(t, path, []byte("half written"))
	tm.WantError(t, tm.Failure(t, scored), "damaged")
	saved(t, path, tm.Linear(1, 2))
	tm.WantError(t, tm.Failure(t, scored), "takes 2 features")
	saved(t, path, tm.Linear(4))
	tm.WantRows(t, scored, "4.0")

	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	tm.WantRows(t, scored, "4.0")
	_, err := modeljoin.Load(path)
	tm.WantError(t, err, "no such file")
}

func TestFunctionsBeforeAndAfter(t *testing.T) {
	type parts struct {
		B float64 `kodiak:"b_c"`
		A float64 `kodiak:"a"`
	}
	count := tm.Must(udf.Go("count", func(s string) parts { return parts{float64(strings.Count(s, " ")), float64(len(s))} }))
	verdict := tm.Must(udf.Python("def verdict(gap: float, total: float) -> str:\n    return f'{gap:.0f} of {total:.0f}'"))
	rows := dbtest.Open(t, "").SQL("SELECT * FROM (VALUES (1, 'to be'), (2, NULL)) AS t(id, s)").Sort("id")

	model := tm.Must(modeljoin.FromBytes("m", sumAndDifference, modeljoin.Before(count)))
	tm.WantRows(t, rows.ModelJoin(model, frame.Features("s")), "1, to be, 6.0, 4.0; 2, , , ")
	model = tm.Must(modeljoin.FromBytes("m", sumAndDifference,
		modeljoin.Before(count), modeljoin.Outputs("gap", "total"), modeljoin.After(verdict)))
	tm.WantRows(t, rows.ModelJoin(model, frame.Features("s")).Select("id", "prediction"), "1, 4 of 6; 2, ")
	_, err := model.ONNX()
	tm.WantError(t, err, "cannot hold")
}

func TestDescribeAndBytes(t *testing.T) {
	path := saved(t, filepath.Join(t.TempDir(), "pair.onnx"), sumAndDifference)
	copied := tm.Must(modeljoin.FromBytes("pair", tm.Must(tm.Must(modeljoin.Load(path)).ONNX())))
	const want = "model pair\n  inputs: a float32, b_c float32\n  outputs: total float32, gap float32\n  operators: Add, Sub"
	if d := tm.Must(copied.Describe()); d.String() != want || !d.Native {
		t.Errorf("got %#v", d)
	}
}

func TestGoroutinesShareAModel(t *testing.T) {
	db, model := dbtest.Open(t, ""), tm.Must(modeljoin.FromBytes("m", treeModel))
	rows := db.SQL("SELECT i % 10 AS a, 0 AS b, i % 3 AS c FROM range(30000) AS t(i)")
	var group sync.WaitGroup
	for i := range 16 {
		group.Go(func() {
			// Each bound makes its own variant, and there are more than are kept.
			kept := rows.Filter(frame.Col("a").Gt(5 + float64(i)/16))
			tm.WantRows(t, kept.ModelJoin(model).Agg(frame.Col("prediction").Sum()), "320000.0")
		})
	}
	group.Wait()
}
