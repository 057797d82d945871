package chart

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image/png"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func sales(db *kodiak.DB) *frame.DataFrame {
	return db.FromRecords([][]string{
		{"day", "shop", "n", "x"},
		{"1970-01-02", "a", "1", "0.3"}, {"1970-01-02", "b", "3", "0.1"}, {"1970-01-03", "b", "5", "NaN"}, {"", "", "2", "inf"}, {"1970-01-03", "a", "", "3.9"},
	})
}

func TestPointsAreTheEnginesAggregates(t *testing.T) {
	check := func(t *testing.T, db *kodiak.DB) {
		df := sales(db)
		for want, c := range map[string]*Chart{
			"[] [{ 86400 2 2} { 172800 5 2}]":                               Line(df, "day", "n"),
			"[] [{a 86400 1 1} {b 86400 3 1} {b 172800 5 1}]":               Line(df, "day", "n", By("shop")),
			"[b NULL a] [{ 0 8 2} { 1 2 1} { 2 1 2}]":                       Bar(df, "shop", "n"),
			"[1 2 3 5 NULL] [{ 0 1 1} { 1 1 1} { 2 1 1} { 3 1 1} { 4 1 1}]": Bar(df, "n", frame.Count()),
			"[] [{ 0.1 3 1} { 0.3 1 1}]":                                    Scatter(df, "x", "n"),
			"[] [{ 1 2 2} { 3 2 2}]":                                        Histogram(df, "n", Bins(2)),
			"[] [{ 0.1 1 1} { 0.3 1 1} { 3.9 1 1}]":                         Histogram(df, "x"),
			"[] [{ 0.25 1 1} { 0.5 3 1}]":                                   Line(db.FromRecords([][]string{{"t", "n"}, {"1970-01-01 00:00:00.25", "1"}, {"1970-01-01 00:00:00.5", "3"}}), "t", "n"),
			`["NULL" NULL a] [{ 0 8 2} { 1 2 1} { 2 1 2}]`:                  Bar(df.WithColumn("chart_rank", frame.Col("shop").Replace("b", "NULL")), "chart_rank", "n"),
			"[] []": Histogram(df.Limit(0), "x"),
		} {
			d, err := c.query(t.Context())
			if err != nil {
				t.Fatal(want, err)
			}
			if got := fmt.Sprint(d.categories, " ", strings.NewReplacer("0000000000000004", "", "000000000000004", "").Replace(fmt.Sprint(d.points))); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		}
	}
	t.Run("duckdb", func(t *testing.T) { check(t, dbtest.Open(t, "")) })
	t.Run("postgres", func(t *testing.T) { check(t, dbtest.Open(t, testenv.Postgres(t))) })
}

func TestALineFollowsTheFramesOrder(t *testing.T) {
	check := func(t *testing.T, db *kodiak.DB) {
		months := db.FromRecords([][]string{{"month", "n"}, {"Jan", "1"}, {"Feb", "2"}, {"Mar", "3"}, {"Apr", "4"}})
		for want, df := range map[string]*frame.DataFrame{
			"[Jan Feb Mar Apr]": months,
			"[Apr Mar Feb Jan]": months.Sort(frame.Col("n").Desc()),
			"[Apr Feb Jan Mar]": months.GroupBy("month").Agg(frame.Col("n").Sum().As("n")),
			"[Jan Feb]":         db.SQL("SELECT * FROM (VALUES ('Feb', 2), ('Jan', 1)) AS t(month, n) ORDER BY n"),
		} {
			if d, err := Line(df, "month", "n").query(t.Context()); err != nil || fmt.Sprint(d.categories) != want {
				t.Errorf("got %v, %v, want %s", d, err, want)
			}
		}
	}
	t.Run("duckdb", func(t *testing.T) { check(t, dbtest.Open(t, "")) })
	t.Run("postgres", func(t *testing.T) { check(t, dbtest.Open(t, testenv.Postgres(t))) })
}

