package kodiak_test

import (
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/duckdb"
	"github.com/kodiakframe/kodiak/engine/enginetest"
	"github.com/kodiakframe/kodiak/engine/postgres"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func opened[E engine.Engine](t *testing.T, e E, err error) engine.Engine {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := e.Close(); err != nil {
			t.Error(err)
		}
	})
	return e
}

func duckdbEngine(t *testing.T) engine.Engine {
	e, err := duckdb.Open(t.Context(), "", engine.Config{})
	return opened(t, e, err)
}

func postgresEngine(t *testing.T) engine.Engine {
	e, err := postgres.Open(t.Context(), testenv.Postgres(t), engine.Config{})
	return opened(t, e, err)
}

func pipelineCount() int {
	if testenv.Long() {
		return 5000
	}
	return 250
}

func TestFramesOnDuckDB(t *testing.T) { enginetest.Frames(t, duckdbEngine(t), nil) }

func TestFramesOnPostgreSQL(t *testing.T) {
	enginetest.Frames(t, postgresEngine(t), map[string]string{
		"full inequality join": "PostgreSQL's full join needs an equality",
		"median as a window":   "PostgreSQL's percentile_cont is no window function",
	})
}

func TestRewritesChangeNoAnswer(t *testing.T) {
	e := duckdbEngine(t)
	enginetest.Pipelines(t, e, e, pipelineCount())
}

func TestPostgreSQLAgreesWithDuckDB(t *testing.T) {
	enginetest.Pipelines(t, postgresEngine(t), duckdbEngine(t), pipelineCount())
}
