package jsonrows

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

const (
	// maxValues is the most values in the lists of one row, which a batch and an engine must each hold at once.
	maxValues = 12_000_000
	// valueBytes is about what a value takes in a batch, even a NULL.
	valueBytes = 8
)

var (
	errChanged    = errors.New("the file has changed since it was first read")
	errManyValues = fmt.Errorf("the row's lists hold more than %d million values; %s, or read the column as text with ColumnType (--type)", maxValues/1_000_000, pathTip)
)

// Reader appends one file's records to builders.
type Reader struct {
	*records
	table  *Table
	values int // in the lists of the current row
}

// Open starts a pass over the file that was scanned i-th.
func (t *Table) Open(ctx context.Context, i int) (*Reader, error) {
	r, err := openRecords(ctx, t.files[i], t.Path)
	return &Reader{records: r, table: t}, err
}

// AppendRow adds the next record to the first of the builders and returns its size, or returns io.EOF.
func (r *Reader) AppendRow(b *array.RecordBuilder) (size int, err error) {
	size, err = r.next(func(int64) error {
		// Nothing can be taken out of a builder, so a row that may be cut off is measured first.
		if from := r.at; !r.eof && len(r.data)-from <= r.table.longest {
			if err := r.skip(0); err != nil {
				return err
			}
			r.at = from
		}
		if err := r.row(b.Field); !errors.Is(err, errIncomplete) {
			return err
		}
		return errChanged
	})
	return size + valueBytes*(r.values+r.table.root.width), err
}

func (r *Reader) row(field func(int) array.Builder) (err error) {
	root, before := &r.table.root, field(0).Len()
	switch r.values = 0; r.data[r.at] {
	case '{':
		return r.members(root, field, 0)
	case 'n':
		err = r.skip(0)
	default:
		err = r.member(root, field, before, valueKey, 0, 0)
	}
	fillNulls(root, field, before)
	return err
}

// members adds an object to the builders of its fields.
func (r *Reader) members(s *shape, field func(int) array.Builder, depth int) error {
	before := field(0).Len()
	err := r.each(depth, func(key []byte, position int) error { return r.member(s, field, before, key, position, depth+1) })
	fillNulls(s, field, before)
	return err
}

func (r *Reader) member(s *shape, field func(int) array.Builder, before int, key []byte, position, depth int) error {
	i, ok := s.find(key, position)
	if !ok || field(i).Len() != before {
		return errChanged
	}
	return r.value(s.members[i], field(i), depth)
}

// fillNulls adds a NULL to each field that is still as long as it was before an object.
func fillNulls(s *shape, field func(int) array.Builder, before int) {
	for i := range s.members {
		if field(i).Len() == before {
			field(i).AppendNull()
		}
	}
}

// value adds the next value to a builder of the shape's type.
func (r *Reader) value(s *shape, b array.Builder, depth int) error {
	if _, err := r.peek(); err != nil {
		return err
	}
	from := r.at
	k, text, err := r.start()
	switch {
	case err != nil:
		return err
	case k&s.kinds == 0:
		return errChanged
	case k == isNull, k == isString && slices.Contains(r.table.Rules.Nulls, string(text)):
		b.AppendNull()
		return nil
	case s.t.Kind == plan.List:
		list := b.(*array.ListBuilder)
		list.Append(true)
		return r.each(depth, func([]byte, int) error {
			if r.values += s.elem.width; r.values > maxValues {
				return errManyValues
			}
			return r.value(s.elem, list.ValueBuilder(), depth+1)
		})
	case s.t.Kind == plan.Struct:
		fields := b.(*array.StructBuilder)
		fields.Append(true)
		return r.members(s, fields.FieldBuilder, depth)
	case k >= isArray:
		if err := r.skipItems(depth); err != nil {
			return err
		}
		text = r.data[from:r.at]
	}
	if err = s.appendText(b, k, text); err != nil {
		r.at = from
	}
	return err
}

// appendText adds a scalar, or the spelling of a value that stays JSON text.
func (s *shape) appendText(b array.Builder, k kind, text []byte) error {
	switch {
	case s.column != nil:
		origin := infer.TypedCell
		if k == isString {
			origin = infer.Quoted
		}
		if err := s.column.Append(b, text, origin); err != nil {
			return fmt.Errorf("%q: %w", s.column.Name, err)
		}
	case s.t.Kind == plan.Bool:
		b.(*array.BooleanBuilder).Append(text[0] == 't')
	default:
		b.(*array.StringBuilder).BinaryBuilder.Append(text)
	}
	return nil
}
