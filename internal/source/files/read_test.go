package files_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
)

func encoded(t testing.TB, encoding, text string) string {
	t.Helper()
	found, err := htmlindex.Get(encoding)
	dbtest.Succeed(t, err)
	out, err := found.NewEncoder().String(text)
	dbtest.Succeed(t, err)
	return out
}

func packed(t testing.TB, compression, text string) string {
	t.Helper()
	var out bytes.Buffer
	switch compression {
	case "gzip":
		w := gzip.NewWriter(&out)
		_, err := w.Write([]byte(text))
		dbtest.Succeed(t, errors.Join(err, w.Close()))
	case "zstd":
		return string(zstd.EncodeTo(nil, []byte(text)))
	default:
		archive := zip.NewWriter(&out)
		w, err := archive.Create("inner/data.csv")
		dbtest.Succeed(t, err)
		_, err = w.Write([]byte(text))
		dbtest.Succeed(t, errors.Join(err, archive.Close()))
	}
	return out.String()
}

func TestReadGivesTheCleanFrameHoweverItWasSaved(t *testing.T) {
	const clean = "id,city,amount,day\n1,Zürich,1234.5,2024-01-31\n2,\"Köln, Süd\",,2024-02-01\n"
	const want = "id int64, city text, amount float64, day date: 1|Zürich|1234.5|2024-01-31; 2|Köln, Süd|∅|2024-02-01"
	changed := func(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(clean) }
	semicolons := "id;city;amount;day\n1;Zürich;1.234,5;31.01.2024\n2;Köln, Süd;;01.02.2024\n"
	db := dbtest.Open(t, "")
	for _, c := range []struct {
		name, content string
		native        bool
	}{
		{"clean.csv", clean, true},
		{"bom.csv", "\ufeff" + clean, true},
		{"crlf.CSV", changed("\n", "\r\n"), true},
		{"no end", strings.TrimSuffix(clean, "\n"), true},
		{"blank lines.csv", changed("31\n", "31\n\n") + "\n\n", true},
		{"sep line.csv", "sep=,\n" + clean, true},
		{"title.csv", "Sales report\n\n" + clean, true},
		{"padded title.csv", "Sales report,,,\nExported,2024-03-01,,\n,,,\n" + clean, true},
		{"comments.csv", "# made by a program\n# version 2\n" + clean, true},
		{"markers.csv", changed(",,", ",n/a,"), true},
		{"last separator.csv", changed("\n", ",\n"), true},
		{"tabs.tsv", strings.ReplaceAll(withTabs(clean), `"`, ""), true},
		{"packed.csv.gz", packed(t, "gzip", clean), true},
		{"packed.zst", packed(t, "zstd", clean), true},
		{"packed.zip", packed(t, "zip", clean), false},
		{"cr.csv", changed("\n", "\r"), false},
		{"mixed ends.csv", changed("31\n", "31\r\n"), false},
		{"empty rows.csv", changed("31\n", "31\n,,,\n  \n") + ",,,\n", false},
		{"utf16.txt", "\xff\xfe" + encoded(t, "utf-16le", withTabs(clean)), false},
		{"utf16 unmarked.csv", encoded(t, "utf-16be", clean), false},
		{"cp1252.csv", encoded(t, "windows-1252", clean), false},
		{"german.csv", semicolons, false},
		{"french.csv", strings.Replace(semicolons, "1.234", "1\u202f234", 1), false},
		{"thousands.csv", changed("1234.5", `"1,234.5"`), false},
		{"spaces.csv", changed(", ", ", ", ",", ", "), false},
		{"quote all.csv", "\"id\",\"city\",\"amount\",\"day\"\n\"1\",\"Zürich\",\"1234.5\",\"2024-01-31\"\n\"2\",\"Köln, Süd\",\"\",\"2024-02-01\"\n", false},
		{"month first.csv", changed("2024-01-31", "1/31/2024", "2024-02-01", "2/1/2024"), false},
		{"day first.csv", changed("2024-01-31", "31/01/24", "2024-02-01", "01/02/24"), false},
		{"month names.csv", changed("2024-01-31", "31-Jan-2024", "2024-02-01", `"February 1st, 2024"`), false},
		{"lines.jsonl", `{"id":1,"city":"Z\u00fcrich","amount":1234.5,"day":"2024-01-31"}` + "\n" + `{"id":2,"day":"2024-02-01","city":"Köln, Süd"}`, true},
		{"array.json", "[\n {\"id\": 1, \"city\": \"Zürich\",\n \"amount\": 1234.5, \"day\": \"2024-01-31\"},\n" +
			`{"id":2,"city":"Köln, Süd","amount":null,"day":"2024-02-01"}]`, true},
		{"lenient.json", "\ufeff// export\n" + `[{"id":1,"city":"Zürich","amount":1234.5,"day":"2024-01-31"},{"id":2,"city":"Köln, Süd","day":"2024-02-01"},]`, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := dbtest.SaveFile(t, c.name, c.content)
			dbtest.Expect(t, db.Read(path), want)
			if info, err := db.Inspect(t.Context(), path); err != nil || info.Native != c.native || info.Rows != 2 {
				t.Errorf("got %+v, %v; want 2 rows and Native %v", info, err, c.native)
			}
		})
	}
}

