package files_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
)

// notedCase is a file, its frame, and a part of each note on the file as a whole.
type notedCase struct {
	content, want string
	notes         []string
	options       []kodiak.ReadOption
}

func noted(parts ...string) []string { return parts }

const (
	titleNote  = "is taken as a title; SkipRows"
	valuesNote = "taken as values, not names; Header(true)"
	thinNote   = "taken as names, though it is much like the others; Header(false)"
)

func runNotedCases(t *testing.T, name string, cases map[string]notedCase) {
	db := dbtest.Open(t, "")
	for title, c := range cases {
		t.Run(title, func(t *testing.T) {
			for _, content := range []string{c.content, "\xff\xfe" + encoded(t, "utf-16le", c.content)} {
				path := dbtest.SaveFile(t, name, content)
				dbtest.Expect(t, db.Read(path, c.options...), c.want)
				info, err := db.Inspect(t.Context(), path, c.options...)
				if err != nil {
					continue
				}
				notes := slices.DeleteFunc(info.Notes, func(note string) bool { return !strings.HasPrefix(note, path) })
				if !slices.EqualFunc(notes, c.notes, strings.Contains) {
					t.Errorf("got the notes %q, want %q", notes, c.notes)
				}
			}
		})
	}
}

func TestTheHeaderIsFoundFromAllColumns(t *testing.T) {
	const temps, wantTemps = "day,temp\n1,2.5\n2,3.5\n", "day int64, temp float64: 1|2.5; 2|3.5"
	runNotedCases(t, "x.csv", map[string]notedCase{
		"comment as wide":       {"# made by the logger, version 2\n" + temps, wantTemps, noted(titleNote), nil},
		"comment wider":         {"# a, b, c, d\n#\n" + temps, wantTemps, noted(titleNote), nil},
		"many comments":         {strings.Repeat("# free, to use\n", 120) + temps, wantTemps, noted(titleNote), nil},
		"comment above words":   {"# made by the logger, version 2\nName,City\nAl,Rome\n", "Name text, City text: Al|Rome", noted(titleNote, thinNote), nil},
		"comment, one column":   {"// made by the logger\ntemp\n1\n2\n", "temp int64: 1; 2", noted(titleNote), nil},
		"comment, no header":    {"# logger\n1,2\n3,5\n", "column1 int64, column2 int64: 1|2; 3|5", noted(titleNote, valuesNote), nil},
		"marked header":         {"# x,y\n1,2\n3,5\n", "# x int64, y int64: 1|2; 3|5", nil, nil},
		"marked, below others":  {"##format=2\n#id,y\n1,2\n3,5\n", "#id int64, y int64: 1|2; 3|5", noted(titleNote), nil},
		"number sign":           {"#,name\n1,Al\n2,Bo\n", "# int64, name text: 1|Al; 2|Bo", nil, nil},
		"colours":               {"#ff0000,1\n#00ff00,2\n#0000ff,4\n", "column1 text, column2 int64: #ff0000|1; #00ff00|2; #0000ff|4", noted(valuesNote), nil},
		"comment among rows":    {"day,temp\n1,2.5\n# restarted\n2,3.5\n", "error: Comment('#')", nil, nil},
		"comment option":        {"# \"a, b\nday,temp\n1,2.5\n# restarted, \"\n2,3.5\n#", wantTemps, nil, with(kodiak.Comment('#'))},
		"postcodes":             {"11300,2\n02208,2\n00000,1\n", "column1 text, column2 int64: 11300|2; 02208|2; 00000|1", noted(valuesNote), nil},
		"padded postcode":       {"02208,Al\n11300,Bo\n", "column1 text, column2 text: 02208|Al; 11300|Bo", noted(valuesNote), nil},
		"amounts":               {"Al,$5\nBo,$7\n", "column1 text, column2 text: Al|$5; Bo|$7", noted(valuesNote), nil},
		"one year":              {"state,2022\nOhio,1.5\nUtah,2.25\n", "state text, 2022 float64: Ohio|1.5; Utah|2.25", noted(thinNote), nil},
		"a year among years":    {"Ohio,2022\nUtah,1996\n", "column1 text, column2 int64: Ohio|2022; Utah|1996", noted(valuesNote), nil},
		"two years of a row":    {"2019,2020\n2001,2007\n", "column1 int64, column2 int64: 2019|2020; 2001|2007", noted(valuesNote), nil},
		"counted names":         {"team,0,1,2\nAjax,3,1,4\nPSV,1,5,9\n", "team text, 0 int64, 1 int64, 2 int64: Ajax|3|1|4; PSV|1|5|9", nil, nil},
		"counted values":        {"a,1,2,3\nb,4,5,6\n", "column1 text, column2 int64, column3 int64, column4 int64: a|1|2|3; b|4|5|6", noted(valuesNote), nil},
		"months":                {"site,01,02,03\nA,10,20,35\n", "site text, 01 int64, 02 int64, 03 int64: A|10|20|35", nil, nil},
		"dates as names":        {"land,2024-01-01\nPeru,5\n", "land text, 2024-01-01 int64: Peru|5", nil, nil},
		"only words":            {"Al,Rome\nBo,Oslo\n", "Al text, Rome text: Bo|Oslo", noted(thinNote), nil},
		"words unlike":          {"name,city\nAl,Rome\nBo,Oslo\n", "name text, city text: Al|Rome; Bo|Oslo", nil, nil},
		"title":                 {"Weather,\n,\n" + temps, wantTemps, noted(titleNote), nil},
		"title, no values":      {"Weather\n\na,b,c\n", "a text, b text, c text: ", noted(titleNote), nil},
		"marked above words":    {"# city,land\nBonn,Germany\nYork,Great Britain\n", "# city text, land text: Bonn|Germany; York|Great Britain", nil, nil},
		"marked, then a group":  {"#id,land\nNorth,\n\nNO,Norway\nSE,Sweden\n", "#id text, land text: North|∅; NO|Norway; SE|Sweden", nil, nil},
		"facts above a table":   {"Report\n\nAccount,1234\nFrom,2021-03-04\n\na,b,c\n1,2,4\n", "a int64, b int64, c int64: 1|2|4", noted("starts on line 6"), nil},
		"title as names":        {"Rates,,\n1,2,4\n3,5,9\n", "Rates int64, column2 int64, column3 int64: 1|2|4; 3|5|9", noted("most of its cells are empty; SkipRows"), nil},
		"one counting row":      {"1,2,3,4,5\n", "column1 int64, column2 int64, column3 int64, column4 int64, column5 int64: 1|2|3|4|5", noted(valuesNote), nil},
		"a stray in a title":    {"Dept,IT,,,note\nChief,,,,\na,b,c,d,e\n1,2,4,7,9\n", "a int64, b int64, c int64, d int64, e int64: 1|2|4|7|9", noted(titleNote), nil},
		"groups from the left":  {"dry,,wet,\nx,y,x,y\n1,2,4,7\n", "x int64, y int64, x_2 int64, y_2 int64: 1|2|4|7", noted(titleNote), nil},
		"answers from 1 to 5":   {"1,2,3,4,5\n5,4,3,2,1\n", "column1 int64, column2 int64, column3 int64, column4 int64, column5 int64: 1|2|3|4|5; 5|4|3|2|1", noted(valuesNote), nil},
		"padded above counted":  {"id,01,02,03\nA,1,2,3\n", "id text, 01 int64, 02 int64, 03 int64: A|1|2|3", noted(thinNote), nil},
		"separator in quotes":   {"\"a\",\"b\",\"c\"\n\"x\",\"p;q;r\"\n\"y\",\"s;t;u\"\n", "error: ShortRows", nil, nil},
		"a wider row of values": {"a,b,,\nx,1,,\n2024-01-02,2024-01-03,2024-01-04,2024-01-05\n5,6,7,9\n", "a text, b text, column3 text, column4 text: x|1|∅|∅; 2024-01-02|2024-01-03|2024-01-04|2024-01-05; 5|6|7|9", nil, nil},
		"0,1 again":             {"0,1\n1,0\n0,1\n", "column1 int64, column2 int64: 0|1; 1|0; 0|1", noted(valuesNote), nil},
		"0,1 among its like":    {"0,1\n0,2\n1,2\n", "0 int64, 1 int64: 0|2; 1|2", noted(thinNote), nil},
		"a code among numbers":  {"7,A/5\n8,113\n3,PC 1\n4,373\n", "column1 int64, column2 text: 7|A/5; 8|113; 3|PC 1; 4|373", noted(valuesNote), nil},
		"one stray word":        {"7,5,9,lost\n8,1,3,4\n", "7 int64, 5 int64, 9 int64, lost int64: 8|1|3|4", noted(thinNote), nil},
		"a count above pairs":   {"2\n1.5,7\n2.5,8\n", "2 text: 1.5,7; 2.5,8", noted(thinNote, "',' cuts the first unlike the others; SkipRows"), nil},
		"one row too long":      {"a,b,c\n1,x,\n2,y,z,\n3,x,\n", "a int64, b text, c text: 1|x|∅; 2|y|z; 3|x|∅", noted("the first on line 3"), nil},
		"all rows too long":     {"a,b\n1,x,\n2,y,\n", "a int64, b text: 1|x; 2|y", nil, nil},
		"groups above names": {
			",Men,,Women,\nland,a,b,a,b\nPeru,1,2,3,5\n", "land text, a int64, b int64, a_2 int64, b_2 int64: Peru|1|2|3|5", noted(titleNote), nil,
		},
		"too wide": {strings.Repeat("c,", 17000) + "c\n" + strings.Repeat("1,", 17000) + "1\n", "error: more than 16,384 cells", nil, nil},
	})
}

