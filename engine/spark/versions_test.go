package spark_test

import (
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// These are what Spark 4.0 gets wrong or lacks by itself. Point KODIAK_TEST_SPARK at one to try them there.
func TestEveryVersionGivesTheSameAnswers(t *testing.T) {
	const rows = "SELECT * FROM VALUES (1, 5.4D, 'a😀b'), (2, 5.4D, '😀'), (3, 5.4D, 'a.b') AS t(id, x, s)"
	id, x := frame.Col("id"), frame.Col("x")
	stays := dbtest.Open(t, testenv.Spark(t), kodiak.NoMoves()).SQL(rows).Sort("id")
	wantRecords(t, stays.Filter(frame.Col("s").Like("_😀_")).Select("id"), "[[1]]")
	dbtest.Expect(t, stays.Agg(x.Corr(id).As("constant"), id.Corr(id).As("same")), "constant float64, same float64: ∅|1.0")
	dbtest.Expect(t, stays.Select(x.Corr(id).Cumulative().As("r"), x.Std().Cumulative().As("std")), "r float64, std float64: ∅|∅; ∅|0.0; ∅|0.0")

	mayMove := dbtest.Open(t, testenv.Spark(t)).SQL(rows).Sort("id")
	wantRecords(t, mayMove.Select(id.Sum().Filter(id.Ne(2)).Cumulative()), "[[1] [1] [4]]")
}
