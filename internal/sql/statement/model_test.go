package statement_test

import (
	"os"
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
)

func TestModelJoin(t *testing.T) {
	strategies := map[string]kodiak.Option{"native": kodiak.ForceStrategy("native"), "sql": kodiak.ForceStrategy("sql")}
	everywhere(t, strategies, func(t *testing.T, db *kodiak.DB) {
		exec(t, db, "CREATE MODEL m FROM '"+modelFile(t)+"'; CREATE FUNCTION inc LANGUAGE PYTHON AS $$ def inc(x: int) -> int: return x + 1 $$")
		check(t, db,
			"SELECT id, prediction FROM t MODEL JOIN m USING (a, b) ORDER BY id", "id,prediction; 1,10.5; 2,21.5; 3,2.5; 4,",
			"SELECT * FROM t model join M using (a, b) WHERE id = 1", "id,a,b,s,prediction; 1,1,0.5,x,10.5",
			"SELECT count(*) AS n FROM t MODEL JOIN m USING (a, b)", "n; 4",
			"SELECT prediction FROM (SELECT 1 AS p, 2 AS q) AS z MODEL JOIN m", "prediction; 12.0",
			"SELECT x.id, m.prediction FROM t x MODEL JOIN m USING (x.a + 1, inc(id) AS k) WHERE x.id BETWEEN 2 AND 3 AND m.prediction > 20", "id,prediction; 2,33.0",
			"SELECT t.* FROM t MODEL JOIN m USING (a, b) WHERE id = 1 OR prediction > 20 AND id = 3", "id,a,b,s; 1,1,0.5,x",
			"SELECT p.* FROM t MODEL JOIN m AS p USING (a, b) WHERE id = 1", "prediction; 10.5",
			"SELECT s, sum(prediction) AS p FROM t MODEL JOIN m USING (a, b) GROUP BY s HAVING count(*) > 1", "s,p; x,13.0",

			// Filters come first, so a feature cannot fail on a row that they drop.
			"SELECT prediction FROM (VALUES ('1'), ('n/a')) AS v(s) MODEL JOIN m USING (CAST(s AS integer), 0) WHERE s <> 'n/a' AND prediction > 0", "prediction; 10.0",

			// After and inside joins.
			"SELECT t.id, u.id, prediction FROM t JOIN u ON t.id = u.id - 1 MODEL JOIN m USING (t.a, u.c)", "id,id_right,prediction; 1,2,18.0",
			"SELECT * FROM t JOIN u ON t.id = u.id MODEL JOIN m USING (a, c) WHERE u.id = 1", "id,a,b,s,id_right,c,prediction; 1,1,0.5,x,1,7,17.0",
			"SELECT u.*, prediction FROM t, u MODEL JOIN m USING (a, c) WHERE t.id = 1 AND u.id = 9", "id,c,prediction; 9,9,19.0",
			"SELECT id, t.id AS l, prediction FROM t FULL JOIN u USING (id) MODEL JOIN m USING (id, c) WHERE c = 9", "id,l,prediction; 9,,99.0",
			"SELECT c, prediction FROM t MODEL JOIN m USING (a, b) JOIN u ON u.id = t.id WHERE c > 7 AND a > 0", "c,prediction; 8,21.5",
			"SELECT c FROM t MODEL JOIN m USING (a, b) RIGHT JOIN u ON u.id = t.id WHERE t.id IS NULL AND prediction IS NULL", "c; 9",
			"SELECT c, prediction FROM u LEFT JOIN t MODEL JOIN m USING (a, b) ON u.id = t.id WHERE a IS NULL", "c,prediction; 9,",
			"SELECT c, m.prediction FROM (t MODEL JOIN m USING (a, b) JOIN u ON u.id = t.id) WHERE t.id = 1", "c,prediction; 7,10.5",
			"SELECT m.prediction AS one, n.prediction AS two, prediction_right FROM t MODEL JOIN m USING (a, b) MODEL JOIN m n USING (m.prediction, t.id) WHERE id = 1",
			"one,two,prediction_right; 10.5,106.0,106.0",
			"SELECT t.id FROM t JOIN u ON t.id = u.id MODEL JOIN m USING (a, c) WHERE EXISTS (SELECT 1 FROM u WHERE u.id = t.id + 7 AND prediction > 0)", "id; 2",

			// In subqueries and steps.
			"WITH w AS (SELECT * FROM t WHERE id < 3), z AS (SELECT id, prediction FROM w MODEL JOIN m USING (a, b)) SELECT max(prediction) AS p FROM z JOIN w USING (id)", "p; 21.5",
			"SELECT c FROM u WHERE id IN (SELECT id FROM t MODEL JOIN m USING (a, b) WHERE prediction > 20)", "c; 8",
			"SELECT (SELECT prediction FROM t MODEL JOIN m USING (a, b) WHERE t.id = u.id) AS p FROM u ORDER BY id", "p; 10.5; 21.5; ",
			"SELECT prediction FROM t MODEL JOIN m USING (a, b) WHERE id = 1 UNION ALL SELECT prediction FROM u MODEL JOIN m USING (id, c) WHERE id = 9 ORDER BY 1", "prediction; 10.5; 99.0",

			// What only looks like one.
			`SELECT 't MODEL JOIN m' AS "t MODEL JOIN m" /* t MODEL JOIN m */ -- t MODEL JOIN m`, "t MODEL JOIN m; t MODEL JOIN m",
			"WITH model AS (SELECT 1 AS id), m AS (SELECT 1 AS id) SELECT id FROM model JOIN m USING (id)", "id; 1",
			"SELECT count(*) AS n FROM t model JOIN u ON model.id = u.id", "n; 2",
			"SELECT count(*) AS n FROM t model JOIN u USING (id)", "n; 2",

			"SELECT 1 FROM t MODEL JOIN mm USING (a, b)", `!line 1, column 17: there is no model "mm"`,
			"SELECT 1 FROM t MODEL JOIN m USING (a)", "!2 features",
			"SELECT 1 FROM t MODEL JOIN m USING (a, nope)", "!nope",
			"SELECT 1 FROM t MODEL JOIN m ON true", "!no ON",
			"SELECT 1 FROM t MODEL JOIN", "!needs the name",
		)
	})
}

