package spark_test

import (
	"testing"

	"github.com/kodiakframe/kodiak/engine/enginetest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

var gaps = []enginetest.OpGap{
	{Cases: `floor_div decimal\(30,4\) .*`, Differs: true, Reason: "a quotient of decimals beyond about 20 digits is an error"},
	{Cases: `cast float(32|64) to text`, Reason: "before Java 19 a float's text is not always the shortest"},
	{Cases: `regex_.* (repeated group|empty match|\^\(a\*\)\*\$)`, Reason: "the JVM's patterns differ here from Go's"},
	{Cases: `(eq|lt) interval interval`, Reason: "intervals of months and days do not compare"},
	{Cases: `lt list<.*`, Reason: "inside a list NULL sorts first"},
	{Cases: `parse_time text %Y %j`, Reason: "no day of the year is read"},
	{Cases: `count_distinct .* window`, Reason: "this is not a window function"},
}

func TestOperations(t *testing.T) {
	enginetest.Operations(t, open(t), gaps...)
}

func TestKeywords(t *testing.T) {
	enginetest.Keywords(t, open(t), "SELECT keyword AS word FROM sql_keywords()")
}

func FuzzSpelling(f *testing.F) { enginetest.Spelling(f, open(f)) }

func TestFrames(t *testing.T) {
	enginetest.Frames(t, open(t), map[string]string{"casts": "before Java 19 a float's text is not always the shortest"})
}

func TestSparkAgreesWithDuckDB(t *testing.T) {
	pipelines := 25
	if testenv.Long() {
		pipelines = 600
	}
	enginetest.Pipelines(t, open(t), openDuckDB(t), pipelines)
}

func TestSuiteOfWrites(t *testing.T) {
	const noMerge = "Spark's own tables have no MERGE"
	enginetest.Writes(t, open(t), map[string]string{"upsert": noMerge, "upserts at once": noMerge})
}
