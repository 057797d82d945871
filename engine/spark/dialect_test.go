package spark_test

import (
	"testing"

	"github.com/kodiakframe/kodiak/engine/enginetest"
)

func TestOperations(t *testing.T) {
	enginetest.Operations(t, open(t))
}

func TestKeywords(t *testing.T) {
	enginetest.Keywords(t, open(t), "SELECT keyword AS word FROM sql_keywords()")
}

func FuzzSpelling(f *testing.F) { enginetest.Spelling(f, open(f)) }
