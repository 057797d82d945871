package embedded

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/go-python/gpython/py"
	fixed "github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/datetime"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Arguments become the interpreter's values here, and results are checked against their type
// as they are written.

// readValue converts an argument. Text is copied, because a global may keep it.
func (t *thread) readValue(v *plan.Vector, row int) value {
	if v.IsNull(row) {
		return none
	}
	switch v.Type.Kind {
	case plan.Null:
		return none
	case plan.Bool:
		return py.Bool(plan.Values[bool](v)[row])
	case plan.Int64:
		return py.Int(plan.Values[int64](v)[row])
	case plan.Float64:
		return py.Float(plan.Values[float64](v)[row])
	case plan.String, plan.Other:
		return newStr(strings.Clone(v.Strings[row]))
	case plan.Bytes:
		return newBytes(strings.Clone(v.Strings[row]))
	case plan.Decimal:
		return signedDecimal(tier.DecimalAt(v, row).Coefficient(), -v.Type.Scale)
	case plan.Date:
		if d := plan.Values[datetime.Date](v)[row]; d.Valid() {
			return &date{day: d}
		}
	case plan.Timestamp, plan.TimestampTZ:
		if at := plan.Values[datetime.DateTime](v)[row]; at.Valid() && v.Type.Kind == plan.Timestamp {
			return &dateTime{at: at}
		} else if at.Valid() {
			return &dateTime{at: at, zone: utc}
		}
	case plan.Interval:
		if micros := tier.Micros(plan.Values[plan.Span](v)[row]); micros != tier.LongInterval {
			return &delta{span: datetime.Delta(micros)}
		}
	case plan.List:
		entry := plan.Values[plan.ListEntry](v)[row]
		if tier.IsMap(v.Type) {
			return t.readMap(v.Children[0].Children, entry)
		}
		items := make([]value, entry.Len)
		for i := range items {
			items[i] = t.readValue(&v.Children[0], int(entry.Offset)+i)
		}
		return newList(items)
	case plan.Struct:
		d := newDict()
		for i, f := range v.Type.Fields {
			d.set(t, newStr(f.Name), t.readValue(&v.Children[i], row))
		}
		return d
	}
	panic(refusal("a Python value for this %s", v.Type))
}

func (t *thread) readMap(keysAndValues []plan.Vector, entry plan.ListEntry) value {
	d := newDict()
	for i := int(entry.Offset); i < int(entry.Offset+entry.Len); i++ {
		d.set(t, t.readValue(&keysAndValues[0], i), t.readValue(&keysAndValues[1], i))
	}
	return d
}

// suitsFloat reports whether v may be the result in a column of floats. It is rounded only where the user stated that type.
func (t *thread) suitsFloat(v value) bool {
	if !t.inferred {
		return isNumber(v) || classOf(v) == decimalClass
	}
	switch v := v.(type) {
	case py.Int:
		return isExactFloat(big.NewInt(int64(v)))
	case *bigInt:
		return isExactFloat(v.n)
	}
	return isNumber(v)
}

func isExactFloat(n *big.Int) bool {
	_, accuracy := n.Float64()
	return accuracy == big.Exact
}

// fillsList reports whether v, which is no sequence, may be the result in a column of lists.
func fillsList(v value) bool {
	switch v.(type) {
	case *set, *rangeObject, *deque, *dictView, *iterator:
		return true
	}
	return false
}

func resultError(e *tier.Exception) *instance {
	return newException(exceptionClasses[e.Type], newStr(e.Message))
}

func (t *thread) writeValue(out *plan.Vector, row int, v value) {
	t.tick()
	switch v := v.(type) {
	case *str:
		t.written += len(v.s)
	case *byteString:
		t.written += len(v.s)
	default:
		t.written += valueBytes
	}
	if checkBytes(t.written); v == none {
		out.SetNull(row)
	} else if !t.writeScalar(out, row, v) && !t.writeNested(out, row, v) {
		panic(resultError(tier.WrongResult(t.misfit(v, out.Type), out.Type)))
	}
}

