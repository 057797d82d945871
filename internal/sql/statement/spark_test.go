package statement_test

import (
	"testing"

	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

func TestOnSpark(t *testing.T) {
	db := dbtest.Open(t, testenv.Spark(t))
	odd, err := udf.Go("odd", func(x int64) int64 { return x % 2 })
	if err != nil || db.RegisterFunction("odd", odd) != nil {
		t.Fatal(err)
	}
	exec(t, db, functions+`; CREATE MODEL m FROM '`+modelFile(t)+`';
		CREATE TEMP VIEW t AS SELECT * FROM VALUES (1, 1, 0.5D, 'x'), (2, 2, 1.5D, 'y'), (3, 0, 2.5D, 'x') AS t(id, a, b, s);
		CREATE TEMP VIEW u AS SELECT * FROM VALUES (1, 7), (2, 8) AS u(id, c);
		CREATE FUNCTION total LANGUAGE PYTHON AS $$ def total(n: int) -> int: return sum(range(n)) $$`)
	check(t, db,
		`SELECT inc(a), twice(s) AS s, abs(-1) AS a, 'inc(\';' AS q FROM t WHERE inc(id) = 2`, "inc(a),s,a,q; 2,xx,100,inc(';",
		"SELECT twice(s) AS k, twice(count(*)) AS n FROM t GROUP BY twice(s) ORDER BY k", "k,n; xx,4; yy,2",
		"SELECT total(c) AS n FROM u ORDER BY id", "n; 21; 28",
		"SELECT odd(c) AS o FROM u WHERE id = 1", "o; 1",
		"WITH w AS (SELECT * FROM t) SELECT * FROM w JOIN u ON w.id = u.id MODEL JOIN m USING (a, `u`.c) WHERE u.id = 1", "id,a,b,s,id_right,c,prediction; 1,1,0.5,x,1,7,17.0",
		"EXPLAIN SELECT inc(a) FROM t", "~function inc: sql on Spark",
		"CREATE PERSISTENT FUNCTION f LANGUAGE PYTHON AS $$ lambda: 1 $$", "!no catalog",
		"SELECT huge(a) AS n FROM t WHERE id = 1", "n; 1099511627776",
	)
}
