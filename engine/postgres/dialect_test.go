package postgres_test

import (
	"testing"

	"github.com/kodiakframe/kodiak/engine/enginetest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

var gaps = []enginetest.OpGap{
	{Cases: `mul float64 float64 underflow`, Differs: true, Reason: "a product or a quotient of floats that underflows is an error"},
	{Cases: `cast float32 to text`, Reason: "a float32's text is not always the shortest"},
	{Cases: `try_cast bytes to text|cast list<float64> to list<int64>`, Reason: "the server's cast cannot be guarded"},
	{Cases: `regex_match text a\{300\}`, Reason: "a pattern counts up to 255"},
	{Cases: `regex_.* (ambiguous|repeated group|empty match)`, Reason: "the server takes the longest match, not the first"},
	{Cases: `parse_time text %Y %j`, Reason: "no day of the year is read"},
	{Cases: `list list<int64> list<int64>|field`, Reason: "there are no lists of lists and no structs"},
	{Cases: `(count_distinct|quantile) .* window`, Reason: "these are not window functions"},
}

func TestOperations(t *testing.T) {
	enginetest.Operations(t, open(t, testenv.PostgresReader(t, testenv.Postgres(t))), gaps...)
}

func TestKeywords(t *testing.T) {
	enginetest.Keywords(t, open(t, testenv.Postgres(t)), "SELECT word FROM pg_get_keywords()")
}

func FuzzSpelling(f *testing.F) { enginetest.Spelling(f, open(f, testenv.Postgres(f))) }
