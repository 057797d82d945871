package xlsx

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

const relationships = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

// partsOf returns a workbook of one sheet. Its styles are General, h:mm, [h]:mm:ss, a date and a date with a time.
func partsOf(rows string) map[string]string {
	return map[string]string{
		"[Content_Types].xml": `<Types><Override PartName="/xl/workbook.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"/></Types>`,
		"_rels/.rels":         `<Relationships><Relationship Id="a" Type="` + relationships + `/officeDocument" Target="xl/workbook.xml"/></Relationships>`,
		"xl/workbook.xml":     `<workbook xmlns:r="` + relationships + `"><sheets><sheet name="One" sheetId="1" r:id="s"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="s" Type="` + relationships + `/worksheet" Target="sheets/one.xml"/>
			<Relationship Id="t" Type="` + relationships + `/sharedStrings" Target="/xl/text.xml"/>
			<Relationship Id="u" Type="` + relationships + `/styles" Target="../xl/styles.xml"/></Relationships>`,
		"xl/text.xml": `<sst><si><t>x</t></si><si><r><t>東</t></r><r><t>京_x000A_</t></r><rPh><t>トウ</t></rPh><rPh><r><t>キョウ</t></r></rPh></si></sst>`,
		"xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[h]:mm:ss"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
			<cellXfs><xf/><xf numFmtId="20"/><xf numFmtId="164"/><xf numFmtId="14"/><xf numFmtId="22"/></cellXfs></styleSheet>`,
		"xl/sheets/one.xml": `<worksheet><sheetData>` + rows + `</sheetData></worksheet>`,
	}
}

// column returns rows of one cell each, below the name x.
func column(cells ...string) string {
	return `<row><c t="s"><v>0</v></c></row><row>` + strings.Join(cells, "</row><row>") + `</row>`
}

func zipped(t *testing.T, parts map[string]string) *input.File {
	t.Helper()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for name, content := range parts {
		w, err := archive.Create(name)
		if err == nil {
			_, err = io.WriteString(w, content)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return input.InMemory("x.xlsx", out.Bytes())
}

// expect compares the types, the cells and the notes, or else a part of the error.
func expect(t *testing.T, parts map[string]string, s grid.Settings, want string) {
	t.Helper()
	got, err := spell(t.Context(), zipped(t, parts), &s)
	if part, wantsError := strings.CutPrefix(want, "error: "); wantsError && err != nil && strings.Contains(err.Error(), part) {
		return
	}
	if got != want {
		t.Errorf("\n got %q, %v\nwant %q", got, err, want)
	}
}

func spell(ctx context.Context, f *input.File, s *grid.Settings) (string, error) {
	table, err := Scan(ctx, f, "", s)
	if err != nil {
		return "", err
	}
	columns, err := (&infer.Table{Names: table.Header, Profiles: table.Profiles, Types: make([]plan.Type, len(table.Header))}).Decide(&s.Rules)
	if err != nil {
		return "", err
	}
	var out []string
	for _, c := range columns {
		out = append(out, c.Name+" "+c.Type.String())
	}
	rows, err := table.Open(ctx)
	if err != nil {
		return "", err
	}
	defer func() { _ = rows.Close() }()
	for {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) {
			return strings.Join(append(out, table.Notes...), "|"), nil
		} else if err != nil {
			return "", err
		}
		for _, cell := range row.Cells {
			out = append(out, string(cell.Text))
		}
	}
}

func TestCells(t *testing.T) {
	const one = `<c><v>1</v></c>`
	for want, rows := range map[string]string{
		"x text|Inline|Saved":            column(`<c t="inlineStr"><v>old</v><is><t>Inline</t></is></c>`, `<c t="inlineStr"><v>Saved</v></c>`),
		"x text|東京\n":                    column(`<c t="s"><v>1</v></c>`),
		"x int64|1|#DIV/0!|1":            column(one, `<c t="e"><f>1/0</f><v>#DIV/0!</v></c>`, one),
		"x text|9612:00:00|-12:00:00":    column(`<c s="2"><v>400.5</v></c>`, `<c s="2"><v>-0.5</v></c>`),
		"x text|06:00:00|10:30:00":       column(`<c s="1"><v>0.25</v></c>`, `<c t="d"><v>10:29:59.99999979045242400</v></c>`),
		"x date|1900-02-28|2024-02-01":   column(`<c s="3"><v>59</v></c>`, `<c t="d"><v>2024-01-31T23:59:59.9999998</v></c>`),
		"error: row 2, cell A2: it refe": column(`<c r="A2" t="s"><v>2</v></c>`),
		"error: more than 16,384 cells":  column(`<c r="ZZZ2"><v>2</v></c>`),
		"x int64|7 int64|1|2|3|4": `<row r="1"><c r="A1" t="s"><v>0</v></c></row><row r="1"><c r="B1" t="str"><v>7</v></c></row>` +
			`<row r="2"><c r="A2"><v>1</v></c></row><row r="2"><c r="B2"><v>9</v></c></row><row r="2"><c r="B2"><v>2</v></c></row><row r="2"><c r="B2" s="1"/></row><row r="2"><c><v>3</v></c><c><v>4</v></c></row>`,
		"error: row 3, cell 2: row 2 is stored below it":                                                                   `<row r="3">` + one + `</row><row r="2">` + one + `</row>`,
		"x int64| int64|1|1|x.xlsx: rows without any value are left out (1); KeepEmptyRows (--keep-empty-rows) keeps them": column("", one+one),
		"error: closes nothing":     column(`<c><v>2</c>`),
		"error: nest more than 100": column(strings.Repeat("<c>", 200)),

		"x timestamp|2024-02-01 00:00:00|2024-02-01 12:00:00":        column(`<c s="1"><v>45323</v></c>`, `<c s="4"><v>45323.5</v></c>`),
		"x timestamp|2024-02-01T10:30:00|2024-02-01T10:30:00.000001": column(`<c t="d"><v>2024-02-01T10:29:59.99999979045242400</v></c>`, `<c t="d"><v>2024-02-01T10:30:00.000001Z</v></c>`),
	} {
		expect(t, partsOf(rows), grid.Settings{}, want)
	}
}

