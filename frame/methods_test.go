package frame_test

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
)

func TestMathMethodsAgreeWithGo(t *testing.T) {
	const v = 0.3
	df, x := openDB(t, "").SQL("SELECT 0.3::DOUBLE AS x"), col("x")
	for name, c := range map[string]struct {
		expr frame.Expr
		want float64
	}{
		"Exp": {x.Exp(), math.Exp(v)}, "Log2": {x.Log2(), math.Log2(v)}, "Log10": {x.Log10(), math.Log10(v)},
		"Sin": {x.Sin(), math.Sin(v)}, "Cos": {x.Cos(), math.Cos(v)}, "Tan": {x.Tan(), math.Tan(v)}, "Tanh": {x.Tanh(), math.Tanh(v)},
		"Asin": {x.Asin(), math.Asin(v)}, "Acos": {x.Acos(), math.Acos(v)}, "Atan": {x.Atan(), math.Atan(v)}, "Atan2": {x.Atan2(-2), math.Atan2(v, -2)},
	} {
		var got float64
		dbtest.Succeed(t, df.Select(c.expr).Scan(t.Context(), &got))
		if isNear := math.Abs(got-c.want) < 1e-14; !isNear {
			t.Errorf("%s gives %v, want %v", name, got, c.want)
		}
	}
}

func TestTextAndTimeMethods(t *testing.T) {
	df, s := openDB(t, "").SQL("SELECT ' ab ' AS s, '05/03/2024 10:20:30.000456' AS at"), col("s")
	dbtest.Expect(t, df.Select(s.Repeat(2).As("a"), s.TrimLeft().As("b"), s.TrimLeft("a ").As("c")), "a text, b text, c text:  ab  ab |ab |b ")
	dbtest.Expect(t, df.Select(s.StartsWith(" a").As("a"), s.StartsWith("b ").As("b"), s.EndsWith(" a").As("c"), s.EndsWith("b ").As("d")),
		"a bool, b bool, c bool, d bool: true|false|false|true")
	at := col("at").ParseTime("%d/%m/%Y %H:%M:%S.%f")
	dbtest.Expect(t, df.Select(at.Month().As("a"), at.DayOfYear().As("b"), at.Second().As("c"), at.Microsecond().As("d")),
		"a int64, b int64, c int64, d int64: 3|65|30|456")
}

func TestWithColumnsReadsTheColumnsAsTheyWere(t *testing.T) {
	df := openDB(t, "").SQL("FROM (VALUES (1, 9), (2, 8)) AS t(a, b)")
	dbtest.Expect(t, df.WithColumns(col("b").As("a"), col("a").As("b")).Sort(col("a").Desc().Asc()), "a int32, b int32: 8|2; 9|1")
}

func TestWriteHTMLKeepsToItsRows(t *testing.T) {
	var page strings.Builder
	dbtest.Succeed(t, openDB(t, "").SQL("SELECT unnest(['<one>', 'two']) AS s").WriteHTML(t.Context(), &page, 1))
	if got := page.String(); !strings.Contains(got, "&lt;one&gt;") || strings.Contains(got, "two") {
		t.Errorf("got %s", got)
	}
}

func TestOptionsOverruleAFilesExtension(t *testing.T) {
	db, path := openDB(t, ""), filepath.Join(t.TempDir(), "rows.json")
	dbtest.Succeed(t, db.SQL("SELECT 1 AS n, 'a' AS s").WriteFile(t.Context(), path, frame.Format("tsv"), frame.NoHeader()))
	if got, err := os.ReadFile(path); string(got) != "1\ta\n" {
		t.Errorf("got %q, %v", got, err)
	}
	path = dbtest.SaveFile(t, "padded.json", "n,s\n1, a \n")
	dbtest.Expect(t, db.Read(path, kodiak.Format("csv")), "n int64, s text: 1| a ")
	dbtest.Expect(t, db.Read(path, kodiak.Format("csv"), kodiak.TrimSpaces(true)), "n int64, s text: 1|a")
}

func TestAnErrorGivesItsPlaceAndItsCause(t *testing.T) {
	err := &frame.Error{File: "/src/main.go", Line: 7, Step: "Read", Err: fs.ErrNotExist}
	if got := err.Error(); got != "main.go:7: Read: file does not exist" || !errors.Is(err.Unwrap(), fs.ErrNotExist) {
		t.Errorf("got %q, caused by %v", got, err.Unwrap())
	}
}
