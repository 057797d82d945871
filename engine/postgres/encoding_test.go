package postgres_test

import (
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/engine/enginetest"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

func TestOperationsInSQLASCII(t *testing.T) {
	enginetest.Operations(t, open(t, testenv.PostgresIn(t, "SQL_ASCII")), append([]enginetest.OpGap{
		{Cases: `(upper|lower) text`, Reason: "the server knows no letter beyond ASCII"},
		{Cases: `regex_match text \\pN`, Reason: "a large class cannot be listed"},
	}, gaps...)...)
}

// Each encoding has all of its words, and DuckDB gives the right answers.
func TestTextMeansTheSameInEveryEncoding(t *testing.T) {
	s := frame.Col("s")
	reference := dbtest.Open(t, "")
	for encoding, words := range map[string]string{
		"SQL_ASCII": "Zoë ëë é ÿ € Š a😀b z", "LATIN1": "Zoë ëë é ÿ ¤ K z", "WIN1252": "Zoë ëë é ÿ € Š ž z", "EUC_JP": "Zoë ëë é 亜 一 ア z",
	} {
		t.Run(encoding, func(t *testing.T) {
			dsn := testenv.PostgresIn(t, encoding)
			setup := "DROP TABLE IF EXISTS t; CREATE TABLE t (s text); INSERT INTO t VALUES (NULL), (''), ('" + strings.ReplaceAll(words, " ", "'), ('") + "')"
			dbtest.Succeed(t, reference.Exec(t.Context(), setup))
			mayMove, stays := dbtest.OpenWith(t, dsn, setup), dbtest.Open(t, dsn, kodiak.NoMoves())
			check := func(db *kodiak.DB, e frame.Expr) {
				t.Helper()
				of := func(db *kodiak.DB) *frame.DataFrame { return db.Table("t").Select("s", e.As("result")).Sort("s") }
				dbtest.Expect(t, of(db), dbtest.Spell(t, of(reference)))
			}
			for _, e := range []frame.Expr{
				s.Len(), s.Slice(1, 3), s.Reverse(), s.Like("Zo_"), s.Like("_"), s.Gt("é"), s.Le(s.Reverse()), s.Trim("ëZ"),
				frame.Greatest(s, "é"), s.Max().Over(), s.Min().Filter(s.Gt("z")).Over(),
				s.Matches(`^.$`), s.Matches(`^[^ë]+$`), s.Matches(`^[é-ë]{2}`), s.Extract(`o(.)`, 1), s.ReplaceRegex(`\W`, "-"),
			} {
				check(stays, e)
			}
			check(mayMove, s.Upper())
			check(mayMove, s.Concat(" \t").Trim())
			check(mayMove, s.Matches(`^\pL$`))
			if encoding == "LATIN1" {
				check(mayMove, s.Eq("€"))
				check(stays, s.Matches(`(?i)k`)) // whose cases include the Kelvin sign
			}
			for _, source := range []string{
				"def f(s: str) -> int:\n    return len(s)",
				"def f(s: str) -> int:\n    return s.find('ë') + len(s[1:])",
				"def f(s: str) -> int:\n    n = 0\n    while len(s) > 0:\n        s = s[1:]\n        n += 1\n    return n",
			} {
				f, err := udf.Python(source)
				dbtest.Succeed(t, err)
				check(stays, frame.Call(f, s))
			}
		})
	}
}
