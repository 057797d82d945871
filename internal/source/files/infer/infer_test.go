package infer

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// convert reads a column of a file with semicolons, whose cells two profiles have seen: those before split, and the rest.
func convert(rules Rules, cells []string, split int) (plan.Type, arrow.Array, error) {
	var halves [2]Profile
	for i, text := range cells {
		halves[min(i/max(split, 1), 1)].Observe(&rules, []byte(text), Bare, int64(i+1))
	}
	table := Table{Names: []string{"x"}, Profiles: make([]Profile, 1), Types: make([]plan.Type, 1), Separator: ';'}
	for i := range halves {
		table.Profiles[0].Merge(&halves[i], "x.csv", 0)
	}
	columns, err := table.Decide(&rules)
	if err != nil {
		return plan.Type{}, nil, err
	}
	c := columns[0]
	b := array.NewRecordBuilder(memory.DefaultAllocator, arrowtype.Schema(plan.Schema{{Name: "x", Type: c.Type}})).Field(0)
	for _, text := range cells {
		if err := c.Append(b, []byte(text), Bare); err != nil {
			return c.Type, nil, err
		}
	}
	return c.Type, b.NewArray(), nil
}

func TestATypeHoldsEveryValueWhereverTheColumnIsSplit(t *testing.T) {
	for cells, want := range map[string]string{
		"1|NA|-3":                        "int64 1|∅|-3",
		"1|2.75|#NUM!":                   "float64 1.0|2.75|∅",
		"1.234|0,5":                      "float64 1234.0|0.5",
		"1,234|0.5":                      "float64 1234.0|0.5",
		"1|007":                          "text 1|007",
		"9223372036854775807|1":          "int64 9223372036854775807|1",
		"1|9223372036854775808":          "decimal(38,0) 1|9223372036854775808",
		"0.25|9007199254740993":          "decimal(38,2) 0.25|9007199254740993.00",
		"TRUE|nan|false":                 "bool true|∅|false",
		"true|1":                         "text true|1",
		"01/02/2024|13/02/2024":          "date 2024-02-01|2024-02-13",
		"13/02/2024|02/13/2024":          "text 13/02/2024|02/13/2024",
		"2024-01-02|3 Jan 2024 1:05 pm":  "timestamp 2024-01-02 00:00:00|2024-01-03 13:05:00",
		"2024-01-02|2024-01-02T00:00Z":   "text 2024-01-02|2024-01-02T00:00Z",
		"1|1,234":                        "line 2, column \"x\": \"1,234\" may hold a decimal mark",
		"2024-01-02|01/01/2024|1/2/2024": "line 3, column \"x\": \"1/2/2024\" may be day first",
	} {
		for split := range strings.Count(cells, "|") + 1 {
			kind, values, err := convert(Rules{}, strings.Split(cells, "|"), split+1)
			var texts []string
			for i := 0; err == nil && i < values.Len(); i++ {
				if texts = append(texts, "∅"); !values.IsNull(i) {
					texts[i] = cell.Text(values, i)
				}
			}
			if got := fmt.Sprint(kind, " ", strings.Join(texts, "|")); got != want && (err == nil || !strings.Contains(err.Error(), want)) {
				t.Errorf("%s, split after %d: got %s, %v; want %s", cells, split+1, got, err, want)
			}
		}
	}
}

func TestFloatsComeBackAsStrconvPrintedThem(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		want := r.NormFloat64() * math.Pow(10, float64(r.IntN(60)-30))
		text := strconv.FormatFloat(want, "eg"[r.IntN(2)], -1, 64)
		for mark, cells := range map[byte][]string{'.': {text, "1e-3"}, ',': {strings.Replace(text, ".", ",", 1), "1e-3"}} {
			_, values, err := convert(Rules{DecimalMark: mark}, cells, 1)
			if floats, ok := values.(*array.Float64); !ok || floats.Value(0) != want {
				t.Fatalf("%s: got %v, %v", cells[0], values, err)
			}
		}
	}
}

func TestMomentsComeBackAsPackageTimePrintedThem(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for layout, rules := range map[string]Rules{
		time.RFC3339: {}, time.DateTime: {}, time.RFC1123Z: {}, "January 2, 2006 3:04:05 PM": {}, "02.01.2006 15:04:05": {},
		"1/2/2006 15:04:05": {Order: MonthFirst}, "2/1/06 15:04:05": {Order: DayFirst, CenturyStart: 1900},
	} {
		for range 500 {
			want := time.Date(1900, 1, 1, 0, 0, r.IntN(99*365*86400), 0, time.UTC)
			_, values, err := convert(rules, []string{want.Format(layout)}, 1)
			if moments, ok := values.(*array.Timestamp); !ok || int64(moments.Value(0)) != want.UnixMicro() {
				t.Fatalf("%s: got %v, %v", want.Format(layout), values, err)
			}
		}
	}
}

func TestGlance(t *testing.T) {
	for want, cells := range map[Kind][]string{
		Blank: {"", " \u00a0"}, Missing: {"n/a", "NaN", "#REF!"}, Word: {"price", "A12", "%", "12E3"}, Number: {"00420", " -1,5 ", "1e-3"},
		Moment: {"2024-01-02", "1/2/24"}, Bool: {"TRUE"}, Code: {"$5", "08:30", "10.0.0.1", "+4930123456"},
	} {
		for _, text := range cells {
			if got := Glance([]byte(text), Bare).Kind; got != want {
				t.Errorf("%q: got kind %d, want %d", text, got, want)
			}
		}
	}
	if got := Glance([]byte("12"), TextCell).Kind; got != Word {
		t.Errorf("a number that a sheet stores as text: got kind %d", got)
	}
}