func TestUnitsTotalsAndNotes(t *testing.T) {
	const (
		units  = "item,mass\n,kg\nnail,1.5\nbolt,2\n"
		rows   = "item,mass\nnail,1.5\nbolt,2\n"
		want   = "item text, mass float64: nail|1.5; bolt|2.0"
		survey = "Id,Which do you like?,,,,Age\n,Response,Tea,Milk,Beer,Response\n7,Yes,Tea,,Beer,30\n8,No,,Milk,,41\n"
	)
	below, footer := with(kodiak.SkipAfterHeader(1)), func(n int) []kodiak.ReadOption { return with(kodiak.SkipFooter(n)) }
	runNotedCases(t, "x.csv", map[string]notedCase{
		"units stay":     {units, "item text, mass text: ∅|kg; nail|1.5; bolt|2", noted(`line 2 ("kg") may be units or more names, not values; SkipAfterHeader(1)`), nil},
		"units left out": {units, want, nil, below},
		"survey": {
			survey, "Id int64, Which do you like? text, column3 text, column4 text, column5 text, Age text: ∅|Response|Tea|Milk|Beer|Response; 7|Yes|Tea|∅|Beer|30; 8|No|∅|Milk|∅|41",
			noted(`line 2 ("Response") may be units or more names`), nil,
		},
		"survey, one header": {survey, "Id int64, Which do you like? text, column3 text, column4 text, column5 text, Age int64: 7|Yes|Tea|∅|Beer|30; 8|No|∅|Milk|∅|41", nil, below},
		"survey in numbers":  {"Id,Age,Rate these,,Pets\n,Response,Response,Response,Response\n7,30,1,4,2\n", "Id int64, Age int64, Rate these int64, column4 int64, Pets int64: 7|30|1|4|2", nil, below},
		"total stays":        {rows + "Total,3.5\n", want + "; Total|3.5", noted(`line 4 ("Total") may be totals or notes, not values; SkipFooter(1)`), nil},
		"total left out":     {rows + "Total,3.5\n\n", want, nil, footer(1)},
		"sum with no label":  {rows + ",3.5\n", want + "; ∅|3.5", noted("SkipFooter(1)"), nil},
		"a sum by chance":    {rows + "nut,3.5\n", want + "; nut|3.5", nil, nil},
		"missing values":     {"a,b,c\nNA,NA,\n1,2,4\n", "a int64, b int64, c int64: ∅|∅|∅; 1|2|4", nil, nil},
		"a missing value":    {rows + "nut,\n", want + "; nut|∅", nil, nil},
		"padded notes":       {rows + "Total,3.5\nSource: ours,\n", want + "; Total|3.5; Source: ours|∅", noted(`lines 4 ("Total") to 5 may be totals or notes, not values; SkipFooter(2)`), nil},
		"short notes":        {rows + "Total,3.5\n\nNotes\nAll is dry\n", "error: SkipFooter(3) (--skip-footer 3) leaves them out", nil, nil},
		"notes left out":     {rows + "Total,3.5\n\nNotes\nAll, or nearly all, is dry", want, nil, footer(3)},
		"all left out":       {rows, "item text, mass text: ", nil, footer(9)},
		"both":               {units + "Total,3.5\n", want, nil, append(footer(1), below...)},
		"negative":           {rows, "error: cannot skip -1 rows", nil, footer(-1)},
	})
}