// misfit describes a result that does not suit its type, as the cpython tier does.
func (t *thread) misfit(v value, want plan.Type) string {
	items, isSequence := sequenceItems(v)
	moment, isMoment := v.(*dateTime)
	d, isDict := v.(*dict)
	switch {
	case want.Kind == plan.Timestamp && isMoment && moment.zone != nil:
		return "an aware datetime"
	case want.Kind == plan.TimestampTZ && isMoment:
		return "a naive datetime"
	case want.Kind == plan.Decimal && toDecimal(v) != nil, want.Kind == plan.Float64 && isInt(v):
		return t.repr(v)
	case want.Kind == plan.Struct && isSequence:
		return fmt.Sprintf("%d values", len(items))
	case want.Kind == plan.Struct && isDict:
		for _, key := range t.collect(d) {
			if name, ok := key.(*str); !ok || !slices.Contains(want.Fields.Names(), name.s) {
				return "a dict with the key " + t.repr(key)
			}
		}
	}
	return classOf(v).shortName()
}

func (t *thread) writeScalar(out *plan.Vector, row int, v value) bool {
	switch kind := out.Type.Kind; {
	case kind == plan.Int64 && isInt(v):
		n, ok := smallInt(v)
		if !ok {
			panic(resultError(tier.ResultOverflow()))
		}
		plan.Values[int64](out)[row] = n
	case kind == plan.Float64 && t.suitsFloat(v):
		plan.Values[float64](out)[row] = t.real(v)
	case kind == plan.String && isStr(v):
		out.Strings[row] = v.(*str).s
	case kind == plan.Bool && classOf(v) == boolClass:
		plan.Values[bool](out)[row] = v == py.True
	case kind == plan.Bytes && classOf(v) == bytesClass:
		out.Strings[row] = v.(*byteString).s
	case kind == plan.Date && classOf(v) == dateClass:
		plan.Values[datetime.Date](out)[row] = v.(*date).day
	case kind == plan.Interval && classOf(v) == deltaClass:
		plan.Values[plan.Span](out)[row] = tier.SpanOf(int64(v.(*delta).span))
	case (kind == plan.Timestamp || kind == plan.TimestampTZ) && classOf(v) == dateTimeClass:
		moment := v.(*dateTime)
		plan.Values[datetime.DateTime](out)[row] = moment.instant()
		return (moment.zone != nil) == (kind == plan.TimestampTZ)
	case kind == plan.Decimal && toDecimal(v) != nil:
		d := toDecimal(v)
		return tier.SetDecimal(out, row, fixed.NewFromBigInt(d.signed(), int32(d.exp)))
	default:
		return false
	}
	return true
}

func (t *thread) writeNested(out *plan.Vector, row int, v value) bool {
	items, isSequence := sequenceItems(v)
	d, isDict := v.(*dict)
	if out.Type.Kind == plan.List && fillsList(v) {
		items, isSequence = t.collect(v), true
		t.line = 0 // a generator has run lines of the user's
	}
	switch kind := out.Type.Kind; {
	case kind == plan.List && isSequence:
		first := out.Children[0].Grow(len(items))
		plan.Values[plan.ListEntry](out)[row] = plan.ListEntry{Offset: uint64(first), Len: uint64(len(items))}
		for i, item := range items {
			t.writeValue(&out.Children[0], first+i, item)
		}
	case kind == plan.Struct && isSequence && len(items) == len(out.Children):
		for i, item := range items {
			t.writeValue(&out.Children[i], row, item)
		}
	case kind == plan.Struct && isDict:
		used := 0
		for i, field := range out.Type.Fields {
			item := d.field(field.Name)
			if item != nil {
				used++
			}
			t.writeValue(&out.Children[i], row, args{item}.or(0, none))
		}
		return used == d.size
	default:
		return false
	}
	return true
}
