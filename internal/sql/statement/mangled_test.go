package statement_test

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/sql/rewrite"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

// fuzzWords make statements that are often nearly right, and that touch no file.
var fuzzWords = strings.Fields(`SELECT FROM WHERE GROUP_BY ORDER_BY HAVING WITH RECURSIVE AS ON USING JOIN LEFT MODEL_JOIN_m MODEL
	UNION DISTINCT CASE WHEN THEN ELSE END AND OR BETWEEN OVER FILTER WITHIN_GROUP LIMIT LATERAL VALUES INTO RETURNING DESC NULLS
	( ) ( ) , , . * + = : t u m a b c id t.a u.* t.* prediction 1 'x' NULL inc( inc(a) odd( odd(a) sum( count(*) (a,_b) () [ ] "" WINDOW`)

func fuzzStatement(start string, words []byte) string {
	for _, b := range words[:min(len(words), 40)] {
		start += " " + strings.ReplaceAll(fuzzWords[int(b)%len(fuzzWords)], "_", " ")
	}
	return start
}

var fuzzStarts = []string{
	"SELECT", "SELECT inc(a),", "SELECT odd(sum(a))", "SELECT * FROM t MODEL JOIN m", "SELECT odd(a) FROM t", "WITH",
	"SELECT * FROM t JOIN u ON t.id = u.id MODEL JOIN m USING (a, c)", "SELECT odd(count(*)) FROM t GROUP BY", "SELECT odd(count(*)) FROM t GROUP BY 1",
	"SELECT inc(a) FROM (t",
}

// TestMangledStatements checks that no statement makes the rewriter panic or hang, on any route.
func TestMangledStatements(t *testing.T) {
	everywhere(t, map[string]kodiak.Option{"auto": {}}, func(t *testing.T, db *kodiak.DB) {
		odd, err := udf.Go("odd", func(x int64) int64 { return x % 2 })
		if err != nil || db.RegisterFunction("odd", odd) != nil {
			t.Fatal(err)
		}
		exec(t, db, "CREATE MODEL m FROM '"+modelFile(t)+"';"+functions)
		count, answered := 400, 0
		if testenv.Long() {
			count = 5000
		}
		random := rand.New(rand.NewPCG(1, 2))
		for range count {
			words := make([]byte, random.IntN(7))
			for i := range words {
				words[i] = byte(random.Uint32())
			}
			sql := fuzzStatement(fuzzStarts[random.IntN(len(fuzzStarts))], words)
			if open := strings.Count(sql, "(") - strings.Count(sql, ")"); open > 0 {
				sql += strings.Repeat(")", open)
			}
			if err := db.Exec(t.Context(), "EXPLAIN "+sql); err == nil {
				answered++
			} else if errors.Is(err, rewrite.ErrBug) {
				t.Errorf("%s: %v", sql, err)
			}
		}
		if answered == 0 {
			t.Error("no statement was well formed")
		}
	})
}
