package xlsx

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

// maxSharedText bounds the unpacked size of the shared strings, which are held in memory.
const maxSharedText = 1 << 30

// workbook is what is needed to read a sheet's cells.
type workbook struct {
	file   *input.File
	sheets []sheetRef
	// Shared string i is shared[bounds[i]:bounds[i+1]].
	shared   []byte
	bounds   []uint32
	styles   []timeStyle // by a cell's style index
	from1904 bool
}

type sheetRef struct {
	name, part string
	hidden     bool
}

func openWorkbook(ctx context.Context, f *input.File) (*workbook, error) {
	a, err := openArchive(f)
	if err != nil {
		return nil, err
	}
	defer func() { _ = a.Close() }()
	main, err := a.findWorkbook(ctx)
	if err != nil {
		return nil, err
	}
	links, err := a.links(ctx, main)
	if err != nil {
		return nil, err
	}
	w, worksheets := &workbook{file: f}, map[string]string{}
	for _, l := range links {
		switch {
		case l.kind == "worksheet":
			worksheets[l.id] = l.part
		case l.kind == "sharedStrings" && w.bounds == nil:
			err = w.loadStrings(ctx, a, l.part)
		case l.kind == "styles" && w.styles == nil:
			w.styles, err = loadStyles(ctx, a, l.part)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return w, a.eachElement(ctx, main, func(parent string, e xml.StartElement) {
		switch part, isWorksheet := worksheets[attribute(e, "id")]; {
		case parent == "workbook" && e.Name.Local == "workbookPr":
			w.from1904, _ = strconv.ParseBool(attribute(e, "date1904")) // absent, it is false
		case parent == "sheets" && isWorksheet:
			state := attribute(e, "state")
			w.sheets = append(w.sheets, sheetRef{unescape(attribute(e, "name")), part, state != "" && state != "visible"})
		}
	})
}

func (w *workbook) loadStrings(ctx context.Context, a *archive, name string) error {
	part, err := a.open(ctx, name, maxSharedText)
	if err != nil {
		return err
	}
	w.bounds = []uint32{0}
	for text := []byte(nil); err == nil; {
		var token xml.Token
		token, err = part.next()
		switch t := token.(type) {
		case xml.CharData:
			if part.inText() {
				text, err = appendText(text, t)
			}
		case xml.EndElement:
			if t.Name.Local == "si" {
				w.shared, text = append(w.shared, unescape(string(text))...), text[:0]
				w.bounds = append(w.bounds, uint32(len(w.shared)))
			}
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return fmt.Errorf("its part %s: %w", name, err)
}

var escapedUnits = regexp.MustCompile(`(_x[0-9A-Fa-f]{4}_)+`)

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
