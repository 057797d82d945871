package udf_test

import (
	"testing"

	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func TestStructsOnSpark(t *testing.T) {
	db := dbtest.Open(t, testenv.Spark(t))
	f := python(t, "lambda r: f\"{r['items'][0]['n']} {r['day'].year}\"")
	expect(t, apply(t, db, f, "SELECT named_struct('items', array(named_struct('n', 1)), 'day', DATE '2024-02-29') r"), "[[1 2024]]")
	expect(t, apply(t, db, python(t, "lambda m: len(m)"), "SELECT map('a', 1) m"), "error: would get the text of a map")
}
