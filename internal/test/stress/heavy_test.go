//go:build !race

// These imports would add minutes to a build for the race detector.

package stress

import (
	"testing"
	"time"

	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	_ "github.com/kodiakframe/kodiak/modeljoin/onnxgo"
)

func init() { routes = append(routes, route{"auto", "onnxgo"}) }

func TestCancellingOnSpark(t *testing.T) {
	// Adaptive execution submits a stage on a thread of its own, where an interrupt can miss it.
	// A job that escaped would never end, so the server is not the shared one.
	dsn, r := testenv.OwnSpark(t, "local[2]", "spark.sql.adaptive.enabled=false").DSN, route{"cpython", "onnxruntime"}
	db := r.open(t, dsn)
	check(t, db.Exec(t.Context(), "CREATE TEMPORARY VIEW scratch AS SELECT 7 AS i"))
	cancelAtRandom(t, db, r.endlessStatements(t, db, dsn), 2*time.Second, "SELECT inc(i) FROM scratch")
}