func TestAFooterIsFoundBelowManyRows(t *testing.T) {
	db := dbtest.Open(t, "")
	// The text is read 256 KB at a time, so these ends fall on both sides of such a piece's.
	for count := 52425; count < 52431; count++ {
		content := "n,x\n" + strings.Repeat("1,20\n", count) + "Total,5\nSource: ours,\n"
		for name, content := range map[string]string{"x.csv": content, "x.csv.gz": packed(t, "gzip", content)} {
			path := dbtest.SaveFile(t, name, content)
			if info, err := db.Inspect(t.Context(), path); err != nil || !strings.Contains(info.Notes[0], "SkipFooter(2)") {
				t.Fatalf("%d rows: got %v, %v", count, info, err)
			}
			sum, err := db.Read(path, kodiak.SkipFooter(2)).Agg(frame.Col("n").Sum().Cast(frame.Int64)).Value(t.Context())
			if err != nil || sum != int64(count) {
				t.Fatalf("%d rows: got the sum %v, %v", count, sum, err)
			}
		}
	}
}

func TestColumnsBetweenSpaces(t *testing.T) {
	const want, cut = "name text, x int64, y float64: Al B|1|2.5; Bo|20|3.0", "cut at spaces"
	const aligned = "  name    x    y\n\"Al B\"    1  2.5 \n    Bo   20\t3\n"
	runNotedCases(t, "x.csv", map[string]notedCase{
		"single":     {"name x y\n\"Al B\" 1 2.5\nBo 20 3\n", want, noted(cut), nil},
		"aligned":    {aligned, want, noted(cut), nil},
		"asked":      {aligned, want, nil, with(kodiak.Separator(' '))},
		"asked, gap": {"a b c\n1  3\n", "a int64, b text, c int64: 1|∅|3", nil, with(kodiak.Separator(' '))},
		"no header":  {"1.5 2\n3 4\n", "column1 float64, column2 int64: 1.5|2; 3.0|4", noted(valuesNote, cut), nil},
		"names":      {"full name\nJo Smith\nAl Doe\n", "full name text: Jo Smith; Al Doe", noted("Separator(' ')"), nil},
		"moments":    {"made at\n2024-01-02 10:00\n", "made at timestamp: 2024-01-02 10:00:00", nil, nil},
	})
}

