package main

import (
	"context"
	"fmt"
	"log"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/goplus/ixgo"

	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/cells"
	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/jupyter"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// notebook runs cells without Jupyter. A progress bar interrupts the cell.
type notebook struct {
	*cells.Session
	t      *testing.T
	number int

	mu        sync.Mutex
	shown     strings.Builder
	interrupt func()
}

func (n *notebook) Stream(_, text string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.shown.WriteString(text)
}

func (n *notebook) Display(value jupyter.Bundle) {
	for _, kind := range slices.Sorted(maps.Keys(value)) {
		n.Stream("", fmt.Sprintf("%s=%v\n", kind, value[kind]))
	}
}

func (n *notebook) Status(text string) {
	if n.interrupt != nil && text != "" {
		n.Stream("", "progress "+text)
		n.interrupt()
	}
}

func newNotebook(t *testing.T, dsn string) *notebook {
	stdin, stdout, stderr := os.Stdin, os.Stdout, os.Stderr
	t.Cleanup(func() {
		os.Stdin, os.Stdout, os.Stderr = stdin, stdout, stderr
		log.SetOutput(stderr)
	})
	session, err := cells.New()
	if err != nil {
		t.Fatal(err)
	}
	n := &notebook{Session: session, t: t}
	n.check(fmt.Sprintf(`import ("context"; "fmt"; "github.com/kodiakframe/kodiak"; "github.com/kodiakframe/kodiak/frame")
import "github.com/kodiakframe/kodiak/notebooks/chart"
ctx, c := context.Background(), frame.Col
db, err := kodiak.Open(ctx, %q)
// Sale is one row.
type Sale struct { Shop string; Amount float64; note string }
sales := db.FromStructs([]Sale{{"a", 1.5, ""}, {"b", 2, ""}, {"a", 4, ""}}).Select(c("Shop").As("shop"), c("Amount").As("amount"))
err`, dsn))
	t.Cleanup(func() { n.expect("closing", n.run(context.Background(), "db.Close()")) })
	return n
}

func (n *notebook) run(ctx context.Context, code string) string {
	n.number++
	n.shown.Reset()
	value, err := n.Execute(ctx, n.number, code, n)
	if n.Display(value); err != nil {
		n.Stream("", "error: "+err.Error())
	}
	return n.shown.String()
}

// check runs a cell, which must show all that is wanted, in order, or else nothing.
func (n *notebook) check(code string, want ...string) string {
	n.t.Helper()
	got := n.run(n.t.Context(), code)
	n.expect(code, got, want...)
	return got
}

func (n *notebook) checkInterrupted(code string) {
	n.t.Helper()
	ctx, cancel := context.WithCancel(n.t.Context())
	defer cancel()
	n.interrupt = cancel
	n.expect(code, n.run(ctx, code), "progress ", "░", "interrupted")
	n.interrupt = nil
}

func (n *notebook) expect(what, got string, want ...string) {
	n.t.Helper()
	rest, ok := got, len(want) > 0 || got == ""
	for _, part := range want {
		var found bool
		_, rest, found = strings.Cut(rest, part)
		ok = ok && found
	}
	if !ok {
		n.t.Errorf("%s\n got %.700q\nwant %q", what, got, want)
	}
}

func TestKodiakInCells(t *testing.T) {
	n := newNotebook(t, "")
	n.check(`frame.Collect[Sale](ctx, sales)`, "[{a 1.5 } {b 2 } {a 4 }]")
	n.check(`for x, err := range frame.Each[float64](ctx, sales.Select("amount")) { fmt.Print(x, err) }`, "1.5 <nil>2 <nil>4 <nil>")
	n.check(`n := sales.Filter(c("typo").Gt(5)).Count(ctx)`, "error: cell 4, line 1: assignment mismatch")
	n.check("n := 1\n"+`sales.Select("amuont")`, "error: cell 5, line 2: ", `did you mean "amount"`)
	n.check("n", "undefined: n")
	n.check(`import ("time"; "github.com/kodiakframe/kodiak/udf")
scale := 2.0
f, err := udf.Go("scaled", func(x float64) float64 { return x * scale })
sales.Agg(frame.Call(f, c("amount")).Sum()).Value(ctx)`, "=15\n")
	n.check(`chart := chart.Bar(sales, "shop", "amount")`)
	n.check(`import "github.com/kodiakframe/kodiak/notebooks/chart"`+"\n"+`chart.Bar(sales, "shop", "amount")`, "image/svg+xml=<svg")
	n.check("for _, y := range []string{`amount`, `amuont`} {\nDisplay(chart.Bar(sales, `shop`, y))\n}", "<svg", "error: ", "line 2", "amuont")
	n.check("1\n"+`db.SQL("CREATE TABLE t (n INT)")`+"\n"+`for range 3 { db.SQL("INSERT INTO t VALUES (1)") }`,
		"line 2: this frame is never used", "line 3: this frame is never used")
	n.check(`import "testing"`+"\ntesting.BenchmarkResult{N: 2, T: 246}.NsPerOp()", "123")
	n.check(`import "log"` + "\nlog.SetFlags(0)")
	n.check(`log.Fatal("enough")`, "enough\nerror: ", "log.Fatal ended the cell")

	n.check(`slow := db.SQL("SELECT sum(hash(i)) AS total FROM range(1000000000000000) AS r(i)")`)
	n.checkInterrupted("slow, err := slow.Cache(ctx)")
	n.checkInterrupted("slow, err = slow.Cache(ctx)")
	n.check("slow.Schema(ctx)", "total")
}

func TestEveryPackageCanBeImported(t *testing.T) {
	n := newNotebook(t, "")
	for _, path := range ixgo.PackageList() {
		n.check(fmt.Sprintf("import _ %q", path))
	}
	n.check(`import "github.com/kodiakframe/kodiak/transpile/plan"`+"\nplan.Is[*plan.Column](plan.Const(plan.Bool, true))", "=false")
}

func TestValuesAreShown(t *testing.T) {
	n := newNotebook(t, "")
	n.check("type Bold string\nfunc (b Bold) HTML() string { return `<b>` + string(b) + `</b>` }\nBold(`a`)", "text/html=<b>a</b>")
	n.check("func (s Sale) String() string { return `sale in ` + s.Shop }\nSale{Shop: `a`}", "text/plain=sale in a")
	n.check(`sales.GroupBy("shop")`, "the groups of a GroupBy")
	n.check(`c("amount").Sum()`, "an expression")
	n.check(`sales.Count`, "func (df *DataFrame) Count(ctx context.Context) (int64, error)")
	n.check(`db`, "text/plain=*kodiak.DB\n")
	n.check(`db.SQL("SELECT 24130.309999999998::DOUBLE, 1234567890123.45::DOUBLE, 1e-20::DOUBLE")`, ">24130.31<", ">1234567890123.45<", "e-20<")
	n.check(`many := db.SQL("FROM range(100)")`+"\nmany", "the first 20 rows")
	n.check(`many.Head(50)`, ">50 rows")
	n.check(`many.Sort("range").Head(50)`, ">50 rows")
	const explain = "EXPLAIN SELECT range % 2, count(*) FROM range(9) GROUP BY 1 ORDER BY 2"
	var lines int
	if _, err := fmt.Sscanf(n.check("db.SQL(`"+explain+"`).Count(ctx)", "="), "text/plain=%d", &lines); err != nil || lines <= 20 {
		t.Fatalf("the plan has %d lines: %v", lines, err)
	}
	n.check("%%sql\nDESCRIBE many", ">range<", ">BIGINT<")
	n.check("%%sql\nSUMMARIZE many", ">49.5<")
	n.check("%%sql\n"+explain, "monospace", fmt.Sprintf(">%d rows", lines))
}

func TestSQLCells(t *testing.T) {
	for name, dsn := range map[string]func(*testing.T) string{"DuckDB": func(*testing.T) string { return "" }, "PostgreSQL": func(t *testing.T) string { return testenv.Postgres(t) }} {
		t.Run(name, func(t *testing.T) {
			n := newNotebook(t, dsn(t))
			n.check("%%sql\nCREATE FUNCTION twice LANGUAGE PYTHON AS $$\ndef twice(x: float) -> float:\n    return 2 * x\n$$")
			n.check("%%sql totals :=\nSELECT sales.shop, sum(twice(amount)) AS total FROM sales WHERE amount > 0 GROUP BY 1 ORDER BY 1", ">a<", ">11.0<", ">b<", ">4.0<")
			n.check(`totals.Filter(c("total").Gt(5)).Count(ctx)`, "=1\n")
			n.check("%%sql db\nSELECT count(*) FROM sales s JOIN totals USING (shop), (SELECT * FROM sales) AS again", ">9<")
			n.check("%%sql\nWITH sales AS (SELECT 77 AS n) SELECT * FROM sales", ">77<")
			n.check("%%sql\nSELECT extract(year FROM sales) FROM (SELECT DATE '2020-01-01' AS sales) AS t WHERE NULL IS DISTINCT FROM sales", ">2020<")
			n.check("%%sql\nCREATE TEMP TABLE kept AS SELECT * FROM sales;\nINSERT INTO kept SELECT * FROM sales;\nSELECT count(*) FROM kept", ">6<")
			n.check("kept := sales")
			n.check("%%sql\nDELETE FROM kept USING sales WHERE sales.amount = kept.amount AND sales.shop = 'a';\nSELECT count(*) FROM kept", ">3<")
			n.check(`db.SQL("SELECT * FROM kept").Count(ctx)`, "=2\n")
			n.check("%%sql\nSELECT 1;\nSELECT nothing FROM sales", "error: cell 12: ", "line 3", "nothing")
			n.check("%%sql bd\nSELECT 1", `did you mean "db"`)
			n.check("%%sql SELECT 1", "line 1: write %%sql")
			n.checkInterrupted("%%sql\nWITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT 1 FROM r) SELECT count(*) FROM r")

			n.check("%%sql\nCREATE MODEL delay FROM '../../examples/flights/delay.ubj'")
			n.check("flights := db.Read(`../../examples/flights/flights.parquet`).WithColumn(`day_part`, frame.Lit(1)).Head(30)")
			n.check("%%sql scored :=\nSELECT count(prediction) FROM flights MODEL JOIN delay", ">30<")
			n.check("scored.Plan(ctx)", "<svg", ">SQL<", ">Model<", ">Limit<", ">Read<")
		})
	}
}

func TestCompletionAndHelp(t *testing.T) {
	n := newNotebook(t, "")
	n.check("other := db.SQL(`SELECT 1 AS \"a \"\"b\"\"\"`)\nwriting := db.SQL(`CREATE TABLE t (n INT); FROM t`)")
	for before, want := range map[string]string{
		"sal":                                 "sales",
		"frame.Coll":                          "Collect",
		"Sale{}.n":                            "note",
		"fresh := sales.Limit(1)\nfresh.Cac":  "Cache",
		`sales.GroupBy("shop").A`:             "Agg",
		`sales.Filter(c("a`:                   "amount",
		"sales.Select(`":                      "amount shop",
		`other.Select("a `:                    `a \"b\"`,
		`writing.Select("`:                    "",
		"%%sql\nSELECT * FROM sales WHERE am": "amount",
	} {
		if got, _ := n.Complete(t.Context(), before, ""); strings.Join(got, " ") != want {
			t.Errorf("%q completes to %q, want %q", before, got, want)
		}
	}
	n.check(`db.Table("t").Count(ctx)`, "error: ")
	for code, want := range map[string][]string{
		"sales.Li‸mit(3)":              {"func (df *DataFrame) Limit(n int) *DataFrame", "Limit keeps the first n rows."},
		`sales.Filter(c("a").Gt(1), ‸`: {"func (df *DataFrame) Filter("},
		`sales.Sort("sh‸op")`:          {"func (df *DataFrame) Sort("},
		"frame.Collect[Sale](‸":        {"func Collect[T any](ctx", "Collect returns all rows"},
		"fmt.Sprintf(‸":                {"func Sprintf(format string, a ...any) string", "Sprintf formats"},
		"len(‸":                        {"func len("},
		"Sale‸":                        {"type Sale struct{Shop string", "Sale is one row."},
		"sales‸":                       {"var sales *frame.DataFrame"},
		"Display(‸":                    {"in the middle of a cell"},
		"nothing‸":                     nil,
	} {
		before, after, _ := strings.Cut(code, "‸")
		n.expect(code, n.Inspect(before, after), want...)
	}
}