func withTabs(text string) string { return strings.NewReplacer(", ", ", ", ",", "\t").Replace(text) }

type readCase struct {
	content, want string
	options       []kodiak.ReadOption
}

func with(options ...kodiak.ReadOption) []kodiak.ReadOption { return options }

// runReadCases reads each file as it is and, as UTF-16, through the decoder in Go.
func runReadCases(t *testing.T, name string, cases map[string]readCase) {
	db := dbtest.Open(t, "")
	for title, c := range cases {
		t.Run(title, func(t *testing.T) {
			dbtest.Expect(t, db.Read(dbtest.SaveFile(t, name, c.content), c.options...), c.want)
			if c.content != "" && strings.ToValidUTF8(c.content, "") == c.content {
				dbtest.Expect(t, db.Read(dbtest.SaveFile(t, name, "\xff\xfe"+encoded(t, "utf-16le", c.content)), c.options...), c.want)
			}
		})
	}
}

func TestReadChangesNoValue(t *testing.T) {
	runReadCases(t, "x.csv", map[string]readCase{
		"leading zeros":   {"zip\n00420\n73100\n", "zip text: 00420; 73100", nil},
		"one column":      {"note\nok\nx;y\n", "note text: ok; x;y", nil},
		"commas in one":   {"name\nSmith, Jo\nDoe, Al\n", "name text: Smith, Jo; Doe, Al", nil},
		"beyond int64":    {"n\n50000000000000000001\n50000000000000000002\n", "n decimal(38,0): 50000000000000000001; 50000000000000000002", nil},
		"beyond decimals": {"n\n1" + strings.Repeat("0", 39) + "1\n", "n text: 1" + strings.Repeat("0", 39) + "1", nil},
		"beyond floats":   {"n\n9007199254740993\n2.5\n", "n decimal(38,1): 9007199254740993.0; 2.5", nil},
		"printed floats":  {"n\n0.30000000000000004\n1e-7\n-inf\nNaN\n", "n float64: 0.30000000000000004; 1e-07; -Infinity; NaN", nil},
		"out of range":    {"n\n1e999\n1\n", "n text: 1e999; 1", nil},
		"empty and NULL":  {"s\n\"\"\n\nNULL\n", "s text: ; ∅; NULL", nil},
		"Namibia":         {"code,n\nNA,NA\nDE,1\n", "code text, n int64: NA|∅; DE|1", nil},
		"from R":          {"\"s\",\"n\"\n\"a\",1\nNA,2\n\"NA\",NA\n", "s text, n int64: a|1; ∅|2; NA|∅", nil},
		"telephones":      {"a,b\n+4930123456,555 123 456\n", "a text, b text: +4930123456|555 123 456", nil},
		"codes with an E": {"a,b\n2310009E13,1E5\n12e3,12.5e3\n7,12e+3\n", "a text, b float64: 2310009E13|100000.0; 12e3|12500.0; 7|12000.0", nil},
		"versions":        {"a,b,c\n1.2.24,192.168.100.200,2024.1.3\n", "a text, b text, c text: 1.2.24|192.168.100.200|2024.1.3", nil},
		"spaces in text":  {"a,b\n x ,1\n", "a text, b int64:  x |1", nil},
		"inch marks":      {"a,b\n5\" disk,\"Weird\" Al\n", `a text, b text: 5" disk|"Weird" Al`, nil},
		"backslashes":     {"a,b\n\"C:\\\",\"x\"\n", `a text, b text: C:\|x`, nil},
		"escaped quotes":  {"a,b\n\"say \\\"hi\\\", then go\",1\n", `a text, b int64: say "hi", then go|1`, nil},
		"line in header":  {"\"a\nb\",c\r\n1,2\r\n", "a\nb int64, c int64: 1|2", nil},
		"accounting":      {"a,b\n(12.5),(1)\n3,(2)\n", "a float64, b text: -12.5|(1); 3.0|(2)", nil},
		"bools":           {"a,b\nTRUE,yes\nfalse,no\nNaN,\n", "a bool, b text: true|yes; false|no; ∅|∅", nil},
		"zones":           {"t\n2024-01-15T00:00:00+01:00\n2024-01-15 00:00:00.5Z\n", "t timestamptz: 2024-01-14 23:00:00+00:00; 2024-01-15 00:00:00.5+00:00", nil},
		"some zones":      {"t\n2024-01-15 00:00:00Z\n2024-01-15 00:00:00\n", "t text: 2024-01-15 00:00:00Z; 2024-01-15 00:00:00", nil},
		"nanoseconds":     {"t\n2024-01-15 00:00:00.123456789\n", "t text: 2024-01-15 00:00:00.123456789", nil},
		"times, missing":  {"t,z\n2024-01-15,NA\n2024-01-15T08:30,2024-01-15 08:30:00+0530\nNaT,-\n", "t timestamp, z timestamptz: 2024-01-15 00:00:00|∅; 2024-01-15 08:30:00|2024-01-15 03:00:00+00:00; ∅|∅", nil},
		"afternoon":       {"t\n1/13/2024 12:05 AM\n1/2/2024 1:05:09 PM\n", "t timestamp: 2024-01-13 00:05:00; 2024-01-02 13:05:09", nil},
		"no such day":     {"d\n2023-02-29\n", "d text: 2023-02-29", nil},
		"odd numbers":     {"a,b\n+3,.5\n-0,5.\nNA,NA\n", "a int64, b float64: 3|0.5; 0|5.0; ∅|∅", nil},
		"headers":         {"a,,A,a_2, b \n1,2,3,4,5\n", "a int64, column2 int64, A_3 int64, a_2 int64, b int64: 1|2|3|4|5", nil},
		"no header":       {"1,x\n2,y\n", "column1 int64, column2 text: 1|x; 2|y", nil},
		"years as names":  {"country,2020,2021\nPeru,1,2\n", "country text, 2020 int64, 2021 int64: Peru|1|2", nil},
		"pandas index":    {",a\n0,x\n1,y\n", "column1 int64, a text: 0|x; 1|y", nil},
		"header only":     {"a,b\n", "a text, b text: ", nil},
		"decimal commas":  {"price\n1,5\n2,75\n", "price float64: 1.5; 2.75", nil},
		"other columns":   {"a;b;c;d\n1.234;0,5;01/02/2024;13/02/2024\n", "a int64, b float64, c date, d date: 1234|0.5|2024-02-01|2024-02-13", nil},
	})
}

