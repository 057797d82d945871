package duckdb_test

import (
	"testing"

	"github.com/kodiakframe/kodiak/engine/enginetest"
)

func TestOperations(t *testing.T) {
	enginetest.Operations(t, open(t), enginetest.OpGap{
		Cases: `mul decimal.* large`, Differs: true,
		Reason: "a product of small decimals with up to six places is held in 18 digits, and beyond them is an error",
	})
}

func TestKeywords(t *testing.T) {
	enginetest.Keywords(t, open(t), "SELECT keyword_name AS word FROM duckdb_keywords()")
}

func FuzzSpelling(f *testing.F) { enginetest.Spelling(f, open(f)) }
