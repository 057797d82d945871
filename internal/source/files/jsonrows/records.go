package jsonrows

import (
	"bytes"
	"errors"
	"io"
	"strconv"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

// longestNativeRecord is safely below the length at which DuckDB's reader gives up.
const longestNativeRecord = 8 << 20

// records gives the rows of a file: the items of an array, or values that follow one another.
type records struct {
	*input.Window
	parser
	place
	// arraysAreRows is set for JSON Lines whose lines are arrays.
	arraysAreRows bool
	// length is that of the last record, which stays in the window until the next.
	length int
	// What decides whether, and how, an engine can read the file.
	arrays, loose   int
	spansLines, odd bool
}

type place uint8

const (
	outside place = iota
	beforeFirstItem
	afterItem
)

func openRecords(text input.Text) (*records, error) {
	w, err := text.Window()
	if err != nil {
		return nil, err
	}
	r := &records{Window: w, odd: w.Offset > 0}
	line, rest, _ := bytes.Cut(bytes.TrimSpace(w.Data), []byte("\n"))
	r.arraysAreRows = bytes.HasPrefix(line, []byte("[")) && !bytes.HasPrefix(line, []byte("[{")) &&
		bytes.HasSuffix(bytes.TrimSpace(line), []byte("]")) && bytes.HasPrefix(rest, []byte("["))
	return r, nil
}

// next parses a record into r.nodes. It returns io.EOF after the last.
func (r *records) next() error {
	r.Consume(r.length, input.CountLines(r.Data[:r.length]))
	for {
		saved := *r
		r.data, r.eof, r.at, r.nodes, r.length = r.Data, r.EOF, 0, r.nodes[:0], 0
		err := r.parseRecord()
		switch {
		case err == nil:
			r.length, r.odd = r.at, r.odd || r.lenient || r.at > longestNativeRecord
			return nil
		case errors.Is(err, errIncomplete) && !r.EOF:
			*r = saved
			if err := r.Fill(); err != nil {
				return err
			}
		case errors.Is(err, errIncomplete) && r.place == outside && len(r.nodes) == 0 && r.at == len(r.data):
			r.odd = r.odd || r.lenient
			return io.EOF
		default:
			return r.errorAt(r.at, err)
		}
	}
}

func (r *records) parseRecord() error {
	for {
		if r.place != outside {
			more, err := r.nextItem(']', r.place == beforeFirstItem)
			if err != nil {
				return err
			}
			if r.place = afterItem; more {
				return r.value(nil, 0)
			}
			r.place = outside
		}
		c, err := r.peek()
		if err != nil {
			return err
		}
		if c != '[' || r.arraysAreRows {
			break
		}
		r.at, r.place, r.arrays = r.at+1, beforeFirstItem, r.arrays+1
	}
	before := r.data[:r.at]
	if err := r.value(nil, 0); err != nil {
		return err
	}
	r.spansLines = r.spansLines || bytes.IndexByte(r.data[len(before):r.at], '\n') >= 0 ||
		r.loose > 0 && bytes.IndexByte(before, '\n') < 0
	r.loose++
	return nil
}

// errorAt places a fault by its line and, if that line's start is still in the window, its column.
func (r *records) errorAt(index int, err error) error {
	index = min(index, len(r.Data))
	start := bytes.LastIndexAny(r.Data[:index], "\r\n") + 1
	column := ""
	if start > 0 || r.Offset == 0 {
		column = strconv.Itoa(utf8.RuneCount(r.Data[start:index]) + 1)
	}
	return r.ErrorAt(index, column, err)
}

// nativeFormat returns the format under which DuckDB finds the same records, or "".
func (r *records) nativeFormat() string {
	switch {
	case r.odd:
	case r.arrays == 1 && r.loose == 0:
		return "array"
	case r.arrays == 0 && r.spansLines:
		return "unstructured"
	case r.arrays == 0:
		return "newline_delimited"
	}
	return ""
}
