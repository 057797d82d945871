package files_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/udf"
)

const writeNaN = `
import polars, pyarrow as pa, pyarrow.parquet as pq
x = [1.0, float("nan"), 2.0]
rows = pa.table({"id": [1, 2, 3], "x": x, "narrow": pa.array(x, pa.float32()), "inner": [{"x": v} for v in x]})
pq.write_table(rows, "pyarrow.parquet")
pq.write_table(rows, "indexed.parquet", write_page_index=True)
polars.from_arrow(rows).write_parquet("polars.parquet")
n = list(range(1000))
pq.write_table(pa.table({"n": n}), "whole.parquet", row_group_size=100)
pq.write_table(pa.table({"n": n, "x": [float(i) for i in n]}), "mixed.parquet", row_group_size=100)
`

func TestParquetStatisticsHideNoNaN(t *testing.T) {
	write := exec.Command(testenv.Python(t, "pyarrow", "polars"), "-c", writeNaN)
	write.Dir = t.TempDir()
	if said, err := write.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	db := dbtest.Open(t, "", kodiak.ForceStrategy("sql"))
	isNaN, err := udf.Python("import math\ndef missing(x: float) -> bool:\n    return math.isnan(x)")
	dbtest.Succeed(t, err)
	stump, err := modeljoin.Load("../../../mltosql/testdata/stump.onnx") // x <= 5 gives 10, and all else 20
	dbtest.Succeed(t, err)
	for _, name := range []string{"pyarrow", "indexed", "polars"} {
		path := filepath.Join(write.Dir, name+".parquet")
		dbtest.Succeed(t, db.Exec(t.Context(), fmt.Sprintf("CREATE VIEW %s AS FROM '%s'", name, path)))
		for _, df := range []*frame.DataFrame{db.Read(path), db.SQL("FROM '" + path + "'"), db.SQL("FROM read_parquet('" + path + "')"), db.Table(name)} {
			for _, x := range []frame.Expr{frame.Col("x"), frame.Col("narrow"), frame.Col("inner").Field("x")} {
				dbtest.Expect(t, df.Filter(x.IsNaN()).Select("id"), "id int64: 2")
				dbtest.Expect(t, df.Filter(x.Lt(5)).Select("id"), "id int64: 1; 3")
				dbtest.Expect(t, df.Filter(x.Gt(5)).Select("id"), "id int64: 2")
				dbtest.Expect(t, df.Agg(x.Max().Cast(frame.Float64).As("m")), "m float64: NaN")
				dbtest.Expect(t, df.Filter(frame.Call(isNaN, x)).Select("id"), "id int64: 2")
			}
			dbtest.ExpectRun(t, df.ModelJoin(stump, frame.Features("x")).Select("prediction"), "[[10.0] [20.0] [10.0]]")
		}
		dbtest.Expect(t, db.SQL("SELECT max(x) AS m, count(*) FILTER (x < 5) AS n FROM '"+path+"'"), "m float64, n int64: NaN|2")
	}

	mixed, stored := filepath.Join(write.Dir, "mixed.parquet"), filepath.Join(t.TempDir(), "x.duckdb")
	const noNaN = "m float64: 999.0"
	dbtest.Expect(t, dbtest.Open(t, "").Read(mixed).Agg(frame.Col("x").Max().As("m")), noNaN)
	dbtest.Expect(t, dbtest.Open(t, "").SQL("SELECT MAX(x) AS m FROM '"+mixed+"'"), noNaN)
	first := dbtest.OpenWith(t, stored, "CREATE VIEW v AS FROM '"+mixed+"'; CREATE MACRO top(x) AS max(x)")
	dbtest.Expect(t, first.SQL("SELECT top(x) AS m FROM v"), noNaN)
	dbtest.Succeed(t, first.Close())
	second := dbtest.Open(t, stored)
	dbtest.Expect(t, second.SQL("SELECT top(x) AS m FROM v"), noNaN)
	dbtest.Succeed(t, second.Close())
	dbtest.Expect(t, dbtest.OpenWith(t, "", "ATTACH '"+stored+"' AS other").SQL("SELECT max(x) AS m FROM other.v"), noNaN)
	exported := filepath.Join(t.TempDir(), "exported")
	dbtest.OpenWith(t, "", "CREATE VIEW top AS SELECT max(x) AS m FROM '"+mixed+"'; EXPORT DATABASE '"+exported+"'")
	dbtest.Expect(t, dbtest.OpenWith(t, "", "IMPORT DATABASE '"+exported+"'").SQL("FROM top"), noNaN)
	dbtest.Expect(t, dbtest.OpenWith(t, "", "SET VARIABLE f = '"+mixed+"'").SQL("SELECT max(x) AS m FROM query_table(getvariable('f'))"), noNaN)
	for _, query := range []string{ // in which DuckDB brings in max
		"SELECT x AS m FROM $f WHERE x >= ALL (SELECT x FROM $f)",
		"SELECT 999::DOUBLE AS m WHERE NOT 5000 < /* ! */ SOME (SELECT x FROM $f)",
		"SELECT (sum(count) - 1)::DOUBLE AS m FROM histogram_values($f, x)",
	} {
		dbtest.Expect(t, dbtest.Open(t, "").SQL(strings.ReplaceAll(query, "$f", "'"+mixed+"'")), noNaN)
	}
	own := dbtest.OpenWith(t, "", "SET disabled_optimizers = 'top_n'; SELECT max(x) FROM '"+mixed+"'")
	dbtest.Expect(t, own.SQL("SELECT current_setting('disabled_optimizers') AS off"), "off text: top_n")

	for _, c := range []struct{ file, where, scanned string }{
		{"whole", "n > 950", "1 / 10"}, {"mixed", "n > 950", "1 / 10"}, {"mixed", "x < 50", "1 / 10"},
		{"mixed", "x > 950", "10 / 10"}, // as any group may hold NaN, which is greater
	} {
		query, err := db.Read(filepath.Join(write.Dir, c.file+".parquet")).SQL(t.Context())
		dbtest.Succeed(t, err)
		if got := dbtest.Spell(t, db.SQL("EXPLAIN ANALYZE FROM ("+query+") WHERE "+c.where)); !strings.Contains(got, "Row Groups Scanned: "+c.scanned) {
			t.Errorf("%s where %s should scan %s row groups:\n%s", c.file, c.where, c.scanned, got)
		}
	}
}