func TestReadOptionsAndRefusals(t *testing.T) {
	runReadCases(t, "x.csv", map[string]readCase{
		"day or month":   {"d\n01/02/2024\n", `error: line 2, column "d": "01/02/2024" may be day first or month first; say which with DayFirst`, nil},
		"day first":      {"d\n01/02/2024\n", "d date: 2024-02-01", with(kodiak.DayFirst())},
		"month first":    {"d\n01/02/2024\n", "d date: 2024-01-02", with(kodiak.MonthFirst())},
		"wrong order":    {"d\n01/02/2024\n13/02/2024\n", `error: line 3, column 1 ("d"): "13/02/2024" does not fit`, with(kodiak.MonthFirst())},
		"date format":    {"d,n\n20240201,7\n", "d date, n int64: 2024-02-01|7", with(kodiak.DateFormat("%Y%m%d"))},
		"fixed day":      {"d\n2024-05-01\n", "d date: 2024-05-01", with(kodiak.DateFormat("%Y-%m-01"))},
		"underscores":    {"d\n2024_05_03\n", "d date: 2024-05-03", with(kodiak.DateFormat("%Y_%m_%d"))},
		"day of year":    {"d\nQ2 24:124\n", "d date: 2024-05-03", with(kodiak.DateFormat("Q2 %y:%j"))},
		"no such day":    {"d\n2023_02_29\n", "d text: 2023_02_29", with(kodiak.DateFormat("%Y_%m_%d"))},
		"whole layout":   {"d\nFri 3May2024  12.5.09:25 am +0130\n", "d timestamptz: 2024-05-02 22:35:09.25+00:00", with(kodiak.DateFormat("%a %d%b%Y %I.%M.%S:%f %p %z"))},
		"bare fraction":  {"d\n20240503 130509.5\n", "d timestamp: 2024-05-03 13:05:09.5", with(kodiak.DateFormat("%Y%m%d %H%M%S"))},
		"which mark":     {"a;b\n1,234;x\n", `error: line 2, column "a": "1,234" may hold a decimal mark or a thousands separator`, nil},
		"comma mark":     {"a;b\n1,234;x\n", "a float64, b text: 1.234|x", with(kodiak.DecimalMark(','))},
		"point mark":     {"a;b\n1,234;x\n", "a int64, b text: 1234|x", with(kodiak.DecimalMark('.'))},
		"short row":      {"a,b,c\n1,2,3\n\"x\ny\",2,3\n4,5\n", `error: line 5, column 3 ("c"): the row ends after 2 of 3 cells`, nil},
		"short rows":     {"a,b\n1,2\n3\n", "a int64, b int64: 1|2; 3|∅", with(kodiak.ShortRows())},
		"long row":       {"a,b\n1,2\n3,4,5\n", `error: line 3, column 3: the row has 3 cells`, nil},
		"open quote":     {"a,b\n1,\"x\n2,y\n", `error: line 2, column 2 ("b"): a quote is never closed`, nil},
		"no quotes":      {"a,b\n1,\"x\n2,y\n", `a int64, b text: 1|"x; 2|y`, with(kodiak.Quote(0))},
		"empty rows":     {"a,b\n1,2\n,\n", "a int64, b int64: 1|2; ∅|∅", with(kodiak.KeepEmptyRows())},
		"layout":         {"x y\n1 2\n3 4\n", "p int64, q int64: 1|2; 3|4", with(kodiak.Separator(' '), kodiak.SkipRows(1), kodiak.Header(false), kodiak.ColumnNames("p", "q"))},
		"null values":    {"a,b\n-999,NA\n1,none\n", "a int64, b text: ∅|∅; 1|none", with(kodiak.NullValues("-999", "NA"))},
		"all text":       {"a,b\n1.50,2\n", "a text, b int8: 1.50|2", with(kodiak.AllText(), kodiak.ColumnType("b", frame.Int8))},
		"asked types":    {"a,b,c\n007,\"$1,200.50\",yes\n", "a int32, b decimal(8,2), c bool: 7|1200.50|true", with(kodiak.ColumnType("a", frame.Int32), kodiak.ColumnType("b", frame.Decimal(8, 2)), kodiak.ColumnType("c", frame.Bool))},
		"never rounded":  {"a\n1\n2.75\n", `error: line 3, column 1 ("a"): "2.75" does not fit the type int64`, with(kodiak.ColumnType("a", frame.Int64))},
		"never cut":      {"a\n2024-01-01 10:00\n", `error: has no time of day`, with(kodiak.ColumnType("a", frame.Date))},
		"unknown column": {"amount\n1\n", `error: did you mean "amount"`, with(kodiak.ColumnType("amuont", frame.Int64))},
		"empty":          {"", "error: x.csv is empty", nil},
		"web page":       {"<!DOCTYPE html><p>Sign in", "error: HTML", nil},
		"stray byte":     {"a\né\nü\n\xe9\n", "error: line 4: the byte 0xE9 is not UTF-8", nil},
		"cut archive":    {packed(t, "gzip", strings.Repeat("12345,a\n", 1e5))[:700], "error: cut short", nil},
	})
}

