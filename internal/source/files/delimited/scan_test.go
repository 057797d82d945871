package delimited

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func textOf(t testing.TB, dir string, content []byte) input.Text {
	t.Helper()
	path := filepath.Join(dir, "x.csv")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	f, err := input.Stat(path)
	if err != nil {
		t.Skip(err) // the fuzzer has hit on a compression's magic number
	}
	return input.Text{File: f, Encoding: "utf-8"}
}

// verdict is everything that a scan decides, as text.
func verdict(t testing.TB, text input.Text, skim bool, segmentSize int64) string {
	s := &Settings{}
	l, err := sniff(t.Context(), text, s)
	if err != nil {
		return err.Error()
	}
	table, err := (&scanner{text: text, layout: l, settings: s, threads: 2, segmentSize: segmentSize, skim: skim}).table(t.Context())
	if err != nil {
		return err.Error()
	}
	all := infer.Table{
		Names: grid.Names(table.Header), Profiles: table.Profiles, Types: make([]plan.Type, len(table.Header)),
		Separator: table.Separator, QuotedHeader: table.QuotedHeader,
	}
	columns, err := all.Decide(&s.Rules)
	out := fmt.Sprintln(table.Rows, table.Notes, table.Plain, err)
	for _, c := range columns {
		out += fmt.Sprintln(c.Name, c.Type, c.Route, len(c.Notes))
	}
	return out
}

var usualCells = []func(*rand.Rand) string{
	func(r *rand.Rand) string { return fmt.Sprint(r.IntN(2000) - 1000) },
	func(r *rand.Rand) string { return fmt.Sprint(r.Int64N(1e15)) },
	func(r *rand.Rand) string { return fmt.Sprintf("%.2f", r.NormFloat64()*100) },
	func(r *rand.Rand) string { return fmt.Sprint(r.Float64() + float64(r.IntN(3))) },
	func(r *rand.Rand) string { return fmt.Sprintf("2024-%02d-%02d", r.IntN(12)+1, r.IntN(28)+1) },
	func(r *rand.Rand) string { return fmt.Sprintf("2024-02-29 %02d:00:59", r.IntN(24)) },
	func(r *rand.Rand) string {
		return []string{"a", "é b", "", `"x,y"`, "\"two\nlines\"", `"a""b"`}[r.IntN(6)]
	},
	func(r *rand.Rand) string { return fmt.Sprintf(`"q%d"`, r.IntN(9)) },
	func(r *rand.Rand) string { return []string{"true", "false", ""}[r.IntN(3)] },
}

var oddCells = []string{
	"2.75", "007", "-01", "-", "--1", "1-", "1-2", ".5", "5.", "1.2.3", "-.5", "1e5", " 1", "1 ", "NA", "", `""`, `"12"`, "+5", "0", "-0", "00.5",
	"9007199254740993", "50000000000000000001", "1234567890123456.5", "0.12345678901234567891", "12345678.1234567891", "1" + strings.Repeat("0", 70),
	"2023-02-29", "2024-13-01", "2024-01-011", "2024-01-01 24:00:00", "2024-01-01T10:00:00Z", "2024-01-01 10:00:00.5", "2024-01-01",
	`5"`, ` "a"`, `"a" `, `"a"b`, `"open`, "a,b", "\r", "\n", "\r\n", "x", "NaN", "\xff", "\n,,\n", "\n \n", "\"a\r\nb\"",
}

func randomFile(r *rand.Rand) []byte {
	columns := make([]func(*rand.Rand) string, 1+r.IntN([]int{3, 8, 90}[r.IntN(3)]))
	cells := make([]string, len(columns))
	for i := range columns {
		columns[i], cells[i] = usualCells[r.IntN(len(usualCells))], fmt.Sprint("c", i)
	}
	if r.IntN(5) == 0 {
		cells = strings.Split(`"`+strings.Join(cells, `" "`)+`"`, " ")
	}
	newline := []string{"\n", "\r\n"}[r.IntN(2)]
	out := []byte(strings.Join(cells, ",") + newline)
	rows := 300 + r.IntN(3000)/len(columns)
	for row, odd := 0, 220+r.IntN(rows-220); row < rows; row++ {
		for i, cell := range columns {
			cells[i] = cell(r)
		}
		if row == odd && r.IntN(30) == 0 {
			clear(cells)
		} else if row == odd {
			cells[r.IntN(len(cells))] = oddCells[r.IntN(len(oddCells))]
		}
		out = append(out, strings.Join(cells, ",")+newline...)
	}
	// The end of a text is never skimmed, so more rows keep the odd one away from it.
	for end := len(out) + tailBytes + 100; len(out) < end; out = append(out, strings.Join(cells, ",")+newline...) {
		for i, cell := range columns {
			cells[i] = cell(r)
		}
	}
	return out
}

