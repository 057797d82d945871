package plan

import (
	"math"
	"strconv"
	"strings"
	"testing"
)

var (
	integer = Of(Int64)
	text    = Of(String)
)

func TestTypesSpellAndCompare(t *testing.T) {
	types := map[string]Type{
		"int64": integer, "decimal": Of(Decimal), "decimal(15,2)": DecimalOf(15, 2), "decimal(15,3)": DecimalOf(15, 3),
		"list<text>": ListOf(text), "list<list<text>>": ListOf(ListOf(text)),
		"uuid": {Kind: Other, Native: "uuid"}, "json": {Kind: Other, Native: "json"}, "kind(200)": Of(200),
		"struct<a int64>": StructOf(Schema{{"a", integer}}), "struct<b int64>": StructOf(Schema{{"b", integer}}),
	}
	for name, a := range types {
		if a.String() != name {
			t.Errorf("%s is spelled %s", name, a)
		}
		for other, b := range types {
			if a.Equal(b) != (name == other) {
				t.Errorf("%s and %s: Equal is %v", a, b, a.Equal(b))
			}
		}
	}
}

func TestEachKindHasItsFamily(t *testing.T) {
	for want, belongs := range map[string]func(Type) bool{
		"int8 int16 int32 int64": Type.IsInteger, "float32 float64": Type.IsFloat,
		"int8 int16 int32 int64 float32 float64 decimal": Type.IsNumeric, "date timestamp timestamptz": Type.IsTemporal,
	} {
		var got []string
		for k := Null; k <= Other; k++ {
			if belongs(Of(k)) {
				got = append(got, k.String())
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestDerivedTypes(t *testing.T) {
	uuid, unsigned := Type{Kind: Other, Native: "uuid"}, Type{Kind: Int64, Native: "uinteger"}
	nested := StructOf(Schema{{"a", ListOf(integer)}})
	toText := func(Type) Type { return text }
	for _, pair := range [][2]Type{
		{ListOf(unsigned).Plain(), ListOf(integer)}, {uuid.Plain(), uuid}, {text.AsDecimal(), text},
		{nested.MapLeaves(toText), StructOf(Schema{{"a", ListOf(text)}})}, {nested, StructOf(Schema{{"a", ListOf(integer)}})},
	} {
		if !pair[0].Equal(pair[1]) {
			t.Errorf("got %#v, want %#v", pair[0], pair[1])
		}
	}
	for kind, most := range map[Kind]int64{Int8: math.MaxInt8, Int16: math.MaxInt16, Int32: math.MaxInt32, Int64: math.MaxInt64} {
		if got := Of(kind).AsDecimal(); got.Precision != len(strconv.FormatInt(most, 10)) {
			t.Errorf("%s as a decimal is %s", kind, got)
		}
	}
}

func TestConvertFoldsOnlyConstantsThatFit(t *testing.T) {
	for _, c := range []struct {
		value int64
		to    Kind
		folds bool
	}{{127, Int8, true}, {128, Int8, false}, {-128, Int8, true}, {-129, Int8, false}, {1 << 31, Int32, false}, {3, Float64, true}, {3, String, false}} {
		got := Convert(Const(Int64, c.value), Of(c.to))
		if Is[*Literal](got) != c.folds || got.Type().Kind != c.to {
			t.Errorf("%d as %s is %#v", c.value, c.to, got)
		}
	}
}

func TestFreshNamesClashInNoCase(t *testing.T) {
	n := NewNamer(Schema{{"X", integer}}, Schema{{"x2", integer}})
	if got := strings.Join([]string{n.Fresh("x"), n.Fresh("x"), n.Fresh("y"), n.Fresh("Y"), n.Fresh("x4")}, " "); got != "x3 x4 y Y2 x42" {
		t.Errorf("got %s", got)
	}
	if !n.Has("X3") || n.Has("z") {
		t.Error("Has does not know which names are taken")
	}
}