func TestReadJSON(t *testing.T) {
	runReadCases(t, "x.json", map[string]readCase{
		"nested":       {`{"a":[1,2.5],"o":{"x":true}} {"a":[],"o":{"y":"007"}}`, `a list<float64>, o struct<x bool, y text>: [1.0, 2.5]|{"x": true, "y": NULL}; []|{"x": NULL, "y": "007"}`, nil},
		"big integers": {`[{"n":50000000000000000001},{"n":1}]`, "n decimal(38,0): 50000000000000000001; 1", nil},
		"mixed":        {`[{"v":1.50},{"v":"x"},{"v":[1, 2]}]`, "v text: 1.50; x; [1, 2]", nil},
		"not finite":   {`[{"v":NaN},{"v":"-Infinity"},{"v":1}]`, "v float64: NaN; -Infinity; 1.0", nil},
		"strings":      {`[{"a":"1","b":"01/02/2024","t":"2024-01-15T00:00:00+01:00"}]`, "a text, b text, t timestamptz: 1|01/02/2024|2024-01-14 23:00:00+00:00", nil},
		"exponents":    {`[12E3, 1]`, "value float64: 12000.0; 1.0", nil},
		"scalars":      {`[1, null, 3]`, "value int64: 1; ∅; 3", nil},
		"case":         {`{"a":1,"A":2}`, "a int64, A_2 int64: 1|2", nil},
		"asked":        {`{"a":"12","b":1}`, "a int64, b text: 12|1", with(kodiak.ColumnType("a", frame.Int64), kodiak.ColumnType("b", frame.Text))},
		"twice":        {"{\"a\":1}\n{\"a\":1,\"a\":2}", `error: line 2, column 12: the key "a" appears twice`, nil},
		"syntax":       {"{\"a\":1}\n{\"a\" 1}", `error: line 2, column 6: found '1' where JSON needs ':'`, nil},
		"cut short":    {`[{"a":1},`, "error: ends in the middle", nil},
		"deep":         {`{"a":` + strings.Repeat("[", 1e5), "error: nest more than 100", nil},
	})
}

