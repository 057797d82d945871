// Package vectors moves columns between [plan.Vector] and Arrow, and converts
// them between types without ever changing a value.
package vectors

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"
	"unsafe"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/bitutil"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/kodiakframe/kodiak/internal/column/textblock"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// IsPadded reports whether t is PostgreSQL's character(n), or a list of it. Its value is its text without the padding.
func IsPadded(t plan.Type) bool {
	if t.Kind == plan.List {
		return IsPadded(*t.Elem)
	}
	return t.Kind == plan.String && (t.Native == "bpchar" || strings.HasPrefix(t.Native, "character("))
}

// IsText reports whether a vector of type t keeps its values in Strings. Beyond
// the kinds that kernels see, a decimal with no stated bounds does.
func IsText(t plan.Type) bool {
	return t.Kind == plan.String || t.Kind == plan.Bytes || t.Kind == plan.Other ||
		t.Kind == plan.Decimal && t.Precision == 0
}

// Bytes returns the memory of values.
func Bytes[T any](values []T) []byte {
	var zero T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(zero)))
}

// Batch copies n rows of columns into a batch of the given schema.
func Batch(schema *arrow.Schema, columns []*plan.Vector, n int) (arrow.RecordBatch, error) {
	arrays := make([]arrow.Array, len(columns))
	for i, column := range columns {
		data, err := toArrow(column, schema.Field(i).Type)
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", schema.Field(i).Name, err)
		}
		arrays[i] = array.MakeFromData(data)
	}
	return array.NewRecordBatch(schema, arrays, int64(n)), nil
}

// toArrow copies v. The copy is plain Go memory, which needs no release.
func toArrow(v *plan.Vector, t arrow.DataType) (arrow.ArrayData, error) {
	if v.Type.Kind == plan.Null {
		return array.NewData(t, v.Len, []*memory.Buffer{nil}, nil, v.Len, 0), nil
	}
	buffers, nulls := []*memory.Buffer{nil}, 0
	if len(v.Valid) > 0 {
		valid := bytes.Clone(Bytes(v.Valid))
		buffers[0], nulls = memory.NewBufferBytes(valid), v.Len-bitutil.CountSetBits(valid, 0, v.Len)
	}
	add := func(b []byte) { buffers = append(buffers, memory.NewBufferBytes(b)) }
	var members []plan.Vector
	switch kind := v.Type.Kind; {
	case IsText(v.Type):
		offsets, text, err := joinStrings(v.Strings[:v.Len])
		if err != nil {
			return nil, err
		}
		add(Bytes(offsets))
		add(text)
	case kind == plan.Bool:
		bits := make([]byte, (v.Len+7)/8)
		for i, b := range v.Data[:v.Len] {
			bits[i>>3] |= (b & 1) << (i & 7)
		}
		add(bits)
	case kind == plan.Interval:
		spans, err := nanoSpans(v)
		if err != nil {
			return nil, err
		}
		add(Bytes(spans))
	case kind == plan.List:
		offsets, elements := packLists(v)
		add(Bytes(offsets))
		members = []plan.Vector{elements}
	case kind == plan.Struct:
		members = v.Children
	default:
		add(bytes.Clone(v.Data[:v.Len*kind.Width()]))
	}
	children := make([]arrow.ArrayData, len(members))
	for i := range members {
		var err error
		if children[i], err = toArrow(&members[i], t.(arrow.NestedType).Fields()[i].Type); err != nil {
			return nil, err
		}
	}
	return array.NewData(t, v.Len, buffers, children, nulls, 0), nil
}

func joinStrings(values []string) (offsets []int32, text []byte, err error) {
	size := textblock.Size(values)
	if size > math.MaxInt32 {
		return nil, nil, errors.New("one batch of rows holds more than 2 GB of text")
	}
	offsets, text = make([]int32, len(values)+1), make([]byte, 0, size)
	for i, s := range values {
		text = append(text, s...)
		offsets[i+1] = int32(len(text))
	}
	return offsets, text, nil
}

func nanoSpans(v *plan.Vector) ([]arrow.MonthDayNanoInterval, error) {
	out := make([]arrow.MonthDayNanoInterval, v.Len)
	for i, span := range plan.Values[plan.Span](v) {
		if v.IsNull(i) {
			continue
		}
		if span.Micros > math.MaxInt64/1000 || span.Micros < math.MinInt64/1000 {
			return nil, errors.New("an interval's hours exceed 292 years; express it in days")
		}
		out[i] = arrow.MonthDayNanoInterval{Months: span.Months, Days: span.Days, Nanoseconds: span.Micros * 1000}
	}
	return out, nil
}

