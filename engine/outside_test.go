package engine_test

import (
	"errors"
	"fmt"
	"net/url"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/duckdb"
	"github.com/kodiakframe/kodiak/engine/enginetest"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/udf"
)

func throughOutside(t *testing.T, dsn string) string {
	address, err := url.Parse(dsn)
	dbtest.Succeed(t, err)
	address.Scheme = "outside"
	return address.String()
}

func TestAnOutsideEngineWritesAndKeepsDefinitions(t *testing.T) {
	dsn := throughOutside(t, testenv.Postgres(t))
	e, err := engine.Lookup("outside")(t.Context(), dsn, engine.Config{})
	dbtest.Succeed(t, err)
	enginetest.Writes(t, e, nil)
	enginetest.Catalog(t, e)

	db := dbtest.OpenWith(t, dsn, "CREATE PERSISTENT FUNCTION f LANGUAGE PYTHON AS $$def f(x: int) -> str: return hex(x)$$")
	dbtest.Expect(t, db.SQL("SELECT f(g) AS s FROM generate_series(255, 255) AS g"), "s text: 0xff")
}

func TestAnOutsideEngineAnswersAsOursDoes(t *testing.T) {
	dsn, c := testenv.Postgres(t), frame.Col
	ours := dbtest.OpenWith(t, dsn, `CREATE TYPE level AS ENUM ('low', 'medium', 'high'); CREATE TABLE t (n bigint, l level, m money);
		INSERT INTO t VALUES (1, 'low', 9), (20, 'high', 10), (3, 'medium', -100)`)
	theirs := dbtest.Open(t, throughOutside(t, dsn))
	model, modelErr := modeljoin.Load("../examples/flights/delay.onnx")
	loop, loopErr := udf.Python("def f(n: int) -> int:\n    s = 0\n    for i in range(n):\n        s += i\n    return s")
	inc, incErr := udf.Go("inc", func(n int64) int64 { return n + 1 })
	dbtest.Succeed(t, errors.Join(modelErr, loopErr, incErr))
	for _, db := range []*kodiak.DB{ours, theirs} {
		dbtest.Succeed(t, errors.Join(db.RegisterFunction("inc", inc), db.RegisterModel("delay", model)))
		rows := db.Table("t")
		dbtest.Expect(t, rows.Agg(c("l").Max().As("l")), "l text: high")
		dbtest.Expect(t, rows.WithColumn("n", frame.Call(inc, c("n"))).Sort("m").Select("n"), "n int64: 4; 2; 21")
		dbtest.Expect(t, db.SQL("SELECT inc(n) AS n FROM t ORDER BY l"), "n int64: 2; 4; 21")
		dbtest.ExpectRun(t, rows.Sort("n").Select(frame.Call(loop, c("n"))), "[[0] [3] [190]]", "PL/pgSQL")
	}
	const scores = "SELECT prediction FROM t MODEL JOIN delay USING (7, 4, 0.5, 900, n) ORDER BY n"
	want, err := ours.SQL(scores).Records(t.Context())
	dbtest.Succeed(t, err)
	dbtest.ExpectRun(t, theirs.SQL(scores), fmt.Sprint(want[1:]))
}

// wrapped hides an engine's optional interfaces.
type wrapped struct {
	engine.Engine
	dialect *transpile.Dialect
}

func (e wrapped) Dialect() *transpile.Dialect { return e.dialect }

func TestWritesTakeTurnsOnAnEngineWithNoLock(t *testing.T) {
	inner, err := duckdb.Open(t.Context(), "", engine.Config{})
	dbtest.Succeed(t, err)
	defer func() { dbtest.Succeed(t, inner.Close()) }()
	e := wrapped{inner, inner.Dialect().Clone()}
	e.dialect.Name = "mine"
	enginetest.Writes(t, e, nil)
	enginetest.Catalog(t, e)
}