func TestOddSpellingsOfValues(t *testing.T) {
	runReadCases(t, "x.csv", map[string]readCase{
		"sheet errors":   {"a,b\n1.5,#REF!\n#DIV/0!,x\n#VALUE!,y\n", "a float64, b text: 1.5|#REF!; ∅|x; ∅|y", nil},
		"full width":     {"a\n１２５０．５０\n－３\n", "a float64: 1250.5; -3.0", with(kodiak.ColumnType("a", frame.Float64))},
		"usual century":  {"d\n6/17/47\n", "d date: 2047-06-17", nil},
		"other century":  {"d\n6/17/47\n6/17/29\n", "d date: 1947-06-17; 2029-06-17", with(kodiak.CenturyStart(1930))},
		"century, shape": {"d\n470617\n", "d date: 1947-06-17", with(kodiak.CenturyStart(1900), kodiak.DateFormat("%y%m%d"))},
		"stray bytes":    {"s\nthe best\x96\x96ever\n", "s text: the best––ever", nil},
		"stray capitals": {"s\nthe \x8e\x9e key\n", "s text: the Žž key", nil},
		"Mac Roman":      {"s\ncaf\x8e\nZ\x9frich\nDon\xd5t\n", "s text: café; Zürich; Don’t", nil},
		"Mac line ends":  {"s\rK\x9aln\r", "s text: Köln", nil},
		"not Mac Roman":  {"s\nDon\x92t\nMilo\x9a\n", "s text: Don’t; Miloš", nil},
	})
}

func TestNumbersThatStayTextGetANote(t *testing.T) {
	db := dbtest.Open(t, "")
	for content, want := range map[string]string{
		"k,a\n1,１２５０．５０\n":                  "ColumnType (--type) reads full-width digits",
		"k,a\n1,about 5\n2,6\n3,7\n":        `column "a" is text because of "about 5"`,
		"a\n2024-01-02\n2024-01-03\nsoon\n": `column "a" is text because of "soon"`,
		`{"a":"12","b":{"c":"12"}}`:         `column "a" is stored as text; ColumnType`,
	} {
		info, err := db.Inspect(t.Context(), dbtest.SaveFile(t, "x", content))
		if err != nil || len(info.Notes) != 1 || !strings.Contains(info.Notes[0], want) {
			t.Errorf("got %+v, %v", info, err)
		}
	}
}