func TestLabelsOfTheAxis(t *testing.T) {
	db, texts := dbtest.Open(t, ""), regexp.MustCompile(`>([^<]+?) ?</text>`)
	const long = "Department of Health and Human Services, "
	for want, xs := range map[string][]string{
		"2021|2022":             {"2021", "2022"},
		"2024-03-05":            {"2024-03-05"},
		"2024-03-05|2024-03-06": {"2024-03-05", "2024-03-06"},
		"2024-03-05 10:30:00":   {"2024-03-05 10:30:00"},
		"Depart…ices, East|Depart…ices, West": {long + "East", long + "West"},
	} {
		records := [][]string{{"x", "y"}}
		for _, x := range xs {
			records = append(records, []string{x, "1"})
		}
		var labels []string
		for _, found := range texts.FindAllStringSubmatch(Line(db.FromRecords(records), "x", "y").SVG(), -1) {
			labels = append(labels, found[1])
		}
		if got := strings.Join(labels, "|"); !strings.HasPrefix(got, "x|"+want+"|y|") {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestManyRowsGiveFewPoints(t *testing.T) {
	const rows = 200_000
	df := dbtest.Open(t, "").SQL(fmt.Sprintf("SELECT i, (hash(i) %% 1000)::BIGINT AS y FROM range(%d) AS r(i)", rows))
	for most, c := range map[int]*Chart{
		mostLinePoints: Line(df, "i", "y"), gridColumns * gridRows: Scatter(df, "i", "y"), usualBins + 1: Histogram(df, "y"),
	} {
		d, err := c.query(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		total := int64(0)
		for _, p := range d.points {
			total += p.Rows
		}
		if len(d.points) > most || total != rows {
			t.Errorf("%d points stand for %d rows", len(d.points), total)
		}
	}
	if svg := Bar(df, "y", "i").SVG(); !strings.Contains(svg, "only the 40 largest values of y") {
		t.Errorf("got %s", svg)
	}
}

func TestPicturesAreWellFormed(t *testing.T) {
	const hostile = `</text><script>&"` + "\x01"
	db := dbtest.Open(t, "")
	df := db.FromColumns(map[string]any{hostile: []string{hostile, ""}, "n": []float64{-1e300, 1e300}, "one": []int{7, 7}})
	for _, c := range []*Chart{
		Bar(df, hostile, "n", Title(hostile), By(hostile)), Scatter(df, "n", "one"), Histogram(df, "one"), Line(sales(db), "day", "n"), Line(df.Limit(0), "n", "n"),
	} {
		var svg, image bytes.Buffer
		if err := c.Write(t.Context(), &svg, "svg"); err != nil {
			t.Fatal(err)
		}
		if err := xml.Unmarshal(svg.Bytes(), new(struct{})); err != nil || strings.Contains(svg.String(), "<script") || strings.Contains(svg.String(), "NaN") {
			t.Errorf("%v in %s", err, &svg)
		}
		image.Write(c.PNG())
		if size, err := png.DecodeConfig(&image); err != nil || size.Width != 720 || size.Height != 360 {
			t.Errorf("got %+v, %v", size, err)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	df, path := sales(dbtest.Open(t, "")), filepath.Join(t.TempDir(), "x.svg")
	for want, c := range map[string]*Chart{
		`did you mean "shop"`: Bar(df, "shpo", "n"), "needs numbers": Histogram(df, "shop"), "an aggregate": Line(df, "n", 3), "pixels": Bar(df, "n", "n", Size(0, 0)),
	} {
		if err := c.Save(t.Context(), path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("a failed chart left a file")
	}
	if svg := Histogram(df, "shop").SVG(); !strings.Contains(svg, "needs numbers") {
		t.Errorf("got %s", svg)
	}
}

func TestTicksWithinASecond(t *testing.T) {
	var labels []string
	for _, tick := range timeTicks(1700000000.85, 1700000001.35, 0) {
		labels = append(labels, tick.Label)
	}
	if got, want := strings.Join(labels, " "), "22:13:20.9 22:13:21 22:13:21.1 22:13:21.2 22:13:21.3"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestLabelsNameTheAxes(t *testing.T) {
	svg := Line(sales(dbtest.Open(t, "")), "day", "n", Labels("Opening day", "Items sold")).SVG()
	if !strings.Contains(svg, "Opening day") || !strings.Contains(svg, "Items sold") {
		t.Errorf("got %.2000s", svg)
	}
}