func TestPartsAreFoundByTheirRelationships(t *testing.T) {
	const want = "x date|2024-02-01"
	changed := func(name, content func(string) string) map[string]string {
		parts := map[string]string{}
		for n, c := range partsOf(column(`<c s="3"><v>45323</v></c>`)) {
			parts[name(n)] = content(c)
		}
		return parts
	}
	same, replace := strings.Clone, func(oldNew ...string) func(string) string { return strings.NewReplacer(oldNew...).Replace }
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(s string) string {
			out, _ := unicode.UTF16(order, mark).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?>` + s)
			return out
		}
	}
	moved := replace("xl/", "my book/", "workbook.xml", "main.xml")
	for name, c := range map[string]struct {
		parts map[string]string
		want  string
	}{
		"elsewhere":          {changed(moved, replace("xl/", "my%20book/", "workbook.xml", "main.xml")), want},
		"by content type":    {changed(func(s string) string { return replace("_rels/.rels", "unused")(moved(s)) }, moved), want},
		"in capitals":        {changed(strings.ToUpper, same), want},
		"with backslashes":   {changed(replace("/", `\`), same), want},
		"Strict":             {changed(same, replace(relationships, "http://purl.oclc.org/ooxml/officeDocument/relationships")), want},
		"prefixed":           {changed(same, replace("</", "</x:", "<", "<x:")), want},
		"UTF-16":             {changed(same, utf16(unicode.LittleEndian, unicode.UseBOM)), want},
		"UTF-16 with no BOM": {changed(same, utf16(unicode.BigEndian, unicode.IgnoreBOM)), want},
		"UTF-8 with a BOM":   {changed(same, func(s string) string { return "\ufeff" + s }), want},
		"from 1904":          {changed(same, replace("<sheets>", `<workbookPr date1904="1"/><sheets>`)), "x date|2028-02-02"},
		"a letter":           {changed(same, replace("spreadsheetml.sheet", "wordprocessingml.document")), "error: not an xlsx workbook"},
		"binary":             {changed(same, replace("workbook.xml", "workbook.bin")), "error: .xlsb"},
		"cut short":          {changed(same, replace("</sheetData></worksheet>", "")), "error: cut short"},
	} {
		t.Run(name, func(t *testing.T) { expect(t, c.parts, grid.Settings{}, c.want) })
	}
}

func TestUnitsAndTotalsOfASheet(t *testing.T) {
	var rows string
	for i, line := range [][2]string{{"item", "mass"}, {"", "kg"}, {"nail", "1"}, {"bolt", "2"}, {"Total", "3"}, {}, {"Source: ours", ""}} {
		rows += fmt.Sprintf(`<row r="%d">`, i+1)
		for _, text := range line {
			if strings.Trim(text, "123") == "" {
				rows += "<c><v>" + text + "</v></c>"
			} else {
				rows += `<c t="str"><v>` + text + "</v></c>"
			}
		}
		rows += "</row>"
	}
	expect(t, partsOf(rows), grid.Settings{SkipAfterHeader: 1, SkipFooter: 2}, "item text|mass int64|nail|1|bolt|2")
	got, err := spell(t.Context(), zipped(t, partsOf(rows)), &grid.Settings{})
	if !strings.Contains(got, "SkipAfterHeader(1)") || !strings.Contains(got, `lines 5 ("Total") to 7`) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestAHugeCellIsRefusedBeforeItIsHeld(t *testing.T) {
	huge := strings.Repeat("a", 100<<20)
	inline, shared := partsOf(column(`<c t="str"><v>`+huge+`</v></c>`)), partsOf("")
	shared["xl/text.xml"] = `<sst><si><t>` + huge + `</t></si></sst>`
	for _, parts := range []map[string]string{inline, shared} {
		f := zipped(t, parts)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Scan(t.Context(), f, "", &grid.Settings{})
		runtime.ReadMemStats(&after)
		if used := (after.TotalAlloc - before.TotalAlloc) >> 20; !errors.Is(err, errLongCell) || used > 64 {
			t.Errorf("got %v after allocating %d MB", err, used)
		}
	}
}

func TestRowsStopWithTheirContext(t *testing.T) {
	for _, rows := range []string{column(strings.Repeat(`<c><v>1</v></c></row><row>`, 2e4)), column("") + `<row r="1000"><c><v>1</v></c></row>`} {
		table, err := Scan(t.Context(), zipped(t, partsOf(rows)), "", &grid.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		r, err := table.Open(ctx)
		cancel()
		if err != nil {
			t.Fatal(err)
		}
		if _, err := r.Next(); !errors.Is(errors.Join(err, r.Close()), context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}
