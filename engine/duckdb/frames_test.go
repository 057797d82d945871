package duckdb_test

import (
	"testing"

	"github.com/kodiakframe/kodiak/engine/enginetest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func TestFrames(t *testing.T) { enginetest.Frames(t, open(t), nil) }

func TestRewritesChangeNoAnswer(t *testing.T) {
	e := open(t)
	enginetest.Pipelines(t, e, e, testenv.Size(250, 5000))
}

func TestWrites(t *testing.T) { enginetest.Writes(t, open(t), nil) }

func TestCatalog(t *testing.T) { enginetest.Catalog(t, open(t)) }
