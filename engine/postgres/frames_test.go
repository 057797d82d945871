package postgres_test

import (
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/duckdb"
	"github.com/kodiakframe/kodiak/engine/enginetest"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

var frameGaps = map[string]string{
	"full inequality join": "PostgreSQL's full join needs an equality",
	"median as a window":   "PostgreSQL's percentile_cont is no window function",
}

func TestFrames(t *testing.T) { enginetest.Frames(t, open(t, testenv.Postgres(t)), frameGaps) }

func TestPipelinesAgreeWithDuckDB(t *testing.T) {
	server := open(t, testenv.Postgres(t))
	oracle, err := duckdb.Open(t.Context(), "", engine.Config{})
	dbtest.Succeed(t, err)
	t.Cleanup(func() { dbtest.Succeed(t, oracle.Close()) })
	enginetest.Pipelines(t, server, oracle, testenv.Size(250, 5000))
}

func TestWrites(t *testing.T) { enginetest.Writes(t, open(t, testenv.Postgres(t)), nil) }

func TestCatalog(t *testing.T) { enginetest.Catalog(t, open(t, testenv.Postgres(t))) }
