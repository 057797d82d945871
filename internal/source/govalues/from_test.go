package govalues_test

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"math"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/google/go-cmp/cmp"
	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
)

func TestStructsGoInAndComeBack(t *testing.T) {
	type Key struct{ ID uint16 }
	type order struct {
		Key
		Name   *string `kodiak:"customer"`
		Price  decimal.Decimal
		Day    time.Time `kodiak:"day,date"`
		At     time.Time
		Wait   time.Duration
		Tags   []string
		Raw    []byte
		Note   sql.NullString
		Secret string `kodiak:"-"`
	}
	day := time.Date(2024, 1, 15, 0, 0, 0, 0, time.UTC)
	want := []order{
		{Key{1}, new("é"), decimal.RequireFromString("0.125"), day, day.Add(time.Microsecond), -time.Hour, []string{"a", ""}, []byte{0}, sql.NullString{Valid: true}, ""},
		{Key: Key{2}, Price: decimal.NewFromInt(7), Day: day, At: day},
	}
	dbtest.OnBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		source := append([]order{}, want...)
		df := db.FromStructs(source).Sort("ID")
		source[0].ID = 9 // the frame has its own copy
		got, err := frame.Collect[order](t.Context(), df)
		dbtest.Succeed(t, err)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
		dbtest.Expect(t, db.FromStructs([]*order{}).Select("ID", "day", "Tags"), "ID int32, day date, Tags list<text>: ")
	})
}

type cents int64

func (c *cents) Value() (driver.Value, error) { return decimal.New(int64(*c), -2).String(), nil }

func TestValuesThatSpeakForThemselves(t *testing.T) {
	db := dbtest.Open(t, "")
	dbtest.Expect(t, db.FromColumns(map[string]any{"a": []cents{150, 1}, "b": []*cents{new(cents(150)), nil}}), "a text, b text: 1.5|1.5; 0.01|∅")
	dbtest.Expect(t, db.FromColumns(map[string]any{"a": []json.Number{"10", ""}, "b": []json.Number{"0.1", "2"}, "c": []json.Number{"50000000000000000001", "1"}}),
		"a int64, b float64, c decimal(38,0): 10|0.1|50000000000000000001; ∅|2.0|1")
	dbtest.Expect(t, db.FromColumns(map[string]any{"a": []json.Number{"x"}}), "error: is not a number")
}

type gotaFrame struct{}

func (gotaFrame) Names() []string { return []string{"z", "a"} }
func (gotaFrame) Maps() []map[string]any {
	return []map[string]any{{"z": 1, "a": "x"}, {"z": nil, "a": "y"}}
}

func TestFramesFromGoValues(t *testing.T) {
	db := dbtest.Open(t, "")
	type loop struct{ Next *loop }
	berlin := time.FixedZone("Berlin", 3600)
	dbtest.Expect(t, db.FromMaps([]map[string]any{{"b": 1, "a": []any{1, nil}}, {"b": 2.5, "c": nil}}), "a list<int64>, b float64, c text: [1, NULL]|1.0|∅; ∅|2.5|∅")
	dbtest.Expect(t, db.FromMaps([]map[string]any{{"a": 1}, {"a": "x"}}), `error: column "a", index 1: it holds both int64 and text`)
	dbtest.Expect(t, db.FromMaps([]map[string]any{{"a": 1<<53 + 1}, {"a": 0.5}}), "error: cannot hold it exactly")
	dbtest.Expect(t, db.FromColumns(map[string]any{
		"u": []uint64{math.MaxUint64}, "ip": []netip.Addr{netip.IPv6Loopback()}, "m": []map[string]int{{"k": 1}},
		"t": []time.Time{time.Date(2024, 1, 15, 0, 0, 0, 0, berlin)}, "p": []struct{ X int8 }{{3}},
	}), `ip text, m json, p struct<X int8>, t timestamptz, u decimal(38,0): ::1|{"k":1}|{"X": 3}|2024-01-14 23:00:00+00:00|18446744073709551615`)
	dbtest.Expect(t, db.FromColumns(map[string]any{"a": []int{1}, "b": []int{}}), "error: has 0 values")
	dbtest.Expect(t, db.FromColumns(map[string]any{"a": []string{"\xff"}}), "error: not UTF-8")
	dbtest.Expect(t, db.FromStructs([]loop{{}}), "error: nest more than")
	dbtest.Expect(t, db.FromStructs(nil), "error: not a slice of structs")
	dbtest.Expect(t, db.FromRecords([][]string{{"zip", "n"}, {"007", "NA"}, {"", "2"}}), "zip text, n int64: 007|∅; ∅|2")

	df := db.FromGota(gotaFrame{})
	dbtest.Expect(t, df, "z int64, a text: 1|x; ∅|y")
	records, err := df.GotaRecords(t.Context())
	dbtest.Succeed(t, err)
	maps, err := df.Maps(t.Context())
	dbtest.Succeed(t, err)
	want := []any{[][]string{{"z", "a"}, {"1", "x"}, {"NaN", "y"}}, []map[string]any{{"z": int64(1), "a": "x"}, {"z": nil, "a": "y"}}}
	if diff := cmp.Diff(want, []any{records, maps}); diff != "" {
		t.Error(diff)
	}
}

