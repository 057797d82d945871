package jsonrows

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/google/go-cmp/cmp"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

func textOf(content string) input.Text {
	return input.Text{File: input.InMemory("x.json", []byte(content)), Encoding: "utf-8"}
}

// readAll returns the rows as one batch, and the notes.
func readAll(ctx context.Context, content string, path Path) (arrow.RecordBatch, []string, error) {
	table := &Table{Rules: &infer.Rules{}, Path: path}
	if err := table.Scan(ctx, textOf(content)); err != nil {
		return nil, nil, err
	}
	columns, _, notes, err := table.Decide(nil)
	if err != nil {
		return nil, nil, err
	}
	rows, err := table.Open(ctx, 0)
	builder := array.NewRecordBuilder(memory.DefaultAllocator, arrowtype.Schema(columns))
	for err == nil {
		_, err = rows.AppendRow(builder)
	}
	if !errors.Is(err, io.EOF) {
		return nil, nil, err
	}
	return builder.NewRecordBatch(), notes, nil
}

// object returns one with so many keys, all with the same value.
func object(keys int, value string) string {
	members := make([]string, keys)
	for i := range members {
		members[i] = fmt.Sprintf(`"k%d":%s`, i, value)
	}
	return "{" + strings.Join(members, ",") + "}"
}

func TestAScanHoldsLittleMoreThanOneRowsText(t *testing.T) {
	const size = 4 << 20
	reply := `{"skipped":[` + strings.Repeat("[],", size/3) + `1],"data":[` + strings.Repeat(`{"a":1},`, size/8) + "{}]}"
	for name, c := range map[string]struct {
		content string
		path    Path
		most    uint64
	}{
		"a long list":      {`[{"a":[` + strings.Repeat("1,", size/2) + "1]}]", nil, 5 * size},
		"a reply":          {reply, nil, 10 * size},
		"a reply, by path": {reply, Path{{"data", -1}}, size / 2},
	} {
		text := textOf(c.content)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := (&Table{Rules: &infer.Rules{}, Path: c.path}).Scan(t.Context(), text)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err != nil || used > c.most {
			t.Errorf("%s: got %v after allocating %d bytes", name, err, used)
		}
	}
}

func TestTooManyKeysStayText(t *testing.T) {
	inner := object(400, "1")
	batch, notes, err := readAll(t.Context(), `{"small":{"a":1},`+object(400, inner)[1:], nil)
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(notes[0], "stays JSON text") || batch.Column(0).DataType().ID() != arrow.STRUCT {
		t.Errorf("got the note %q and a first column of %s", notes[0], batch.Column(0).DataType())
	}
	for _, column := range batch.Columns()[1:] {
		if column.ValueStr(0) != inner {
			t.Fatalf("got %.80s", column.ValueStr(0))
		}
	}
	for _, value := range []string{object(501, "[1]"), object(300, object(300, "1"))} {
		if batch, _, err = readAll(t.Context(), `{"m":`+value+"}", nil); err != nil || batch.Column(0).ValueStr(0) != value {
			t.Errorf("%.40s: got %v", value, err)
		}
	}
	_, _, err = readAll(t.Context(), object(17000, "1"), nil)
	if err == nil || !strings.Contains(err.Error(), "more than 16384 different keys") {
		t.Errorf("got %v", err)
	}
}

func TestARowOfTooManyValuesIsRefused(t *testing.T) {
	// Each empty object is a struct of 500 NULLs.
	content := `{"a":[` + object(500, "true") + strings.Repeat(",{}", maxValues/500) + "]}"
	if _, _, err := readAll(t.Context(), content, nil); !errors.Is(err, errManyValues) {
		t.Errorf("got %v", err)
	}
	long := textOf(`{"a":[` + strings.Repeat("0,", maxValues) + "0]}")
	if err := (&Table{Rules: &infer.Rules{}}).Scan(t.Context(), long); !errors.Is(err, errManyValues) {
		t.Errorf("got %v", err)
	}
}

// endsSoon is a context that is cancelled once it has been asked so many times.
type endsSoon struct {
	context.Context
	asked int
}

func (c *endsSoon) Err() error {
	if c.asked--; c.asked < 0 {
		return context.Canceled
	}
	return nil
}

func TestOneLongRowStopsWithItsContext(t *testing.T) {
	err := (&Table{Rules: &infer.Rules{}}).Scan(&endsSoon{t.Context(), 8}, textOf(`{"a":[`+strings.Repeat("1,", 1e5)+"1]}"))
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestRowsAreThoseThatEncodingJSONWrote(t *testing.T) {
	type row struct {
		N     int64    `json:"n"`
		Words []string `json:"words"`
	}
	r := rand.New(rand.NewPCG(5, 5))
	want := make([]row, 3000) // enough to cross several windows, each at another place in a row
	for i := range want {
		want[i].N = r.Int64()
		for range r.IntN(5) {
			want[i].Words = append(want[i].Words, strings.Repeat("é\"\n<", r.IntN(60)))
		}
	}
	content, err := json.MarshalIndent(map[string]any{"before": want, "data": want}, "", " ")
	if err != nil {
		t.Fatal(err)
	}
	batch, _, err := readAll(t.Context(), string(content), Path{{"data", -1}})
	if err != nil {
		t.Fatal(err)
	}
	var got []row
	written, err := batch.MarshalJSON()
	if err = errors.Join(err, json.Unmarshal(written, &got)); err != nil || !cmp.Equal(want, got) {
		t.Errorf("%v: %.500s", err, cmp.Diff(want, got))
	}
	place := fmt.Sprintf("line %d, column 2:", strings.Count(string(content), "\n")+1)
	if _, _, err := readAll(t.Context(), string(content)+"}", Path{{"data", -1}}); err == nil || !strings.Contains(err.Error(), place) {
		t.Errorf("got %v, want a fault at %s", err, place)
	}
}