func TestSkimmingAndSegmentsChangeNothing(t *testing.T) {
	dir := t.TempDir()
	for seed := range uint64(400) {
		r := rand.New(rand.NewPCG(seed, 1))
		text := textOf(t, dir, randomFile(r))
		want := verdict(t, text, false, 1<<30)
		for _, segmentSize := range []int64{1 << 30, 2000 + r.Int64N(9000)} {
			if got := verdict(t, text, true, segmentSize); got != want {
				t.Fatalf("seed %d, segments of %d: %s", seed, segmentSize, cmp.Diff(want, got))
			}
		}
	}
}

func TestMasksEqualTheirPortableTwins(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for trial := range 300 {
		text, count := randomFile(r), []int{0, 1, 3, 9}[trial%4]
		for range r.IntN(3) * r.IntN(40) {
			text[r.IntN(count*64+1)] = []byte{byte(r.Uint32()), ",\n\r\"0.-9/:"[r.IntN(10)]}[r.IntN(2)]
		}
		text = append(text, make([]byte, count*64)...)[:count*64]
		s := newSkimmer(&layout{dialect: dialect{separator: ',', quote: '"'}}, &infer.Rules{}, make([]infer.Profile, 7))
		s.updatePatterns()
		for i := range s.patterns {
			s.patterns[i] = roles{r.Uint64(), r.Uint64(), r.Uint64(), r.Uint64()}
		}
		type outcome struct {
			Blocks   []block // the last is a guard
			Fault    int
			Singles  []single
			Suspects uint64
		}
		got, want := outcome{Blocks: make([]block, count+1)}, outcome{Blocks: make([]block, count+1)}
		wantsReturn, refusesEmpty := allOrNone(bytes.Contains(text, []byte("\r\n"))), allOrNone(trial%3 > 0)
		classify(got.Blocks[:count], text, &s.needles)
		got.Fault = findCells(got.Blocks[:count], wantsReturn, refusesEmpty)
		got.Singles = slices.Clone(s.singles[:deposit(got.Blocks[:count], s.patterns, s.wrap, &s.singles)])
		got.Suspects = findSuspects(got.Blocks[:count])
		classifyPortable(want.Blocks[:count], text, &s.needles)
		want.Fault = findCellsPortable(want.Blocks[:count], wantsReturn, refusesEmpty)
		want.Singles = s.singles[:depositPortable(want.Blocks[:count], s.patterns, s.wrap, &s.singles)]
		want.Suspects = findSuspectsPortable(want.Blocks[:count])
		if !reflect.DeepEqual(want, got) {
			t.Fatal(cmp.Diff(want, got, cmp.AllowUnexported(block{}, roles{}, single{})))
		}
	}
}

func TestCellsAreThoseThatEncodingCSVWrote(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	pieces := []string{"a", ",", `"`, "\n", " ", "é", ";", `\`, "1", strings.Repeat("long", 300)}
	want := [][]string{}
	for range 3000 { // enough to cross several windows
		row := []string{"x", "", ""}
		for range r.IntN(8) {
			row[r.IntN(3)] += pieces[r.IntN(len(pieces))]
		}
		want = append(want, row)
	}
	var content bytes.Buffer
	if err := csv.NewWriter(&content).WriteAll(append([][]string{{"a", "b", "c"}}, want...)); err != nil {
		t.Fatal(err)
	}
	table, err := Scan(t.Context(), textOf(t, t.TempDir(), content.Bytes()), &Settings{}, 0)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := table.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = rows.Close() }()
	var got [][]string
	for {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		got = append(got, []string{string(row.Cells[0].Text), string(row.Cells[1].Text), string(row.Cells[2].Text)})
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatal(diff)
	}
}

func FuzzScan(f *testing.F) {
	f.Add([]byte("a,b\n"), []byte("1,2.5\n"), []byte("\"x\",-\r\n"))
	f.Add([]byte("sep=;\nTitle\n\n\"a\";b\r\n"), []byte("2024-01-02;1,5\r\n"), []byte(";\r\n"))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, top, usual, odd []byte) {
		rows := bytes.Repeat(usual[:min(len(usual), 100)], 60)
		text := textOf(t, dir, bytes.Join([][]byte{top, rows, odd, rows}, nil))
		if want, got := verdict(t, text, false, 1<<30), verdict(t, text, true, 1<<30); got != want {
			t.Fatal(cmp.Diff(want, got))
		}
	})
}

func BenchmarkScan(b *testing.B) {
	r := rand.New(rand.NewPCG(4, 4))
	content := []byte("id,customer,day,region,quantity,price,note\n")
	for i := 0; len(content) < 16<<20; i++ {
		content = fmt.Appendf(content, "%d,%d,%s,region %d,%d,%.2f,%s\n", i, r.IntN(1e6), usualCells[4](r), r.IntN(20), r.IntN(50), r.Float64()*500,
			[]string{"", "ship by the end of the week", `"fragile, keep dry"`}[r.IntN(3)])
	}
	text := textOf(b, b.TempDir(), content)
	b.SetBytes(int64(len(content)))
	for b.Loop() {
		if _, err := Scan(b.Context(), text, &Settings{}, 1); err != nil {
			b.Fatal(err)
		}
	}
}