func TestOurOwnCSVKeepsItsSpaces(t *testing.T) {
	db, path := dbtest.Open(t, ""), filepath.Join(t.TempDir(), "x.csv")
	for _, query := range []string{
		`SELECT 'a ' AS "name "`, `SELECT 1::BIGINT AS n, 'a ' AS "name "`, `SELECT 'a ' AS "x ", ' b' AS " ""y""" UNION ALL SELECT '', NULL`,
		`SELECT 'kg' AS "# made by the logger", 'x' AS " version 2"`,
	} {
		dbtest.Succeed(t, db.SQL(query).WriteFile(t.Context(), path))
		dbtest.Expect(t, db.Read(path), dbtest.Spell(t, db.SQL(query)))
	}
}

func TestJSONPaths(t *testing.T) {
	const reply, want = `{"meta":{"data":[0]},"data":[{"a":1},{"a":2}],"next":null}`, "a int64: 1; 2"
	at := func(path string) []kodiak.ReadOption { return with(kodiak.JSONPath(path)) }
	runNotedCases(t, "x.json", map[string]notedCase{
		"suggested":     {`{"r":{"all of":[{"a":1},{"a":2}]}}`, `r struct<all of list<struct<a int64>>>: {"all of": [{"a": 1}, {"a": 2}]}`, noted(`(--json-path 'r."all of"')`), nil},
		"key":           {reply, want, nil, at("data")},
		"rooted":        {reply, want, nil, at("$.data[*]")},
		"quoted":        {`{"r":{"all of":[{"a":1},{"a":2}]}}`, want, nil, at(`r."all of"`)},
		"index":         {`[{"page":1},[{"a":1},{"a":2}]]`, want, nil, at("$[1]")},
		"pages":         {"{\"data\":[{\"a\":1}]}\n{\"data\":null}\n{\"data\":[]}\n{\"data\":{\"a\":2}}\n", want, nil, at("data")},
		"list of pages": {`[{"data":[{"a":1}]},7,{"data":[{"a":2}]}]`, want, nil, at("data")},
		"nothing there": {reply, "error: has nothing at the JSON path date", nil, at("date")},
		"bad path":      {reply, `error: unclear from "..b"`, nil, at("a..b")},
		"fault beside":  {"{\"data\":[{\"a\":1}],\n\"x\":[1,,]}", "error: line 2, column 8: found ','", nil, at("data")},
		"cut short":     {`{"data":[{"a":1}]`, "error: ends in the middle", nil, at("data")},
	})
	dbtest.Expect(t, dbtest.Open(t, "").Read(dbtest.SaveFile(t, "x.csv", "a\n1\n"), at("data")...), "error: a JSON path was given")
}

func TestRowsToLeaveOutAreNotKeptInSilence(t *testing.T) {
	db, path := dbtest.Open(t, ""), dbtest.SaveFile(t, "x.json", `[{"a":1},{"a":2}]`)
	for _, option := range with(kodiak.SkipFooter(1), kodiak.SkipAfterHeader(1), kodiak.Comment('#')) {
		dbtest.Expect(t, db.Read(path, option), "error: x.json is json")
	}
}

func TestAnEscapedQuoteBelowTheFirstRows(t *testing.T) {
	db, top := dbtest.Open(t, ""), "n,name\n"+strings.Repeat("0,\"plain\"\n", 3000)
	path := dbtest.SaveFile(t, "x.csv", top+`1,"W. \"Bud\", Jr"`+"\n"+`2,"C:\" drive`+"\n"+`3,"D:\"`+"\n"+top[7:])
	dbtest.Expect(t, db.Read(path).Filter(frame.Col("n").Gt(0)), `n int64, name text: 1|W. "Bud", Jr; 2|"C:\" drive; 3|D:\`)
}

func TestStrayZerosAreNotUTF16(t *testing.T) {
	dbtest.Expect(t, dbtest.Open(t, "").Read(dbtest.SaveFile(t, "x.csv", "a,\x00b\x00,c\n1,2,3\n")), "error: is not a text file")
}