// packLists returns the elements of v's lists end to end, and where each starts.
func packLists(v *plan.Vector) ([]int32, plan.Vector) {
	offsets := make([]int32, v.Len+1)
	entries := plan.Values[plan.ListEntry](v)
	total, packed := uint64(0), true
	for i, entry := range entries {
		if !v.IsNull(i) && entry.Len > 0 {
			packed = packed && entry.Offset == total
			total += entry.Len
		}
		offsets[i+1] = int32(total)
	}
	if packed && int(total) == v.Children[0].Len {
		return offsets, v.Children[0]
	}
	rows := make([]int, 0, total)
	for i, entry := range entries {
		for j := range int(offsets[i+1] - offsets[i]) {
			rows = append(rows, int(entry.Offset)+j)
		}
	}
	return offsets, take(&v.Children[0], rows)
}

// take returns the given rows of v. It shares v's strings and list elements.
func take(v *plan.Vector, rows []int) plan.Vector {
	out := plan.Vector{Type: v.Type, Len: len(rows), Children: v.Children}
	width := v.Type.Kind.Width()
	for i, row := range rows {
		if v.IsNull(row) {
			out.SetNull(i)
		}
		if IsText(v.Type) {
			out.Strings = append(out.Strings, v.Strings[row])
		} else {
			out.Data = append(out.Data, v.Data[row*width:(row+1)*width]...)
		}
	}
	if v.Type.Kind == plan.Struct {
		out.Children = make([]plan.Vector, len(v.Children))
		for i := range v.Children {
			out.Children[i] = take(&v.Children[i], rows)
		}
	}
	return out
}

// View points v at rows [from, to) of a, whose Arrow type must be the one of t.
// It borrows a's memory where it can and reuses v's otherwise, so v must not be
// written to, nor used for another type.
func View(v *plan.Vector, t plan.Type, a arrow.Array, from, to int) {
	n := to - from
	v.Type, v.Len, v.Valid = t, n, v.Valid[:0]
	if a.NullN() > 0 {
		for i := range n {
			if t.Kind == plan.Null || a.IsNull(from+i) {
				v.SetNull(i)
			}
		}
	}
	switch a := a.(type) {
	case *array.Null:
	case *array.String:
		viewStrings(v, from, a.Value)
	case *array.Binary:
		viewStrings(v, from, a.ValueString)
	case *array.Boolean:
		for i, values := 0, resize[bool](v); i < n; i++ {
			values[i] = a.Value(from + i)
		}
	case *array.MonthDayNanoInterval:
		for i, values := 0, resize[plan.Span](v); i < n; i++ {
			span := a.Value(from + i)
			values[i] = plan.Span{Months: span.Months, Days: span.Days, Micros: span.Nanoseconds / 1000}
		}
	case *array.List:
		var first, last int64
		for i, entries := 0, resize[plan.ListEntry](v); i < n; i++ {
			start, end := a.ValueOffsets(from + i)
			if i == 0 {
				first = start
			}
			entries[i], last = plan.ListEntry{Offset: uint64(start - first), Len: uint64(end - start)}, end
		}
		View(&children(v, 1)[0], *t.Elem, a.ListValues(), int(first), int(last))
	case *array.Struct:
		for i := range children(v, len(t.Fields)) {
			View(&v.Children[i], t.Fields[i].Type, a.Field(i), from, to)
		}
	default:
		v.Data = nil
		if width, start := t.Kind.Width(), a.Data().Offset()+from; n > 0 {
			v.Data = a.Data().Buffers()[1].Bytes()[start*width : (start+n)*width]
		}
	}
}

func viewStrings(v *plan.Vector, from int, value func(int) string) {
	v.Strings = v.Strings[:0]
	for i := range v.Len {
		s := ""
		if !v.IsNull(i) {
			s = value(from + i)
		}
		v.Strings = append(v.Strings, s)
	}
}

// resize gives v, which owns its Data, room for Len values.
func resize[T any](v *plan.Vector) []T {
	var zero T
	if size := v.Len * int(unsafe.Sizeof(zero)); size <= cap(v.Data) {
		v.Data = v.Data[:size]
	} else {
		v.Data = make([]byte, size, max(size, 16))
	}
	return plan.Values[T](v)
}

func children(v *plan.Vector, n int) []plan.Vector {
	if len(v.Children) != n {
		v.Children = make([]plan.Vector, n)
	}
	return v.Children
}

// CheckInput returns an error unless batch has the Arrow types of want.
func CheckInput(batch arrow.RecordBatch, want *arrow.Schema) error {
	if int(batch.NumCols()) != want.NumFields() {
		return fmt.Errorf("a batch has %d columns, not %d", batch.NumCols(), want.NumFields())
	}
	for i, column := range batch.Columns() {
		if field := want.Field(i); !arrow.TypeEqual(column.DataType(), field.Type) {
			return fmt.Errorf("column %q arrived as %s, not %s", field.Name, column.DataType(), field.Type)
		}
	}
	return nil
}