// UTF-16 is never left to the engine, so each random file is read once by DuckDB and once in Go.
func TestTheEngineAndGoReadAlike(t *testing.T) {
	kinds := [][]string{
		{"1", "-0", "+7", "", "NA", `"3"`, `""`, "9223372036854775807"},
		{"1.5", ".5", "5.", "1E3", "-inf", "NaN", "", "-", "2", "4.9e-324", "0.1234567890123456"},
		{"50000000000000000001", "-1", "0.25", "", "null"},
		{"2024-02-29", "0001-01-01", "", "NaT", `"2024-01-01"`},
		{"2024-02-29", "2024-02-29T23:59", "2024-02-29 01:02:03.000001000", "", "nan"},
		{"2024-02-29T01:02:03Z", "2024-02-29 01:02:03.5-0330", "2024-02-29 01:02:03+15", ""},
		{"true", "FALSE", "", `"True"`, "None"},
		{"x", "", `""`, " ", "#c", `a"b`, `""""`, "\"a\nb\"", "\"\r\n\"", `\`, `"\"`, `\N`, "a\x00", "'", `" ,"`, "\t"},
	}
	db, native := dbtest.Open(t, ""), 0
	for seed := range uint64(120) {
		r := rand.New(rand.NewPCG(seed, 6))
		columns, newline := r.Perm(len(kinds))[:1+r.IntN(3)], []string{"\n", "\r\n"}[r.IntN(2)]
		lines := []string{"a,b,c"[:2*len(columns)-1]}
		for range 1 + r.IntN(6) {
			var cells []string
			for _, kind := range columns {
				cells = append(cells, kinds[kind][r.IntN(len(kinds[kind]))])
			}
			lines = append(lines, strings.Join(cells, ","))
		}
		content := strings.Join(lines, newline) + strings.Repeat(newline, r.IntN(3))
		path := dbtest.SaveFile(t, "x.csv", content)
		if info, err := db.Inspect(t.Context(), path); err != nil || !info.Native {
			continue
		}
		native++
		inGo := dbtest.Spell(t, db.Read(dbtest.SaveFile(t, "x.csv", "\xff\xfe"+encoded(t, "utf-16le", content))))
		if got := dbtest.Spell(t, db.Read(path)); got != inGo {
			t.Errorf("%q\nengine %q\n in Go %q", content, got, inGo)
		}
	}
	if native < 60 {
		t.Errorf("the engine read only %d files", native)
	}
}

func TestReadSeesOddValuesAfterAnySample(t *testing.T) {
	db, x := dbtest.Open(t, ""), frame.Col("x")
	late := func(name, header, usual, odd string) *frame.DataFrame {
		return db.Read(dbtest.SaveFile(t, name, header+strings.Repeat(usual, 30000)+odd))
	}
	dbtest.Expect(t, late("x.csv", "x\n", "1\n", "2.75\n").Agg(x.Sum().As("s")), "s float64: 30002.75")
	dbtest.Expect(t, late("x.jsonl", "", "{\"x\":1}\n", `{"x":2.75}`).Agg(x.Sum().As("s")), "s float64: 30002.75")
	dbtest.Expect(t, late("x.csv", "x\n", "1\n", "007\n").Agg(x.Min().As("s")), "s text: 007")
	dbtest.Expect(t, late("x.csv", "n,x\n", "1,a\n", `2,"b, ""c"""`).Agg(frame.Count().As("n"), x.Max().As("x")), `n int64, x text: 30001|b, "c"`)
	dbtest.Expect(t, late("x.csv", "x\n", "abcdefghijk\n", "caf\xe9\n").Agg(x.Max().As("x")), "x text: café")
	dbtest.Expect(t, late("x.csv", "n,x\n", "1,a\n", "2\n"), "error: line 30002, column 2")
}

func TestReadGuessesCodePages(t *testing.T) {
	db := dbtest.Open(t, "")
	for page, words := range map[string]string{
		"windows-1252": "Müller; 5 €; l’été; São Paulo", "windows-1250": "Łódź; Dvořák; Kraków; Gdańsk", "windows-1251": "Москва; Санкт-Петербург; Иванов",
		"windows-1253": "Αθήνα; Θεσσαλονίκη; Πάτρα", "windows-1254": "Işık; Çağrı; Şanlıurfa", "shift_jis": "東京; 表ソフト; さくら",
		"gbk": "北京市; 上海; 张伟; 中文", "euc-kr": "서울; 부산; 김민수; 대구; 인천",
	} {
		path := dbtest.SaveFile(t, "x.csv", encoded(t, page, "s\n"+strings.ReplaceAll(words, "; ", "\n")))
		dbtest.Expect(t, db.Read(path), "s text: "+words)
		if info, err := db.Inspect(t.Context(), path); err != nil || !strings.Contains(fmt.Sprint(info.Notes), page) {
			t.Errorf("%s: got %+v, %v", page, info, err)
		}
	}
	unclear := dbtest.SaveFile(t, "x.csv", encoded(t, "euc-kr", "s\n서울\n"))
	dbtest.Expect(t, db.Read(unclear), "error: name it with Encoding")
	dbtest.Expect(t, db.Read(unclear, kodiak.Encoding("cp949")), "s text: 서울")
}

func TestReadPathsAndPatterns(t *testing.T) {
	db, dir := dbtest.Open(t, ""), filepath.Join(t.TempDir(), "in [1]", "k=v")
	in := func(name string) string { return filepath.Join(dir, name) }
	dbtest.SaveFile(t, in("sales[1].csv"), "n\n7\n")
	dbtest.SaveFile(t, in("sales1.csv"), "n\n9\n")
	dbtest.SaveFile(t, in("deep/er/more.csv"), "s;n\nx;2,5\n")
	dbtest.Expect(t, db.Read(in("sales[1].csv")), "n int64: 7")
	dbtest.Expect(t, db.Read(in("sales*.csv")), "n int64: 9; 7")
	dbtest.Expect(t, db.Read(in("**/*.csv")), "s text, n float64: x|2.5; ∅|9.0; ∅|7.0")
	dbtest.Expect(t, db.Read(dir, kodiak.FileColumn("from")).Filter(frame.Col("n").Eq(9)).Select("from"), "from text: "+in("sales1.csv"))
	dbtest.Expect(t, db.Read(in("sales2.csv")), `error: sales2.csv: no such file; did you mean "sales1.csv"`)
	if _, err := db.Read(in("*.parquet")).Count(t.Context()); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}

	for name, values := range map[string]any{"year=2023/a.parquet": []int{1}, "year=2024/a.parquet": []float64{2.75}} {
		path := dbtest.SaveFile(t, filepath.Join(filepath.Dir(dir), "lake", name), "")
		dbtest.Succeed(t, db.FromColumns(map[string]any{"n": values}).WriteFile(t.Context(), path))
	}
	codes := filepath.Join(filepath.Dir(dir), "codes")
	dbtest.Succeed(t, db.FromColumns(map[string]any{"n": []int{1}}).WriteFile(t.Context(), dbtest.SaveFile(t, filepath.Join(codes, "zip=00420", "a.parquet"), "")))
	dbtest.Expect(t, db.Read(codes), "n int64, zip text: 1|00420")
	dbtest.Expect(t, db.Read(filepath.Join(filepath.Dir(dir), "lake")), "n float64, year int64: 1.0|2023; 2.75|2024")
}

