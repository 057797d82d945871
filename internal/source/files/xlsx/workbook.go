package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

// maxPart bounds the unpacked size of the parts that are held in memory.
const maxPart = 1 << 30

// workbook is what is needed to read a sheet's cells.
type workbook struct {
	file     *input.File
	sheets   []sheetRef
	strings  []string
	styles   []timeStyle // by a cell's style index
	from1904 bool
}

type sheetRef struct {
	name, part string
	hidden     bool
}

// timeStyle is what a number format makes of a serial number.
type timeStyle uint8

const (
	plainNumber timeStyle = iota
	showsDate
	showsDateAndClock
	showsClock
)

// richText is a shared or inline string. Its phonetic guides are left out.
type richText struct {
	Text string   `xml:"t"`
	Runs []string `xml:"r>t"`
}

var escapedUnits = regexp.MustCompile(`(_x[0-9A-Fa-f]{4}_)+`)

func (t richText) String() string { return unescape(t.Text + strings.Join(t.Runs, "")) }

// unescape decodes the _x000D_ in which a workbook keeps characters that XML cannot.
func unescape(s string) string {
	if !strings.Contains(s, "_x") {
		return s
	}
	return escapedUnits.ReplaceAllStringFunc(s, func(run string) string {
		var units []uint16
		for ; run != ""; run = run[len("_x0000_"):] {
			unit, _ := strconv.ParseUint(run[2:6], 16, 16)
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}

func openArchive(f *input.File) (*zip.Reader, io.Closer, error) {
	raw, err := f.OpenRaw()
	if err != nil {
		return nil, nil, err
	}
	archive, err := zip.NewReader(raw, f.Size)
	if err != nil {
		return nil, nil, errors.Join(fmt.Errorf("it is not an xlsx workbook: %w", err), raw.Close())
	}
	return archive, raw, nil
}

func decodePart(archive *zip.Reader, name string, into any) error {
	part, err := archive.Open(name)
	if err != nil {
		return err
	}
	defer func() { _ = part.Close() }()
	if info, err := part.Stat(); err == nil && info.Size() > maxPart {
		return fmt.Errorf("its part %s is larger than %d MB", name, maxPart>>20)
	}
	if err := xml.NewDecoder(part).Decode(into); err != nil {
		return fmt.Errorf("its part %s is damaged: %w", name, err)
	}
	return nil
}

func openWorkbook(f *input.File) (*workbook, error) {
	archive, closer, err := openArchive(f)
	if err != nil {
		return nil, err
	}
	defer func() { _ = closer.Close() }()
	var book struct {
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			ID    string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var links struct {
		Items []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	if err := decodePart(archive, "xl/workbook.xml", &book); errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("it is an Office file, but not an xlsx workbook")
	} else if err != nil {
		return nil, err
	}
	if err := decodePart(archive, "xl/_rels/workbook.xml.rels", &links); err != nil {
		return nil, err
	}
	w := &workbook{file: f, from1904: book.Properties.From1904}
	worksheets := map[string]string{}
	for _, link := range links.Items {
		part := path.Join("xl", link.Target)
		if path.IsAbs(link.Target) {
			part = link.Target[1:]
		}
		switch path.Base(link.Type) {
		case "worksheet":
			worksheets[link.ID] = part
		case "sharedStrings":
			err = w.loadStrings(archive, part)
		case "styles":
			err = w.loadStyles(archive, part)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	for _, sheet := range book.Sheets {
		if part, ok := worksheets[sheet.ID]; ok {
			w.sheets = append(w.sheets, sheetRef{unescape(sheet.Name), part, sheet.State != "" && sheet.State != "visible"})
		}
	}
	return w, nil
}

func (w *workbook) loadStrings(archive *zip.Reader, part string) error {
	var table struct {
		Items []richText `xml:"si"`
	}
	err := decodePart(archive, part, &table)
	for _, item := range table.Items {
		w.strings = append(w.strings, item.String())
	}
	return err
}

func (w *workbook) loadStyles(archive *zip.Reader, part string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Cells   []format `xml:"cellXfs>xf"`
	}
	err := decodePart(archive, part, &styles)
	custom := map[int]timeStyle{}
	for _, f := range styles.Formats {
		custom[f.ID] = styleOfCode(f.Code)
	}
	for _, cell := range styles.Cells {
		style, ok := custom[cell.ID]
		if !ok {
			style = builtInStyle(cell.ID)
		}
		w.styles = append(w.styles, style)
	}
	return err
}

func builtInStyle(id int) timeStyle {
	switch {
	case id == 22:
		return showsDateAndClock
	case id >= 18 && id <= 21, id >= 45 && id <= 47, id >= 32 && id <= 35:
		return showsClock
	case id >= 14 && id <= 17, id >= 27 && id <= 36, id >= 50 && id <= 58:
		return showsDate
	}
	return plainNumber
}

var (
	elapsedUnit  = regexp.MustCompile(`\[(h+|m+|s+)\]`)
	literalParts = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general|am/pm`)
)

func styleOfCode(code string) timeStyle {
	code = strings.ToLower(code)
	if elapsedUnit.MatchString(code) {
		return showsClock
	}
	code = literalParts.ReplaceAllString(code, "")
	switch clock := strings.ContainsAny(code, "hs"); {
	case strings.ContainsAny(code, "0#") && !strings.Contains(code, "s.0"):
		return plainNumber
	case clock && strings.ContainsAny(code, "yd"):
		return showsDateAndClock
	case clock:
		return showsClock
	case strings.ContainsAny(code, "ymd"):
		return showsDate
	}
	return plainNumber
}
