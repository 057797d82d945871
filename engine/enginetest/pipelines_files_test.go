package enginetest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/duckdb"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// savedTable is a folder of files, as testdata/write_files.py takes it.
type savedTable struct {
	Writer, Format                string
	GroupRows                     int
	Dictionary, SmallPages, Bloom bool
	Parts                         []savedPart

	folder string
}

type savedPart struct {
	Path   string
	Rows   [][]string
	Narrow bool // x is float32
}

// randomColumn has few values, often in runs, so that many row groups are constant or have a narrow range.
func randomColumn(g *generator, rows int, values ...string) []string {
	g.Shuffle(len(values), func(i, j int) { values[i], values[j] = values[j], values[i] })
	values = values[:oneOf(g, 1, 2, 3, len(values), len(values))]
	column := make([]string, rows)
	for i := range column {
		column[i] = oneOf(g, values...)
	}
	if g.IntN(3) == 0 {
		slices.Sort(column)
	}
	return column
}

func randomSavedTable(g *generator, folder string) savedTable {
	s := savedTable{
		Writer: oneOf(g, "pyarrow", "polars", "pandas"), Format: oneOf(g, "parquet", "parquet", "parquet", "parquet", "csv", "csv", "json", "jsonl"),
		GroupRows: oneOf(g, 1, 2, 3, 5, 100), Dictionary: g.IntN(2) == 0, SmallPages: g.IntN(2) == 0, Bloom: g.IntN(2) == 0, folder: folder,
	}
	count, parts := 4+g.IntN(12), oneOf(g, 1, 1, 1, 2, 3)
	a, b := randomColumn(g, count, "NULL", "-3", "0", "1", "2", "5"), randomColumn(g, count, "NULL", "-1", "0", "1", "4")
	x := randomColumn(g, count, "NULL", "-1.5", "0", "-0", "0.25", "2.5", "NaN", "NaN", "NaN", "Inf", "-Inf")
	text := randomColumn(g, count, "NULL", "7", "-2", "10", "n/a")
	for i := range parts {
		part := savedPart{Path: filepath.Join(folder, fmt.Sprint(i, ".", s.Format)), Narrow: g.IntN(4) == 0}
		for row := i * count / parts; row < (i+1)*count/parts; row++ {
			part.Rows = append(part.Rows, []string{a[row], b[row], x[row], text[row]})
		}
		s.Parts = append(s.Parts, part)
	}
	return s
}

// rows spells what the files hold. pandas takes NaN for NULL, and neither it nor Polars puts NaN or an infinity in JSON.
func (s savedTable) rows() string {
	var rows []string
	onlyFinite := strings.HasPrefix(s.Format, "json") && s.Writer != "pyarrow"
	for _, part := range s.Parts {
		for _, row := range part.Rows {
			x := row[2]
			losesNaN := onlyFinite || s.Writer == "pandas"
			if x == "NaN" && losesNaN || onlyFinite && strings.HasSuffix(x, "Inf") {
				x = "NULL"
			}
			rows = append(rows, strings.Join([]string{row[0], row[1], x, row[3]}, "|"))
		}
	}
	return strings.Join(rows, "; ")
}

// read gives the files as a frame or, for Parquet, now and then as a user's SQL.
func (s savedTable) read(db *kodiak.DB, bySQL bool) *frame.DataFrame {
	df := db.Read(s.folder)
	switch {
	case s.Format == "csv": // which cannot tell that "7" is text
		df = db.Read(s.folder, kodiak.ColumnType("s", frame.Text))
	case s.Format == "parquet" && bySQL:
		df = db.SQL("FROM '" + s.folder + "/*.parquet'")
	}
	return df.Select(col("a").Cast(frame.Int64), col("b").Cast(frame.Int32), col("x").Cast(frame.Float64), col("s").Cast(frame.Text))
}

func TestPipelinesFromFilesAgreeWithTables(t *testing.T) {
	python, dir := testenv.Python(t, "pyarrow", "polars", "pandas"), t.TempDir()
	g := &generator{Rand: rand.New(rand.NewPCG(1, 2))}
	saved := make([]savedTable, testenv.Size(150, 3000))
	for i := range saved {
		saved[i] = randomSavedTable(g, filepath.Join(dir, fmt.Sprint(i)))
		dbtest.Succeed(t, os.Mkdir(saved[i].folder, 0o700))
	}
	specs, err := json.Marshal(saved)
	dbtest.Succeed(t, err)
	write := exec.Command(python, "testdata/write_files.py")
	write.Stdin = bytes.NewReader(specs)
	if said, err := write.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}

	reference, err := duckdb.Open(t.Context(), "", engine.Config{Threads: 1})
	dbtest.Succeed(t, err)
	defer func() { dbtest.Succeed(t, reference.Close()) }()
	db, plain := dbtest.Open(t, ""), withoutRewrites(reference)
	// Both sides draw alike, so that a seed gives them the same steps.
	draw := func(g *generator) (savedTable, bool) { return oneOf(g, saved...), g.IntN(4) == 0 }
	fromFiles := generator{anyFloat: true, source: func(g *generator) *frame.DataFrame {
		s, bySQL := draw(g)
		return s.read(db, bySQL)
	}}
	fromTables := generator{anyFloat: true, source: func(g *generator) *frame.DataFrame {
		s, _ := draw(g)
		return plain.table(pipelineColumns, s.rows())
	}}
	for _, s := range saved {
		for _, bySQL := range []bool{false, true} { // statistics alone may answer this
			ends := func(df *frame.DataFrame) string {
				return withoutSignOfZero(dbtest.Spell(t, df.Agg(col("x").Max(), col("x").Min())))
			}
			if got, want := ends(s.read(db, bySQL)), ends(plain.table(pipelineColumns, s.rows())); got != want {
				t.Errorf("the ends of %s as %s writes it:\n got %s\nwant %s", s.Format, s.Writer, got, want)
			}
		}
		if got, want := dbtest.Spell(t, s.read(db, false)), dbtest.Spell(t, plain.table(pipelineColumns, s.rows())); withoutSignOfZero(got) != withoutSignOfZero(want) {
			t.Errorf("%s as %s writes it:\n got %s\nwant %s", s.Format, s.Writer, got, want)
		}
	}
	if !t.Failed() {
		comparePipelines(t, testenv.Size(300, 20_000), fromFiles, fromTables)
	}
}

// withoutSignOfZero is needed as pyarrow writes -0 to CSV, which is also an integer.
func withoutSignOfZero(rows string) string { return strings.ReplaceAll(rows, "-0.0", "0.0") }
