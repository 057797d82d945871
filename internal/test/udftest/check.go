package udftest

import (
	"context"
	"encoding/base64"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf"
)

// Checker compares a database's answers with CPython's.
type Checker struct {
	DB      *kodiak.DB
	Options []udf.Option
	// NullOnError sets that option, and expects NULL where CPython raises.
	NullOnError bool
	// Excused matches the errors that may stand for any answer.
	Excused *regexp.Regexp
	// MostFailures bounds the calls of one case that are checked to raise, as each takes a query. 0 is all.
	MostFailures int
}

// Frame returns the results of the case's calls of those numbers, after a column of the numbers.
func (k Checker) Frame(t testing.TB, c *Case, rows ...int) *frame.DataFrame {
	t.Helper()
	options := k.Options
	if k.NullOnError {
		options = append(slices.Clip(options), udf.NullOnError())
	}
	f, err := udf.Python(c.Source, options...)
	if err != nil {
		t.Fatalf("%v\n%s", err, c.Source)
	}
	schema := plan.Schema{{Name: "row", Type: frame.Int64}}
	numbers := make([]string, len(c.answers.Wants))
	for i := range numbers {
		numbers[i] = strconv.Itoa(i)
	}
	texts := append([]string{"[" + strings.Join(numbers, ",") + "]"}, c.answers.Columns...)
	var args []any
	for i, name := range c.answers.Types {
		schema = append(schema, plan.Field{Name: fmt.Sprint("a", i), Type: typeOf(name)})
		args = append(args, frame.Col(schema[i+1].Name))
	}
	columns := make([]arrow.Array, len(schema))
	for i, field := range schema {
		columns[i] = pick(t, arrowtype.Field(field).Type, texts[i], rows)
	}
	batch := array.NewRecordBatch(arrowtype.Schema(schema), columns, int64(len(rows)))
	return k.DB.FromArrow(batch).Select("row", frame.Call(f, args...))
}

func pick(t testing.TB, kind arrow.DataType, text string, rows []int) arrow.Array {
	t.Helper()
	all, _, err := array.FromJSON(memory.DefaultAllocator, kind, strings.NewReader(text))
	if err != nil {
		t.Fatalf("reading %s: %v", text, err)
	}
	parts := make([]arrow.Array, len(rows))
	for i, row := range rows {
		parts[i] = array.NewSlice(all, int64(row), int64(row+1))
	}
	picked, err := array.Concatenate(parts, memory.DefaultAllocator)
	if err != nil {
		t.Fatal(err)
	}
	return picked
}

func typeOf(name string) plan.Type {
	switch first, rest, _ := strings.Cut(name, " "); first {
	case "list":
		return frame.ListOf(typeOf(rest))
	case "Decimal":
		scale, _ := strconv.Atoi(rest)
		return frame.Decimal(18, scale)
	}
	return map[string]plan.Type{
		"bool": frame.Bool, "int": frame.Int64, "float": frame.Float64, "str": frame.Text, "bytes": frame.Bytes,
		"date": frame.Date, "datetime": frame.Timestamp, "instant": frame.TimestampTZ, "timedelta": frame.Duration,
	}[name]
}

// Check runs every call of the case: those with a value together, and each that raises alone.
func (k Checker) Check(t testing.TB, c *Case) {
	t.Helper()
	var together []int
	failures := 0
	for row, w := range c.answers.Wants {
		switch {
		case w.Unknown:
		case w.Raises == "" || k.NullOnError:
			together = append(together, row)
		case k.MostFailures == 0 || failures < k.MostFailures:
			failures++
			k.checkRaises(t, c, row)
		}
	}
	k.checkValues(t, c, together)
}

func (k Checker) excuses(err error) bool {
	return k.Excused != nil && k.Excused.MatchString(err.Error())
}

// OnTheWay matches the errors that the sql tier may give where Python has a value.
var OnTheWay = regexp.MustCompile(`(?i)out of range(?: error|: |$| for)|bigint out of range|overflow in|overflow on|only up to 2\*\*53|can't be cast`)

var overflow = regexp.MustCompile(`(?i)overflow|out of range`)

func (k Checker) checkRaises(t testing.TB, c *Case, row int) {
	t.Helper()
	w := c.answers.Wants[row]
	if strings.HasSuffix(w.Raises, "KeyError") && strings.ContainsAny(w.Message, `\"`) {
		w.Message = "" // SQL quotes a key without escapes
	}
	text := strings.TrimSuffix(w.Raises+": "+strings.ReplaceAll(w.Message, "\n", `\n`), ": ")
	got, err := collect(k.Frame(t, c, row))
	switch {
	case err == nil:
		t.Errorf("%s%s = %v, want %s\n%s", c.Name, c.answers.Calls[row], got[0][1:], text, c.Source)
	case w.Raises == "overflow" && overflow.MatchString(err.Error()), k.excuses(err):
	case !strings.Contains(err.Error(), text) || !strings.Contains(err.Error(), c.Name+"("):
		t.Errorf("%s%s failed with %q, want %s\n%s", c.Name, c.answers.Calls[row], err, text, c.Source)
	}
}

func (k Checker) checkValues(t testing.TB, c *Case, rows []int) {
	t.Helper()
	if len(rows) == 0 {
		return
	}
	got, err := collect(k.Frame(t, c, rows...))
	switch {
	case err != nil && len(rows) > 1 && k.excuses(err):
		k.checkValues(t, c, rows[:len(rows)/2])
		k.checkValues(t, c, rows[len(rows)/2:])
	case err != nil && !k.excuses(err):
		t.Errorf("%s: %v\n%s", c.Name, err, c.Source)
	case err == nil && len(got) != len(rows):
		t.Errorf("%s: got %d rows, want %d", c.Name, len(got), len(rows))
	}
	for _, values := range got {
		row, result := values[0].(int64), values[1]
		if len(values) > 2 && slices.ContainsFunc(values[1:], func(v any) bool { return v != nil }) {
			result = values[1:]
		}
		if w := c.answers.Wants[row]; !same(result, w.Value) {
			t.Errorf("%s%s = %#v, want %#v\n%s", c.Name, c.answers.Calls[row], result, w.Value, c.Source)
		}
	}
}

func collect(df *frame.DataFrame) (all [][]any, err error) {
	rows, err := df.Rows(context.Background())
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		all = append(all, rows.Values())
	}
	if rows.Err() != nil {
		return nil, rows.Err()
	}
	return all, nil
}

// same compares a cell with a value as the oracle spells it. Floats must agree in every bit.
func same(got, want any) bool {
	text, isText := want.(string)
	if is, isBool := want.(bool); isBool {
		text = map[bool]string{false: "0", true: "1"}[is]
	}
	switch got := got.(type) {
	case int64:
		return strconv.FormatInt(got, 10) == text
	case float64:
		x, err := strconv.ParseFloat(text, 64)
		return err == nil && (math.Float64bits(x) == math.Float64bits(got) || math.IsNaN(x) && math.IsNaN(got))
	case decimal.Decimal:
		d, err := decimal.NewFromString(text)
		return err == nil && d.Equal(got)
	case []byte:
		return isText && base64.StdEncoding.EncodeToString(got) == text
	case time.Time:
		spelled := got.Format("2006-01-02T15:04:05.000000")
		return spelled == text || spelled == text+"T00:00:00.000000"
	case plan.Span:
		parts, _ := want.(map[string]any)
		return got.Months == 0 && parts["nanoseconds"] == float64((int64(got.Days)*86400e6+got.Micros)*1000)
	case []any:
		items, ok := want.([]any)
		return ok && slices.EqualFunc(got, items, same)
	}
	return got == want
}
