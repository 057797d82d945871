package postgres_test

import (
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/enginetest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/transpile"
)

// renamed is what someone else would write: a clone of the dialect under another name, and no optional interface.
type renamed struct {
	engine.Engine
	dialect *transpile.Dialect
}

func (e renamed) Dialect() *transpile.Dialect { return e.dialect }

func TestARenamedDialectPassesTheSuite(t *testing.T) {
	original := open(t, testenv.Postgres(t))
	e := renamed{original, original.Dialect().Clone()}
	e.dialect.Name = "mine"
	t.Run("Operations", func(t *testing.T) { enginetest.Operations(t, e, gaps...) })
	t.Run("Frames", func(t *testing.T) { enginetest.Frames(t, e, frameGaps) })
	t.Run("Pipelines", func(t *testing.T) { enginetest.Pipelines(t, e, original, testenv.Size(25, 500)) })
	t.Run("Keywords", func(t *testing.T) { enginetest.Keywords(t, e, "SELECT word FROM pg_get_keywords()") })
	t.Run("Writes", func(t *testing.T) { enginetest.Writes(t, e, nil) })
	t.Run("Catalog", func(t *testing.T) { enginetest.Catalog(t, e) })
}
