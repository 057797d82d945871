package spark_test

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/engine"
	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
)

func TestASessionThatExpires(t *testing.T) {
	ctx, e := t.Context(), open(t)
	engine.Register("expiring", func(context.Context, string, engine.Config) (engine.Engine, error) { return e, nil })
	db, other := dbtest.Open(t, "expiring://"), open(t)
	stage := "stage_" + strings.ToLower(rand.Text()[:8])
	cust := "cust_" + stage
	kit.Exec(t, other, "CREATE SCHEMA "+stage, "CREATE TABLE "+cust+" AS SELECT 1 AS i")
	defer kit.Exec(t, other, "DROP TABLE "+cust)
	dbtest.Succeed(t, db.Exec(ctx, "USE "+stage+"; SET spark.sql.shuffle.partitions = 3; CREATE TEMP VIEW v AS SELECT 1; DECLARE VARIABLE n = 1; SET VAR n = 2"))

	e.Expire()
	dbtest.Succeed(t, db.SQL("SELECT 2 AS i").WriteTable(ctx, cust, frame.Replace()))
	kit.Want(t, other, kit.SQL("SELECT a.i, b.i FROM "+cust+" a, "+stage+"."+cust+" b"), "1|2")
	kit.Want(t, e, kit.SQL("SET spark.sql.shuffle.partitions"), "spark.sql.shuffle.partitions|3")
	wantLost := func(sql string) {
		t.Helper()
		if err := db.Exec(ctx, sql); !errors.Is(err, kodiak.ErrSessionLost) {
			t.Errorf("%s: got %v", sql, err)
		}
	}
	wantLost("TABLE v")
	wantLost("SELECT n")
	dbtest.Succeed(t, db.Exec(ctx, "DROP VIEW v; DECLARE n = 3; SELECT n AS v"))

	kit.Exec(t, other, "DROP SCHEMA "+stage+" CASCADE")
	e.Expire()
	wantLost("DROP TABLE " + cust)
	wantLost("DROP TABLE " + cust)
	dbtest.Succeed(t, db.Exec(ctx, "USE default"))
	kit.Want(t, e, kit.SQL("TABLE "+cust), "1")

	brief, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	if err := db.Exec(brief, "INSERT INTO "+cust+" SELECT max(hash(id)) FROM range(1000000000000)"); !errors.Is(err, kodiak.ErrOutcomeUnknown) || !errors.Is(err, brief.Err()) {
		t.Errorf("got %v, want an unknown outcome and the context's error", err)
	}
}
