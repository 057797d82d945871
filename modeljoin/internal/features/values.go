package features

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strconv"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// maxNesting stops a slice that holds itself.
const maxNesting = 32

// GoType returns the type of the vector in which [Append] gathers Go values for the input.
func (in Input) GoType() plan.Type {
	t := plan.Of(in.Type.Kind())
	if t.IsFloat() {
		t = plan.Of(plan.Float64)
	}
	if in.Width != 1 {
		return plan.ListOf(t)
	}
	return t
}

// Append adds a Go value to v, whose type is from [Input.GoType], as one more row.
// The elements of a list may be nested in any way.
func Append(v *plan.Vector, value any) error {
	row := v.Grow(1)
	switch {
	case value == nil:
		v.SetNull(row)
		return nil
	case v.Type.Kind != plan.List:
		return setValue(v, row, reflect.ValueOf(value))
	}
	elements := &v.Children[0]
	first := elements.Len
	err := appendElements(elements, reflect.ValueOf(value), 0)
	plan.Values[plan.ListEntry](v)[row] = plan.ListEntry{Offset: uint64(first), Len: uint64(elements.Len - first)}
	return err
}

func appendElements(v *plan.Vector, value reflect.Value, depth int) error {
	if value.Kind() == reflect.Interface {
		value = value.Elem()
	}
	if isList := value.Kind() == reflect.Slice || value.Kind() == reflect.Array; !isList || depth == maxNesting {
		return setValue(v, v.Grow(1), value)
	}
	for i := range value.Len() {
		if err := appendElements(v, value.Index(i), depth+1); err != nil {
			return err
		}
	}
	return nil
}

var jsonNumber = reflect.TypeFor[json.Number]()

func setValue(v *plan.Vector, row int, value reflect.Value) error {
	if value = reflect.Indirect(value); !value.IsValid() {
		v.SetNull(row)
		return nil
	}
	isText := v.Type.Kind == plan.String
	switch {
	case value.CanInt():
		setWhole(v, row, value.Int())
	case value.CanUint() && value.Uint() <= math.MaxInt64:
		setWhole(v, row, int64(value.Uint()))
	case isText && value.Kind() == reflect.String:
		v.Strings[row] = value.String()
	case isText:
		return fmt.Errorf("a Go %s is not text", value.Type())
	case value.CanFloat():
		return setFloat(v, row, value.Float())
	case value.CanUint():
		return setFloat(v, row, float64(value.Uint()))
	case value.Kind() == reflect.Bool && value.Bool():
		setWhole(v, row, 1)
	case value.Kind() == reflect.Bool:
	case value.Type() == jsonNumber:
		if n, err := json.Number(value.String()).Int64(); err == nil {
			setWhole(v, row, n)
			return nil
		}
		x, err := json.Number(value.String()).Float64()
		if err != nil {
			return err
		}
		return setFloat(v, row, x)
	default:
		return fmt.Errorf("a Go %s is not a number", value.Type())
	}
	return nil
}

func setWhole(v *plan.Vector, row int, n int64) {
	switch v.Type.Kind {
	case plan.String:
		v.Strings[row] = strconv.FormatInt(n, 10)
	case plan.Bool:
		plan.Values[bool](v)[row] = n != 0
	case plan.Int64:
		plan.Values[int64](v)[row] = n
	default:
		plan.Values[float64](v)[row] = float64(n)
	}
}

func setFloat(v *plan.Vector, row int, x float64) error {
	switch v.Type.Kind {
	case plan.Float64:
		plan.Values[float64](v)[row] = x
	case plan.Bool:
		plan.Values[bool](v)[row] = x != 0
	default:
		if !(math.Abs(x) < 1<<63) {
			return fmt.Errorf("%v is not an integer of 64 bits", x)
		}
		setWhole(v, row, int64(x))
	}
	return nil
}
