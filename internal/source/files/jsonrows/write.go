package jsonrows

import (
	"bytes"
	"encoding/json"
	"io"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Write writes an object a line, as JSON Lines or inside one array. Numbers keep
// every digit; NaN and the infinities, which JSON lacks, become strings.
func Write(w io.Writer, schema plan.Schema, rows array.RecordReader, asArray bool) error {
	before, between, after := "", "\n", "\n"
	if asArray {
		before, between, after = "[\n", ",\n", "\n]\n"
	}
	var line []byte
	for rows.Next() {
		batch := rows.RecordBatch()
		for i := range int(batch.NumRows()) {
			line, before = appendObject(append(line[:0], before...), schema, batch.Column, i), between
			if _, err := w.Write(line); err != nil {
				return err
			}
		}
	}
	switch {
	case rows.Err() != nil:
		return rows.Err()
	case line == nil && asArray:
		after = "[]\n"
	case line == nil:
		return nil
	}
	_, err := io.WriteString(w, after)
	return err
}

func appendObject(out []byte, fields plan.Schema, column func(int) arrow.Array, row int) []byte {
	out = append(out, '{')
	for i, f := range fields {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendValue(append(appendString(out, f.Name), ':'), f.Type, column(i), row)
	}
	return append(out, '}')
}

func appendValue(out []byte, t plan.Type, column arrow.Array, row int) []byte {
	if cell.IsNull(column, row) {
		return append(out, "null"...)
	}
	switch c := column.(type) {
	case *array.Struct:
		return appendObject(out, t.Fields, c.Field, row)
	case *array.List:
		out = append(out, '[')
		start, end := c.ValueOffsets(row)
		for i := start; i < end; i++ {
			if i > start {
				out = append(out, ',')
			}
			out = appendValue(out, *t.Elem, c.ListValues(), int(i))
		}
		return append(out, ']')
	}
	text := cell.Text(column, row)
	switch {
	case t.Kind == plan.Bool, t.IsNumeric() && !isNonFinite([]byte(text)):
		return append(out, text...)
	case t.Kind == plan.Other && (t.Native == "json" || t.Native == "jsonb"):
		var compact bytes.Buffer
		if json.Compact(&compact, []byte(text)) == nil {
			return append(out, compact.Bytes()...)
		}
	}
	return appendString(out, text)
}

func appendString(out []byte, s string) []byte {
	if strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r == '"' || r == '\\' }) {
		quoted, _ := json.Marshal(s) // text always marshals
		return append(out, quoted...)
	}
	return append(append(append(out, '"'), s...), '"')
}