func TestNoFileIsLeftOutInSilence(t *testing.T) {
	db, dir := dbtest.Open(t, ""), t.TempDir()
	in := func(name string) string { return filepath.Join(dir, name) }
	dbtest.SaveFile(t, in("a/1.csv"), "n\n1\n")
	dbtest.SaveFile(t, in("a/b/2.csv"), "n\n2\n")
	dbtest.SaveFile(t, in("a/b/c/3.csv"), "n\n3\n")
	for _, pattern := range []string{"a/**", "a/**.csv", "a/**/*.csv"} {
		dbtest.Expect(t, db.Read(in(pattern)), "n int64: 1; 2; 3")
	}
	dbtest.Expect(t, db.Read(in("**/b/**/*.csv")), "error: only one **")
	dbtest.Expect(t, db.Read(in("a/1**.csv")), "error: only one **")

	dbtest.SaveFile(t, in("a/old.xls"), "x")
	dbtest.Succeed(t, os.Symlink(in("a/b"), in("a/latest")))
	for path, want := range map[string]string{"a": in("a/latest") + ", " + in("a/old.xls"), "a/**/*.csv": in("a/latest")} {
		info, err := db.Inspect(t.Context(), in(path))
		dbtest.Succeed(t, err)
		if len(info.Notes) != 1 || !strings.HasSuffix(info.Notes[0], "left out: "+want) {
			t.Errorf("%s: got the notes %q", path, info.Notes)
		}
	}
}

