package rewrite_test

import (
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func onBothEngines(t *testing.T, test func(t *testing.T, db *kodiak.DB)) {
	for name, dsn := range map[string]func(testing.TB) string{"duckdb": func(testing.TB) string { return "" }, "postgres": testenv.Postgres} {
		t.Run(name, func(t *testing.T) {
			db := open(t, dsn(t))
			dbtest.Succeed(t, db.Exec(t.Context(), table))
			test(t, db)
		})
	}
}

func TestCallsBesideGroups(t *testing.T) {
	// An argument this long is named, and not repeated.
	padding := strings.Repeat(" + 0", 60)
	onBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		dbtest.Succeed(t, db.Exec(t.Context(), "CREATE FUNCTION same LANGUAGE PYTHON AS $$ def same(x: int) -> int: return x if x > 0 else -x $$"))
		expect(t, db, map[string]string{
			"SELECT inc(a % 2) AS k, inc(count(*)) AS n FROM t GROUP BY ROLLUP (inc(a % 2)) ORDER BY 1": "k int64, n int64: 1|3; 2|2; ∅|4",
			"SELECT inc(a % 2) + inc(count(*)) AS n FROM t GROUP BY inc(a % 2) ORDER BY 1":              "n int64: 4; 4",
			"SELECT count(*) AS n FROM t HAVING zero(count(*)" + padding + ") = 0":                      "n int64: 3",
			"SELECT same(same(count(*))" + padding + ") AS n FROM t":                                    "n int64: 3",
			"SELECT same(same(rank() OVER (ORDER BY id))" + padding + ") AS n FROM t ORDER BY 1":        "n int64: 1; 2; 3",
			"SELECT zero((a % 2)" + padding + ") AS n FROM t GROUP BY a % 2":                            "n int64: 0; 0",
		})
	})
}

// modelFile saves the model 10·x₁ + x₂.
func modelFile(t *testing.T) string {
	line := modeltest.Step{Op: "LinearRegressor", Attrs: modeltest.Attrs{"coefficients": []float64{10, 1}, "intercepts": []float64{0}}}
	return dbtest.SaveFile(t, "m.onnx", string(modeltest.Pipeline(onnx.Float, 2, line)))
}

func TestCallsInFeatures(t *testing.T) {
	onBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		dbtest.Succeed(t, db.Exec(t.Context(), "CREATE MODEL m FROM '"+modelFile(t)+"'"))
		expect(t, db, map[string]string{
			"SELECT * FROM (SELECT id, a FROM t) AS x MODEL JOIN m USING (inc(inc(x.a)), inc(id)) WHERE id = 1":                        "id int32, a int32, prediction float32: 1|6|82.0",
			"SELECT prediction FROM t MODEL JOIN m USING (inc(CAST(2 / (id - 1) AS integer)), 0) WHERE id = 2":                         "prediction float32: 30.0",
			"SELECT prediction IN (12, 21) AS drawn_apart FROM t MODEL JOIN m USING (nextval('draws'), nextval('draws')) WHERE id = 1": "drawn_apart bool: true",
		})
	})
}
