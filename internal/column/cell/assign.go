package cell

import (
	"database/sql"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

var (
	scannerType  = reflect.TypeFor[sql.Scanner]()
	byteType     = reflect.TypeFor[byte]()
	timeType     = reflect.TypeFor[time.Time]()
	durationType = reflect.TypeFor[time.Duration]()
	decimalType  = reflect.TypeFor[decimal.Decimal]()
)

// Assign stores row i in the addressable dst. It refuses to drop a fraction or
// a high digit, and to store NULL where it would look like a value.
func Assign(dst reflect.Value, column arrow.Array, i int) error {
	kind := dst.Kind()
	if kind == reflect.Struct || dst.Type().PkgPath() != "" {
		if dst.Type() != decimalType && dst.Addr().Type().Implements(scannerType) {
			return scan(dst, column, i)
		}
	}
	if IsNull(column, i) {
		if kind != reflect.Pointer && kind != reflect.Interface && kind != reflect.Slice && kind != reflect.Map {
			return fmt.Errorf("NULL does not fit in %s; use *%[1]s, or fill the NULLs first", dst.Type())
		}
		dst.SetZero()
		return nil
	}
	switch kind {
	case reflect.Pointer:
		dst.Set(reflect.New(dst.Type().Elem()))
		return Assign(dst.Elem(), column, i)
	case reflect.String:
		dst.SetString(Text(column, i))
		return nil
	}
	if n, ok := integer(column, i); ok && kind != reflect.Interface && dst.Type() != decimalType {
		return assignInteger(dst, n)
	}
	switch c := column.(type) {
	case *array.Float64:
		if kind == reflect.Float64 {
			dst.SetFloat(c.Value(i))
			return nil
		}
	case *array.List:
		if start, end := c.ValueOffsets(i); kind == reflect.Slice || kind == reflect.Array && dst.Len() == int(end-start) {
			return assignList(dst, c, i)
		}
	case *array.Struct:
		if IsRecord(dst.Type()) {
			return assignStruct(dst, c, i)
		}
	}
	if err := assignValue(dst, Value(column, i)); err != nil {
		return fmt.Errorf("the value %.40q does not fit in %s", Text(column, i), dst.Type())
	}
	return nil
}

// scan fills an sql.Scanner. The Null types of package sql take what their plain types do, which is more than their Scan.
func scan(dst reflect.Value, column arrow.Array, i int) error {
	t := dst.Type()
	if t.PkgPath() == "database/sql" && strings.HasPrefix(t.Name(), "Null") && !IsNull(column, i) && Assign(dst.Field(0), column, i) == nil {
		dst.Field(1).SetBool(true)
		return nil
	}
	return dst.Addr().Interface().(sql.Scanner).Scan(driverValue(column, i))
}

// driverValue returns one of the types that database/sql gives a Scanner.
func driverValue(column arrow.Array, i int) any {
	switch v := Value(column, i).(type) {
	case nil, bool, int64, float64, string, []byte, time.Time:
		return v
	case float32:
		return float64(v)
	}
	return Text(column, i)
}

func assignList(dst reflect.Value, list *array.List, i int) error {
	start, end := list.ValueOffsets(i)
	if dst.Kind() == reflect.Slice {
		dst.Set(reflect.MakeSlice(dst.Type(), int(end-start), int(end-start)))
	}
	for j := range dst.Len() {
		if err := Assign(dst.Index(j), list.ListValues(), int(start)+j); err != nil {
			return fmt.Errorf("element %d: %w", j, err)
		}
	}
	return nil
}

func assignInteger(dst reflect.Value, n int64) error {
	switch {
	case dst.CanInt() && !dst.OverflowInt(n):
		dst.SetInt(n)
	case dst.CanUint() && n >= 0 && !dst.OverflowUint(uint64(n)):
		dst.SetUint(uint64(n))
	case dst.CanFloat():
		dst.SetFloat(float64(n))
	default:
		return fmt.Errorf("the value %d does not fit in %s", n, dst.Type())
	}
	return nil
}

var errMisfit = errors.New("does not fit")

func assignValue(dst reflect.Value, value any) error {
	if v := reflect.ValueOf(value); v.Type().AssignableTo(dst.Type()) || v.Kind() == reflect.Bool && dst.Kind() == reflect.Bool {
		dst.Set(v.Convert(dst.Type()))
		return nil
	}
	switch v := value.(type) {
	case int64:
		return assignDecimal(dst, decimal.NewFromInt(v))
	case float32:
		return assignFloat(dst, float64(v))
	case float64:
		return assignFloat(dst, v)
	case decimal.Decimal:
		return assignDecimal(dst, v)
	case string:
		return assignText(dst, v)
	case []byte:
		if dst.Kind() == reflect.Array && dst.Len() == len(v) && dst.Type().Elem() == byteType {
			reflect.Copy(dst, reflect.ValueOf(v))
			return nil
		}
	case plan.Span:
		micros := float64(v.Days)*secondsPerDay*1e6 + float64(v.Micros)
		if dst.Type() == durationType && v.Months == 0 && math.Abs(micros) < math.MaxInt64/1000 {
			dst.SetInt((int64(v.Days)*secondsPerDay*1e6 + v.Micros) * 1000)
			return nil
		}
	}
	return errMisfit
}

// assignText undoes what FromStructs makes text of.
func assignText(dst reflect.Value, text string) error {
	switch parser, parses := dst.Addr().Interface().(encoding.TextUnmarshaler); {
	case parses && dst.Type() != timeType && dst.Type() != decimalType:
		return parser.UnmarshalText([]byte(text))
	case dst.Kind() == reflect.Slice && dst.Type().Elem() == byteType:
		dst.SetBytes([]byte(text))
		return nil
	case dst.Kind() == reflect.Map && json.Valid([]byte(text)):
		dst.SetZero()
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber() // a float64 would lose digits
		return decoder.Decode(dst.Addr().Interface())
	}
	return errMisfit
}

func assignFloat(dst reflect.Value, f float64) error {
	switch {
	case dst.CanFloat() && !dst.OverflowFloat(f):
		dst.SetFloat(f)
		return nil
	case math.IsNaN(f) || math.IsInf(f, 0) || dst.CanFloat():
		return errMisfit
	case f == math.Trunc(f) && math.Abs(f) < 1<<63 && dst.Type() != decimalType:
		return assignInteger(dst, int64(f))
	}
	return assignDecimal(dst, decimal.NewFromFloat(f))
}

func assignDecimal(dst reflect.Value, d decimal.Decimal) error {
	switch whole := d.BigInt(); {
	case dst.Type() == decimalType:
		dst.Set(reflect.ValueOf(d))
	case dst.CanFloat():
		f := d.InexactFloat64()
		if math.IsInf(f, 0) {
			return errMisfit
		}
		return assignFloat(dst, f)
	case d.IsInteger() && whole.IsInt64():
		return assignInteger(dst, whole.Int64())
	case d.IsInteger() && whole.IsUint64() && dst.CanUint() && !dst.OverflowUint(whole.Uint64()):
		dst.SetUint(whole.Uint64())
	default:
		return errMisfit
	}
	return nil
}

// AssignDecimalText is [Assign] for a decimal with no stated bounds, which crosses as text.
func AssignDecimalText(dst reflect.Value, column arrow.Array, i int) error {
	text := Text(column, i)
	d, err := decimal.NewFromString(text)
	switch {
	case IsNull(column, i) || dst.Kind() == reflect.String:
		return Assign(dst, column, i)
	case dst.Kind() == reflect.Pointer:
		dst.Set(reflect.New(dst.Type().Elem()))
		return AssignDecimalText(dst.Elem(), column, i)
	case err != nil: // NaN or an infinity
		if f, err := strconv.ParseFloat(text, 64); err != nil || assignFloat(dst, f) != nil {
			return Assign(dst, column, i)
		}
	case assignValue(dst, d) != nil:
		return Assign(dst, column, i)
	}
	return nil
}
