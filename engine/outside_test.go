package engine_test

import (
	"net/url"
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/duckdb"
	"github.com/kodiakframe/kodiak/engine/enginetest"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/transpile"
)

func TestAnOutsideEngineWritesAndKeepsDefinitions(t *testing.T) {
	address, err := url.Parse(testenv.Postgres(t))
	dbtest.Succeed(t, err)
	address.Scheme = "outside"
	e, err := engine.Lookup("outside")(t.Context(), address.String(), engine.Config{})
	dbtest.Succeed(t, err)
	enginetest.Writes(t, e, nil)
	enginetest.Catalog(t, e)

	db := dbtest.OpenWith(t, address.String(), "CREATE PERSISTENT FUNCTION f LANGUAGE PYTHON AS $$def f(x: int) -> str: return hex(x)$$")
	dbtest.Expect(t, db.SQL("SELECT f(g) AS s FROM generate_series(255, 255) AS g"), "s text: 0xff")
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
