//go:build !race

// These imports would add minutes to a build for the race detector.

package stress

import (
	"testing"
	"time"

	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/internal/testenv"
	_ "github.com/kodiakframe/kodiak/modeljoin/onnxgo"
)

func init() { routes = append(routes, route{"auto", "onnxgo"}) }

func TestCancellingOnSpark(t *testing.T) {
	dsn, r := testenv.Spark(t), route{"cpython", "onnxruntime"}
	db := r.open(t, dsn)
	check(t, db.Exec(t.Context(), "CREATE TEMPORARY VIEW scratch AS SELECT 7 AS i"))
	cancelAtRandom(t, db, r.endlessStatements(t, db, dsn), 2*time.Second, "SELECT inc(i) FROM scratch")
}
