package enginetest

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Spelling is a fuzz test that a name, and constants of each kind, reach the
// engine and come back unchanged. A dialect may refuse text that holds NUL.
func Spelling(f *testing.F, eng engine.Engine) {
	for i, text := range []string{
		"", "a", "Ab", "select", "a b", "a.b", `"`, "`", "'", `\`, `\'`, `''\\`, "--", "/*", "$$", "$1", "?", ":name", "${x}", "{0}", "%s",
		"a\x00b", "\n\r\t", "\u00a0\u2028\ufeff", "é😀", `\u0041`, "1", "1e3", "*", ";", strings.Repeat("long", 20),
	} {
		f.Add(text, edgeFloats.values[i%len(edgeFloats.values)], edgeInts.values[i%len(edgeInts.values)])
	}
	f.Add("float32", float64(math.MaxFloat32), int64(-62135596800000001))
	f.Add("float32", 7.038531e-26, int64(253402300800000000))
	f.Fuzz(func(t *testing.T, text string, x float64, n int64) {
		const span = 200_000 * 365 * secondsInDay * 1e6
		moment := time.UnixMicro(max(n%span, -6000*365*secondsInDay*1e6))
		values := []any{
			[]byte(text), x, float64(float32(x)), n, exact(n).Shift(-7), exact(n).Mul(exact(n)).Shift(-38),
			moment, moment, moment.Truncate(24 * time.Hour), plan.Span{Months: int32(n >> 32), Days: int32(n), Micros: n / 1001},
		}
		types := []plan.Type{tBytes, tFloat, tFloat32, tInt, plan.DecimalOf(19, 7), plan.DecimalOf(38, 38), tClock, tInstant, tDate, tSpan}
		var unsupported *transpile.UnsupportedError
		_, err := eng.Dialect().Literal(plan.Const(plan.String, text))
		if utf8.ValidString(text) && (!strings.Contains(text, "\x00") || !errors.As(err, &unsupported)) {
			values, types = append(values, text), append(types, tText)
		} else if err == nil {
			t.Errorf("%q was spelled", text)
		}
		name := strings.ToValidUTF8(text, "?")
		input := localRows(plan.Schema{{Name: name, Type: tBool}}, [][]any{{true}})
		column := &plan.Column{Name: name, T: tBool}
		rel := &plan.Project{Input: &plan.Filter{Input: &plan.Distinct{Input: input}, Cond: column}, Exprs: []plan.Named{{Name: name, Expr: column}}}
		for i, value := range values {
			rel.Exprs = append(rel.Exprs, plan.Named{Name: fmt.Sprint(name, i), Expr: constantOf(types[i], value)})
		}
		if err := wantRows(t, eng, rel, append([]any{true}, values...)); err != nil {
			t.Error(err)
		}
	})
}

// Keywords checks that each word that a query lists, in its only column, can name a column.
func Keywords(t *testing.T, eng engine.Engine, query string) {
	listed, err := queryRows(t, eng, &plan.SQL{Home: eng, Text: query, Columns: plan.Schema{{Name: "word", Type: tText}}})
	if err != nil || len(listed) < 100 {
		t.Fatalf("got %d keywords (error: %v)", len(listed), err)
	}
	// Each word stands in every place where it could be taken for syntax.
	var selects []string
	for i, row := range listed {
		selects = append(selects, strings.ReplaceAll(
			"SELECT $w - 1 + sum($w) OVER (PARTITION BY $w ORDER BY $w) AS n FROM (SELECT $w, $w.$w + 1 AS other "+
				"FROM (SELECT 1 AS $w) AS $w WHERE $w IN ($w) AND NOT $w IS NULL GROUP BY $w ORDER BY $w DESC) AS t",
			"$w", eng.Dialect().Quote(strings.ToLower(row[0].(string)))))
		if len(selects) < 50 && i < len(listed)-1 {
			continue
		}
		columns, err := eng.Describe(t.Context(), &transpile.Query{SQL: strings.Join(selects, "\nUNION ALL ")})
		if err != nil || len(columns) != 1 || !columns[0].Type.IsNumeric() {
			t.Errorf("up to %s: got %v (error: %v)", row[0], columns, err)
		}
		selects = nil
	}
}
