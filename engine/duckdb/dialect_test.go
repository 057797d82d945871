package duckdb_test

import (
	"testing"

	"github.com/kodiakframe/kodiak/engine/enginetest"
)

func TestOperations(t *testing.T) {
	enginetest.Operations(t, open(t))
}

func TestKeywords(t *testing.T) {
	enginetest.Keywords(t, open(t), "SELECT keyword_name AS word FROM duckdb_keywords()")
}

func FuzzSpelling(f *testing.F) { enginetest.Spelling(f, open(f)) }
