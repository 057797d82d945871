package modeljoin_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/modeljoin"
	tm "github.com/kodiakframe/kodiak/modeljoin/internal/testmodel"
)

var treeModel = modelOf([]onnx.ValueInfo{tm.Value("x", onnx.Float, 3)}, []onnx.ValueInfo{tm.Value("y", onnx.Float, 1)}, tm.Tree("y", "x"))

// wideModel is a network that is far dearer as SQL. Its output is its one feature.
func wideModel() *modeljoin.Model {
	const n = 32
	return tm.Must(modeljoin.FromBytes("wide", onnx.Encode(&onnx.Graph{
		Inputs: []onnx.ValueInfo{tm.Value("x", onnx.Float, 1)}, Outputs: []onnx.ValueInfo{tm.Value("y", onnx.Float, 1)},
		Nodes: []*onnx.Node{tm.Node("h = MatMul x in"), tm.Node("a = Relu h"), tm.Node("y = MatMul a out")},
		Initializers: map[string]*onnx.Tensor{
			"in":  tm.Floats([]int64{1, n}, slices.Repeat([]float64{1}, n)...),
			"out": tm.Floats([]int64{n, 1}, slices.Repeat([]float64{1.0 / n}, n)...),
		},
	})))
}

const treeRows = "SELECT * FROM (VALUES (1, 7, 7), (9, 7, 0), (9, NULL, 1), (NULL, 7, 1)) AS t(alpha, beta, gamma)"

func TestOnlyWhatIsNeededIsComputed(t *testing.T) {
	for _, strategy := range []string{"native", "sql"} {
		db := dbtest.Open(t, "", kodiak.ForceStrategy(strategy))
		if err := db.Exec(t.Context(), "CREATE TABLE t AS "+treeRows); err != nil {
			t.Fatal(err)
		}
		tree := tm.Must(modeljoin.FromBytes("tree", treeModel))
		scored := db.Table("t").ModelJoin(tree)
		tm.WantRows(t, scored.Select("prediction"), "10.0; 20.0; 30.0; 10.0")
		explained := tm.Must(scored.Select("prediction").Explain(t.Context()))
		if tm.WantText(t, explained, "tree: "+strategy, "reads 2 of 3 features"); strings.Contains(explained, "beta") {
			t.Errorf("an unused feature is read:\n%s", explained)
		}

		filtered := scored.Filter(frame.Col("alpha").Gt(6)).Select("prediction")
		tm.WantRows(t, filtered, "20.0; 30.0")
		tm.WantText(t, tm.Must(filtered.Explain(t.Context())), "filters prune 1 of 2 branches")
		tm.WantRows(t, scored.Filter(frame.Col("alpha").Lt(2)).Select("prediction"), "10.0")
	}

	pair := dbtest.Open(t, "", kodiak.ForceStrategy("native")).SQL("SELECT 3 AS a, 1 AS b_c").ModelJoin(tm.Must(modeljoin.FromBytes("pair", sumAndDifference)))
	both := pair.Filter(frame.Col("gap").Gt(0)).Select("gap", "total")
	tm.WantRows(t, both, "2.0, 4.0")
	if sql := tm.Must(both.SQL(t.Context())); strings.Count(sql, "'pair'") != 1 {
		t.Errorf("the model is not called once:\n%s", sql)
	}
}

func TestAForcedStrategyNeverFallsBack(t *testing.T) {
	tree := tm.Must(modeljoin.FromBytes("tree", treeModel))
	for _, strategy := range []string{"relational", "onnxgo"} {
		scored := dbtest.Open(t, "", kodiak.ForceStrategy(strategy)).SQL(treeRows).ModelJoin(tree)
		tm.WantError(t, tm.Failure(t, scored), "model tree: the "+strategy+" strategy was forced: ")
	}
}

func TestListFeaturesInEachStrategy(t *testing.T) {
	linear := tm.Must(modeljoin.FromBytes("m", tm.Linear(1, 10)))
	for _, strategy := range []string{"native", "sql", "relational"} {
		db := dbtest.Open(t, "", kodiak.ForceStrategy(strategy))
		rows := db.SQL("SELECT * FROM (VALUES (1, [1, 2]), (2, NULL), (3, [1, NULL]), (4, [1, 2, 3])) AS t(id, x)")
		tm.WantRows(t, rows.Filter(frame.Col("id").Lt(4)).ModelJoin(linear).Sort("id").Select("prediction"), "21.0; ; ")
		tm.WantError(t, tm.Failure(t, rows.ModelJoin(linear)), `a list in feature "x" has 3 values, but the model takes 2`)
	}
}

func TestPostgresChoosesByCost(t *testing.T) {
	dsn := testenv.Postgres(t)
	db := dbtest.Open(t, dsn)
	if err := db.Exec(t.Context(), "CREATE TABLE t AS SELECT i AS x, 'unread' AS note FROM generate_series(1, 3) AS i"); err != nil {
		t.Fatal(err)
	}
	small := tm.Must(modeljoin.FromBytes("small", tm.Linear(1)))
	for _, c := range []struct {
		db    *kodiak.DB
		model *modeljoin.Model
		want  []string
	}{
		{db, small, []string{"small: sql on PostgreSQL", "against"}},
		{db, wideModel(), []string{"wide: native on DuckDB", "to stream the rows"}},
		{dbtest.Open(t, dsn, kodiak.NoMoves()), wideModel(), []string{"wide: sql on PostgreSQL"}},
		{dbtest.Open(t, dsn, kodiak.ForceStrategy("native")), small, []string{"small: native on DuckDB"}},
	} {
		total := c.db.Table("t").ModelJoin(c.model).Agg(frame.Col("prediction").Sum())
		tm.WantRows(t, total, "6.0")
		explained := tm.Must(total.Explain(t.Context()))
		if tm.WantText(t, explained, c.want...); strings.Contains(explained, "note") {
			t.Errorf("an unread column moves:\n%s", explained)
		}
	}
}

func TestMemoryIsFlat(t *testing.T) {
	db, model := dbtest.Open(t, "", kodiak.Threads(1)), wideModel()
	allocated := func(rows int) uint64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		scored := db.SQL(fmt.Sprintf("SELECT 1 AS x FROM range(%d)", rows)).ModelJoin(model)
		tm.WantRows(t, scored.Agg(frame.Col("prediction").Sum()), fmt.Sprint(rows, ".0"))
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	const many = 10_000_000
	if few, all := allocated(100_000), allocated(many); all > few+many/4 {
		t.Errorf("100,000 rows allocate %d bytes, and 10 million %d", few, all)
	}
}