func TestModelJoinInDuckDBsOwnSyntax(t *testing.T) {
	db, path := dbtest.Open(t, ""), t.TempDir()+"/rows.parquet"
	exec(t, db, tables+"; COPY t TO '"+path+"'; CREATE MODEL m FROM '"+modelFile(t)+"'")
	check(t, db,
		"SELECT rows.id, prediction FROM '"+path+"' MODEL JOIN m USING (a, b) LIMIT 1", "id,prediction; 1,10.5",
		"SELECT p FROM t, LATERAL (SELECT prediction AS p FROM (SELECT t.a, t.b) MODEL JOIN m) WHERE id = 1", "p; 10.5",
		"FROM read_parquet('"+path+"') MODEL JOIN m USING (a, b) LIMIT 1", "id,a,b,s,prediction; 1,1,0.5,x,10.5",
		"SELECT * EXCLUDE (a, b, s) FROM (FROM t) MODEL JOIN m USING (a, b) QUALIFY rank() OVER (ORDER BY prediction DESC) = 1", "id,prediction; 2,21.5",
		"CREATE TABLE z AS SELECT id, prediction FROM t MODEL JOIN m USING (a, b); INSERT INTO z SELECT id, prediction FROM u MODEL JOIN m USING (id, c); SELECT count(*) AS n FROM z", "n; 7",
	)
}

func TestModelJoinInStatementsThatWrite(t *testing.T) {
	for name, dsn := range map[string]func(testing.TB) string{"duckdb": func(testing.TB) string { return "" }, "postgres": testenv.Postgres} {
		t.Run(name, func(t *testing.T) {
			db := dbtest.Open(t, dsn(t), kodiak.ForceStrategy("native"))
			exec(t, db, tables+"; CREATE MODEL m FROM '"+modelFile(t)+`'; BEGIN;
				CREATE TEMP TABLE z AS SELECT id, prediction AS p FROM t MODEL JOIN m USING (a, b) WHERE id < 3;
				INSERT INTO z SELECT id + 10, prediction FROM z MODEL JOIN m USING (id, p);
				UPDATE z SET p = prediction FROM u MODEL JOIN m USING (id, c) WHERE z.id = u.id AND c = 8;
				DELETE FROM z USING t MODEL JOIN m USING (a, b) WHERE z.p = prediction AND a = 1;
				COMMIT`)
			check(t, db, "SELECT * FROM z ORDER BY id", "id,p; 2,28.0; 11,20.5; 12,41.5")
		})
	}
}

func TestARankFollowsASortThroughAModel(t *testing.T) {
	db := dbtest.Open(t, "")
	exec(t, db, tables+"; CREATE MODEL m FROM '"+modelFile(t)+"'")
	model, err := db.Model(t.Context(), "m")
	if err != nil {
		t.Fatal(err)
	}
	ranks, err := frame.Collect[int](t.Context(), db.Table("t").Sort("s").ModelJoin(model, frame.Features("a", "b")).Select(frame.Rank()))
	if err != nil || !slices.Equal(ranks, []int{1, 1, 3, 4}) {
		t.Errorf("got %v, %v", ranks, err)
	}
}

func TestFilterPrunesTrees(t *testing.T) {
	path := filepath.Join(t.TempDir(), "tree.onnx")
	if err := os.WriteFile(path, modeltest.Pipeline(onnx.Float, 1, modeltest.Regressor(nil, modeltest.Stump{Mode: "BRANCH_LEQ", Threshold: 2, Yes: 1, No: 777})), 0o600); err != nil {
		t.Fatal(err)
	}
	db := dbtest.Open(t, "", kodiak.ForceStrategy("sql"))
	exec(t, db, tables+"; CREATE MODEL tree FROM '"+path+"'")
	for filter, kept := range map[string]bool{"b > 0": true, "b <= 1.5": false} {
		sql, err := db.SQL("SELECT prediction FROM t MODEL JOIN tree USING (b) WHERE " + filter).SQL(t.Context())
		if err != nil || strings.Contains(sql, "777") != kept {
			t.Errorf("with %s the high leaf should be there: %v\n%s (%v)", filter, kept, sql, err)
		}
	}
}