func TestADataFileIsNoDatabase(t *testing.T) {
	for _, name := range []string{"x.csv", "x.JSON.gz", "x.parquet"} {
		_, err := kodiak.Open(t.Context(), dbtest.SaveFile(t, name, "a\n1\n"))
		dbtest.ExpectError(t, err, "is a data file")
	}
}

func TestReadNoticesAChangedFile(t *testing.T) {
	path := dbtest.SaveFile(t, "x.csv", "x\n100\n")
	dbtest.Succeed(t, os.Chtimes(path, longAgo, longAgo))
	df := dbtest.Open(t, "").Read(path)
	dbtest.Expect(t, df, "x int64: 100")
	dbtest.SaveFile(t, path, "x\n2.5\n")
	dbtest.Expect(t, df, "x float64: 2.5")
}

var longAgo = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)

func TestAFolderNeverReplacesAColumn(t *testing.T) {
	db, root := dbtest.Open(t, ""), filepath.Join(t.TempDir(), "run=5")
	save := func(query string, folders ...string) string {
		dir := filepath.Join(root, filepath.Join(folders...))
		dbtest.Succeed(t, os.MkdirAll(dir, 0o700))
		dbtest.Succeed(t, db.SQL(query).WriteFile(t.Context(), filepath.Join(dir, "x.parquet")))
		return filepath.Join(root, folders[0])
	}
	dbtest.Expect(t, db.Read(save("SELECT 1 AS run", "own")), "run int32: 1")
	dbtest.Expect(t, db.Read(save("SELECT 1 AS n", "parts", "year=2024")), "n int32, run int64, year int64: 1|5|2024")
	dbtest.Expect(t, db.Read(save("SELECT 1 AS run", "both", "year=2024")), "error: the folder run=5 would replace")
}

func TestFilesOfTwoWritersShareNoGuess(t *testing.T) {
	db := dbtest.Open(t, "")
	folder := func(german, american string) string {
		dir := t.TempDir()
		dbtest.Succeed(t, os.WriteFile(filepath.Join(dir, "a.csv"), []byte("k;v\n1;"+german+"\n"), 0o600))
		dbtest.Succeed(t, os.WriteFile(filepath.Join(dir, "b.csv"), []byte("k,v\n2,"+american+"\n"), 0o600))
		return dir
	}
	dbtest.Expect(t, db.Read(folder("2,75", `"1,234"`)), "error: may hold a decimal mark or a thousands separator")
	dbtest.Expect(t, db.Read(folder("2,75", `"1,234"`), kodiak.DecimalMark(',')), "k int64, v float64: 1|2.75; 2|1.234")
	dbtest.Expect(t, db.Read(folder("25/12/2024", "01/02/2024")), "error: may be day first or month first")
	dbtest.Expect(t, db.Read(folder("7", "1.25")), "k int64, v float64: 1|7.0; 2|1.25")
}