func TestFramesFromOtherArrowTypes(t *testing.T) {
	db := dbtest.Open(t, "")
	for _, c := range []struct {
		t            arrow.DataType
		values, want string
	}{
		{arrow.PrimitiveTypes.Uint8, `[255, null]`, "int16: 255; ∅"},
		{arrow.BinaryTypes.LargeString, `["a", ""]`, "text: a; "},
		{arrow.BinaryTypes.StringView, `["a"]`, "text: a"},
		{&arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}, `["a", null, "a"]`, "text: a; ∅; a"},
		{arrow.FixedSizeListOf(2, arrow.PrimitiveTypes.Float32), `[[1, 0.5], null]`, "list<float32>: [1.0, 0.5]; ∅"},
		{&arrow.Decimal256Type{Precision: 10, Scale: 2}, `["-1.50"]`, "decimal(10,2): -1.50"},
		{&arrow.TimestampType{Unit: arrow.Second, TimeZone: "Asia/Tokyo"}, `[60]`, "timestamptz: 1970-01-01 00:01:00+00:00"},
		{&arrow.TimestampType{Unit: arrow.Nanosecond}, `[1000]`, "timestamp: 1970-01-01 00:00:00.000001"},
		{&arrow.TimestampType{Unit: arrow.Nanosecond}, `[1001]`, "error: nanoseconds"},
		{arrow.FixedWidthTypes.Duration_ms, `[-1500]`, "interval: -00:00:01.5"},
	} {
		values, _, err := array.FromJSON(memory.DefaultAllocator, c.t, strings.NewReader(c.values))
		dbtest.Succeed(t, err)
		batch := array.NewRecordBatch(arrow.NewSchema([]arrow.Field{{Name: "x", Type: c.t}}, nil), []arrow.Array{values}, int64(values.Len()))
		if !strings.HasPrefix(c.want, "error") {
			c.want = "x " + c.want
		}
		dbtest.Expect(t, db.FromArrow(batch), c.want)
	}
}

func TestTagsReachEveryTimeOfAField(t *testing.T) {
	type row struct {
		Days []time.Time `kodiak:",date"`
		Day  any         `kodiak:",date"`
	}
	db, early := dbtest.Open(t, ""), time.Date(2024, 1, 1, 1, 0, 0, 0, time.FixedZone("", 9*3600))
	dbtest.Expect(t, db.FromStructs([]row{{[]time.Time{early}, early}}), "Days list<date>, Day date: [2024-01-01]|2024-01-01")
	dbtest.Expect(t, db.FromColumns(map[string]any{"t": []time.Time{time.Unix(1<<50, 0)}}), "error: is out of range")
}