// parquetFolder writes the rows of each query to a file. A query may start with a folder's name and ": ".
func parquetFolder(t *testing.T, db *kodiak.DB, queries ...string) string {
	dir := t.TempDir()
	for i, query := range queries {
		folder := dir
		if name, rest, found := strings.Cut(query, ": SELECT"); found {
			folder, query = filepath.Join(dir, name), "SELECT"+rest
		}
		dbtest.Succeed(t, os.MkdirAll(folder, 0o700))
		dbtest.Succeed(t, db.Exec(t.Context(), fmt.Sprintf("COPY (%s) TO '%s/%d.parquet'", query, folder, i)))
	}
	return dir
}

func TestParquetFilesOfDifferentTypesLoseNoValue(t *testing.T) {
	db := dbtest.Open(t, "")
	const long, float = "SELECT 123456789::BIGINT x", "SELECT 1.5::FLOAT x"
	const huge = "SELECT 9007199254740993 x"
	for _, c := range []struct {
		files   []string
		want    string
		options []kodiak.ReadOption
	}{
		{files: []string{long, float}, want: "x float64: 123456789.0; 1.5"},
		{files: []string{float, long, long, float, "SELECT 16777217 X"}, want: "x float64: 1.5; 123456789.0; 123456789.0; 1.5; 16777217.0"},
		{files: []string{"SELECT 7::TINYINT x", float}, want: "x float32: 7.0; 1.5"},
		{files: []string{"SELECT 1234567.89::DECIMAL(9,2) x", float}, want: "x float64: 1234567.89; 1.5"},
		{files: []string{"SELECT 1.1::DECIMAL(38,18) x UNION ALL SELECT NULL", float}, want: "x float64: 1.1; ∅; 1.5"},
		{files: []string{"SELECT 5::DECIMAL(38,0) x", "SELECT 0.125::DECIMAL(38,3) x"}, want: "x decimal(38,3): 5.000; 0.125"},
		{files: []string{"SELECT 5::UBIGINT x", float}, want: "x float64: 5.0; 1.5"},
		{files: []string{"SELECT [123456789] x", "SELECT [1.5::FLOAT] x"}, want: "x list<float64>: [123456789.0]; [1.5]"},
		{
			files: []string{long + ", 'a' s, 1 n, MAP {1: 2} m", "SELECT 2::BIGINT n, 1.5::FLOAT x, NULL::VARCHAR u"},
			want:  "x float64, s text, n int64, m map, u text: 123456789.0|a|1|{1=2}|∅; 1.5|∅|2|∅|∅",
		},
		{files: []string{"k=1: " + long, "k=b: " + float}, want: "x float64, k text: 123456789.0|1; 1.5|b"},
		{files: []string{huge, float}, want: "error: 0.parquet but float64 for all the files, which would change the value 9007199254740993"},
		{files: []string{"SELECT [9007199254740993] x", "SELECT [1.5::DOUBLE] x"}, want: "error: would change the value [9007199254740993]"},
		{files: []string{"SELECT 0.1234567890123456789 x", float}, want: "error: would change the value 0.1234567890123456789"},
		{files: []string{huge, float}, options: with(kodiak.ColumnType("x", frame.Decimal(20, 1))), want: "x decimal(20,1): 9007199254740993.0; 1.5"},
	} {
		dbtest.Expect(t, db.Read(parquetFolder(t, db, c.files...), c.options...), c.want)
	}

	dir := parquetFolder(t, db, huge+", {'a': 123456789} s", float+", {'b': 'new', 'a': 1.5::FLOAT} s")
	s := frame.Col("s")
	dbtest.Expect(t, db.Read(dir, kodiak.FileColumn("file")).Select(s.Field("a").As("a"), s.Field("b").As("b"), "file"),
		fmt.Sprintf("a float64, b text, file text: 123456789.0|∅|%s/0.parquet; 1.5|new|%[1]s/1.parquet", dir))
	dbtest.Expect(t, changedAfterTheCheck(t, db.Read(dir).Select("s"), func() error {
		return os.Chtimes(filepath.Join(dir, "1.parquet"), longAgo, longAgo)
	}), "error: 1.parquet "+changedError)
}
