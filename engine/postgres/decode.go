package postgres

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// PostgreSQL counts time from the year 2000. Its infinities are the extreme
// integers; ours, like DuckDB's, are the largest and its negation.
const (
	epochDays   = 10957
	epochMicros = epochDays * 86400 * 1_000_000
)

var (
	wire          = binary.BigEndian
	errMalformed  = errors.New("the server sent a malformed value")
	errDimensions = errors.New("an array has several dimensions; cast it to text")
)

// From version 17, these stand for the infinite intervals.
var (
	longestSpan      = plan.Span{Months: math.MaxInt32, Days: math.MaxInt32, Micros: math.MaxInt64}
	mostNegativeSpan = plan.Span{Months: math.MinInt32, Days: math.MinInt32, Micros: math.MinInt64}
)

// decoder sets row i of v from a value that is not NULL.
type decoder func(v *plan.Vector, i int, b []byte) error

func decoderOf(t plan.Type, format int16) decoder {
	switch {
	case t.Kind == plan.List && format == textFormat:
		return textArrayDecoder()
	case t.Kind == plan.List:
		return arrayDecoder(decoderOf(*t.Elem, format))
	case vectors.IsPadded(t):
		return func(v *plan.Vector, i int, b []byte) error {
			v.SetBytes(i, bytes.TrimRight(b, " "))
			return nil
		}
	case t.Kind == plan.String || t.Kind == plan.Bytes:
		return func(v *plan.Vector, i int, b []byte) error {
			v.SetBytes(i, b)
			return nil
		}
	}
	return decodeFixed
}

func decodeFixed(v *plan.Vector, i int, b []byte) error {
	if len(b) != v.Type.Kind.Width() {
		return errMalformed
	}
	switch v.Type.Kind {
	case plan.Bool:
		v.Data[i] = b[0] & 1
	case plan.Int16:
		plan.Values[uint16](v)[i] = wire.Uint16(b)
	case plan.Int32, plan.Float32:
		plan.Values[uint32](v)[i] = wire.Uint32(b)
	case plan.Int64, plan.Float64:
		plan.Values[uint64](v)[i] = wire.Uint64(b)
	case plan.Date:
		days := max(int32(wire.Uint32(b)), -math.MaxInt32)
		if days != math.MaxInt32 && days != -math.MaxInt32 {
			days += epochDays
		}
		plan.Values[int32](v)[i] = days
	case plan.Timestamp, plan.TimestampTZ:
		micros := max(int64(wire.Uint64(b)), -math.MaxInt64)
		if micros != math.MaxInt64 && micros != -math.MaxInt64 {
			if micros >= math.MaxInt64-epochMicros {
				return errors.New("a timestamp is later than the year 294246")
			}
			micros += epochMicros
		}
		plan.Values[int64](v)[i] = micros
	case plan.Interval:
		plan.Values[plan.Span](v)[i] = plan.Span{Micros: int64(wire.Uint64(b)), Days: int32(wire.Uint32(b[8:])), Months: int32(wire.Uint32(b[12:]))}
		if span := plan.Values[plan.Span](v)[i]; span == longestSpan || span == mostNegativeSpan {
			return errors.New("an interval is infinite, which no value here can hold; cast it to text, or filter it out")
		}
	}
	return nil
}

// addList makes row i a list of n new elements, and returns the first one's position.
func addList(v *plan.Vector, i, n int) int {
	first := v.Children[0].Grow(n)
	plan.Values[plan.ListEntry](v)[i] = plan.ListEntry{Offset: uint64(first), Len: uint64(n)}
	return first
}

// An array starts with its dimensions, a flag and its element type, and then a
// length and a lower bound for each dimension.
const arrayHeader, arrayDimension = 12, 8

func arrayDecoder(element decoder) decoder {
	return func(v *plan.Vector, i int, b []byte) error {
		switch {
		case len(b) == arrayHeader && wire.Uint32(b) == 0:
			return nil
		case len(b) < arrayHeader+arrayDimension || int(wire.Uint32(b[arrayHeader:])) > len(b):
			return errMalformed
		case wire.Uint32(b) != 1:
			return errDimensions
		}
		elements := &v.Children[0]
		j := addList(v, i, int(wire.Uint32(b[arrayHeader:])))
		for b = b[arrayHeader+arrayDimension:]; j < elements.Len; j++ {
			if len(b) < 4 || int(int32(wire.Uint32(b))) > len(b)-4 {
				return errMalformed
			}
			size := int32(wire.Uint32(b))
			if b = b[4:]; size < 0 {
				elements.SetNull(j)
				continue
			}
			if err := element(elements, j, b[:size]); err != nil {
				return err
			}
			b = b[size:]
		}
		return nil
	}
}

func textArrayDecoder() decoder {
	var parsed pgtype.Array[pgtype.Text]
	scan := pgtype.NewMap().PlanScan(pgtype.TextArrayOID, textFormat, &parsed)
	return func(v *plan.Vector, i int, b []byte) error {
		if err := scan.Scan(b, &parsed); err != nil {
			return err
		}
		if len(parsed.Dims) > 1 {
			return errDimensions
		}
		first := addList(v, i, len(parsed.Elements))
		for j, text := range parsed.Elements {
			if v.Children[0].Strings[first+j] = text.String; !text.Valid {
				v.Children[0].SetNull(first + j)
			}
		}
		return nil
	}
}
