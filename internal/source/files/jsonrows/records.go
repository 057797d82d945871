package jsonrows

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

// longestNativeRecord is safely below the length at which DuckDB's reader gives up.
const longestNativeRecord = 8 << 20

// records finds the rows of a file: the items of an array, or values that
// follow one another. Only the text of one row is ever held whole.
type records struct {
	*input.Window
	parser
	path Path
	// around are the arrays and objects that the parser is in, outside any row.
	around []container
	// arraysAreRows is set for JSON Lines whose lines are arrays.
	arraysAreRows bool
	// found is set once the path has led somewhere.
	found bool

	// line is that of the index counted in Data, and column is how much of Data's first line has been dropped.
	line            int64
	counted, column int

	// What decides whether, and how, an engine can read the file.
	arrays, loose   int
	lastLine        int64 // on which the last loose value ended
	spansLines, odd bool
}

type container struct {
	closer byte
	items  int
	// taken is how many steps of the path lead here, or offPath.
	taken     int
	holdsRows bool
}

const offPath = -1

func openRecords(ctx context.Context, text input.Text, path Path) (*records, error) {
	w, err := text.Window(ctx)
	if err != nil {
		return nil, err
	}
	r := &records{Window: w, parser: parser{data: w.Data, eof: w.EOF, cancelled: ctx.Err}, path: path, line: 1, odd: w.Offset > 0 || path != nil}
	line, rest, _ := bytes.Cut(bytes.TrimSpace(w.Data), []byte("\n"))
	isWholeArray := bytes.HasPrefix(line, []byte("[")) && bytes.HasSuffix(bytes.TrimSpace(line), []byte("]"))
	r.arraysAreRows = path == nil && isWholeArray && !bytes.HasPrefix(line, []byte("[{")) && bytes.HasPrefix(rest, []byte("["))
	return r, nil
}

// attempt calls read, again from the same place with more text for as long as that runs out.
func (r *records) attempt(read func() error) error {
	for {
		from := r.at
		if err := read(); !errors.Is(err, errIncomplete) || r.EOF {
			return err
		}
		r.at = from
		if err := r.refill(); err != nil {
			return err
		}
	}
}

// refill drops the text before the parser, and reads more.
func (r *records) refill() error {
	r.column = r.columnAt(r.at)
	r.Consume(r.at, r.currentLine()-1-r.Lines)
	err := r.Fill()
	r.data, r.eof, r.at, r.counted = r.Data, r.EOF, 0, 0
	return err
}

// currentLine returns the line that the parser is on.
func (r *records) currentLine() int64 {
	r.line, r.counted = r.line+input.CountLines(r.data[r.counted:r.at]), r.at
	return r.line
}

// columnAt returns how many characters stand before an index on its line.
func (r *records) columnAt(index int) int {
	before := r.data[:index]
	if end := max(bytes.LastIndexByte(before, '\n'), bytes.LastIndexByte(before, '\r')); end >= 0 {
		return utf8.RuneCount(before[end+1:])
	}
	return r.column + utf8.RuneCount(before)
}

// next has read parse the next row, perhaps more than once, and returns its length. It returns io.EOF after the last.
func (r *records) next(read func(line int64) error) (length int, err error) {
	if err := r.seek(); err != nil {
		return 0, r.placed(err)
	}
	from, line := r.Offset+int64(r.at), r.currentLine()
	if err := r.attempt(func() error { return read(line) }); err != nil {
		return 0, r.placed(err)
	}
	length = int(r.Offset + int64(r.at) - from)
	if r.odd = r.odd || length > longestNativeRecord; len(r.around) == 0 {
		r.spansLines = r.spansLines || line == r.lastLine || r.currentLine() > line
		r.loose, r.lastLine = r.loose+1, r.currentLine()
	}
	return length, nil
}

// seek moves to the start of the next row.
func (r *records) seek() error {
	for {
		taken, isRow, err := r.nextValue()
		if err != nil || isRow {
			return err
		}
		first, arrived := r.data[r.at], taken == len(r.path)
		r.found = r.found || arrived
		isAbsent := first == 'n' && r.path != nil
		switch {
		case arrived && !isAbsent && (first != '[' || r.arraysAreRows):
			return nil
		case first != '[' && first != '{':
			if err := r.attempt(func() error { return r.skip(0) }); err != nil {
				return err
			}
		case len(r.around) == maxDepth:
			return errDeep
		default:
			r.around, r.arrays = append(r.around, container{closer: r.open(), taken: taken, holdsRows: arrived}), r.arrays+1
		}
	}
}

// nextValue moves to the next value outside rows, or to a row in an array, and says how far along the path it is.
func (r *records) nextValue() (taken int, isRow bool, err error) {
	for len(r.around) > 0 {
		c, more := &r.around[len(r.around)-1], false
		err := r.attempt(func() (err error) {
			var key []byte
			if key, more, err = r.nextMember(c.closer, c.items == 0); more && err == nil {
				taken = r.follow(c, key)
				_, err = r.peek()
			}
			return err
		})
		if c.items++; more || err != nil {
			return taken, c.holdsRows, err
		}
		r.around = r.around[:len(r.around)-1]
	}
	err = r.attempt(func() error {
		_, err := r.peek()
		return err
	})
	if errors.Is(err, errIncomplete) && r.at == len(r.data) {
		err = io.EOF
	}
	return 0, false, err
}

// follow returns how many steps of the path lead to a container's next value.
func (r *records) follow(c *container, key []byte) int {
	if c.taken == offPath || c.holdsRows {
		return c.taken
	}
	switch s, inArray := r.path[c.taken], c.closer == ']'; {
	case inArray && s.index < 0:
		return c.taken // the key applies to each item
	case inArray && s.index == c.items, !inArray && s.index < 0 && s.key == string(key):
		return c.taken + 1
	}
	return offPath
}

const pathTip = "if the rows lie inside it, say where with JSONPath (--json-path)"

// placed gives a fault the line and the column of the parser.
func (r *records) placed(err error) error {
	var fault *input.LineError
	switch {
	case errors.Is(err, io.EOF):
		return err
	case r.cancelled() != nil:
		return r.cancelled()
	case errors.Is(err, input.ErrLongRow):
		return fmt.Errorf("%w; %s", err, pathTip)
	case errors.As(err, &fault):
		return err
	}
	index := min(r.at, len(r.data))
	return r.ErrorAt(index, strconv.Itoa(r.columnAt(index)+1), err)
}

// nativeFormat returns the format under which DuckDB finds the same records, or "".
func (r *records) nativeFormat() string {
	switch {
	case r.odd || r.lenient:
	case r.arrays == 1 && r.loose == 0:
		return "array"
	case r.arrays == 0 && r.spansLines:
		return "unstructured"
	case r.arrays == 0:
		return "newline_delimited"
	}
	return ""
}
