package frame_test

import (
	"database/sql"
	"encoding/json"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/frame"
)

const everyType = `SELECT 300 AS small_count, 0.1::FLOAT AS ratio, 12.50::DECIMAL(9,2) AS price, 'é' AS "the name", NULL::INT AS nothing,
	'\x00\xFF'::BLOB AS raw, DATE '1969-12-31' AS day, TIMESTAMPTZ '2024-01-15 00:00:00.5+01' AS seen, INTERVAL 90 MINUTE AS wait,
	[1, NULL] AS list, '00000000-0000-0000-0000-00000000002a'::UUID AS id`

func TestCollectFillsStructs(t *testing.T) {
	type Key struct{ ID string }
	type row struct {
		*Key
		SmallCount int16
		Ratio      float32
		Price      decimal.Decimal
		Cheap      float64 `kodiak:"price"`
		TheName    string
		Nothing    *int
		Nullable   sql.NullInt64 `kodiak:"nothing"`
		Raw        []byte
		Day, Seen  time.Time
		Wait       time.Duration
		List       []*int
		Skipped    int `kodiak:"-"`
	}
	got, err := frame.Collect[row](t.Context(), openDB(t, "").SQL(everyType))
	if err != nil {
		t.Fatal(err)
	}
	want := []row{{
		Key: &Key{"00000000-0000-0000-0000-00000000002a"}, SmallCount: 300, Ratio: 0.1, Price: decimal.New(125, -1), Cheap: 12.5,
		TheName: "é", Raw: []byte{0, 255}, Day: time.Date(1969, 12, 31, 0, 0, 0, 0, time.UTC),
		Seen: time.Date(2024, 1, 14, 23, 0, 0, 5e8, time.UTC), Wait: 90 * time.Minute, List: []*int{new(1), nil},
	}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestRecordsSpellEveryType(t *testing.T) {
	got, err := openDB(t, "").SQL(everyType).Records(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	want := []string{"300", "0.1", "12.50", "é", "", `\x00ff`, "1969-12-31", "2024-01-14 23:00:00.5+00:00", "01:30:00",
		"[1, NULL]", "00000000-0000-0000-0000-00000000002a"}
	if diff := cmp.Diff(want, got[1]); diff != "" {
		t.Error(diff)
	}
}

func TestCollectChangesNoValue(t *testing.T) {
	df := openDB(t, "").SQL(everyType)
	for want, dst := range map[string]any{
		`column "small_count": the value 300 does not fit in int8`: &[]struct{ SmallCount int8 }{},
		`"12.50" does not fit in int`:                              &[]struct{ Price int }{},
		`"0.1" does not fit in int`:                                &[]struct{ Ratio int }{},
		`NULL does not fit in int; use *int`:                       &[]struct{ Nothing int }{},
		`element 1: NULL`:                                          &[]struct{ List []int }{},
		`unknown column "Prize"; did you mean "price"?`:            &[]struct{ Prize int }{},
		`has 11 columns, and there is room for 1`:                  &[]int{},
		`must be a pointer to a slice`:                             []int{},
	} {
		wantError(t, df.CollectInto(t.Context(), dst), want)
	}
}

func TestSingleValues(t *testing.T) {
	df := openDB(t, "").SQL("SELECT * FROM range(5000) t(i)")
	if n, err := df.Count(t.Context()); n != 5000 || err != nil {
		t.Errorf("Count = %v, %v", n, err)
	}
	var low, high int
	if err := df.Agg(col("i").Min(), col("i").Max()).Scan(t.Context(), &low, &high); low != 0 || high != 4999 || err != nil {
		t.Errorf("Scan = %v, %v, %v", low, high, err)
	}
	if _, err := df.Limit(0).Value(t.Context()); !errors.Is(err, frame.ErrNoRows) {
		t.Errorf("Value of no rows: %v", err)
	}
	_, err := df.Value(t.Context())
	wantError(t, err, "more than one row")

	sum := 0
	for i, err := range frame.Each[int](t.Context(), df.Sort(col("i").Desc())) {
		if sum += i; err != nil || i == 1000 {
			break
		}
	}
	if sum != (1000+4999)*4000/2 {
		t.Errorf("Each gave the sum %d", sum)
	}
}

func TestPrintAlignsAndEscapes(t *testing.T) {
	df := openDB(t, "").SQL(`SELECT * FROM (VALUES ('日本語', 1.5), (chr(27) || '[2J' || chr(10), NULL), ('third', 3)) t(s, x)`)
	var out strings.Builder
	if err := df.Print(t.Context(), &out, 2); err != nil {
		t.Fatal(err)
	}
	want := `s                      x
text       decimal(11,1)
---------  -------------
日本語               1.5
\x1b[2J\n           NULL
(the first 2 rows)
`
	if diff := cmp.Diff(want, out.String()); diff != "" {
		t.Error(diff)
	}
}

func TestSampleIsUniform(t *testing.T) {
	df := openDB(t, "").SQL("SELECT i // 2 AS i FROM range(20000) t(i)")
	for seed := range int64(5) {
		// Ten ranges of values should each get 200 rows, give or take 13.
		counts, err := frame.Collect[int](t.Context(), df.Sample(2000, seed).GroupBy(col("i").FloorDiv(1000)).Agg(frame.Count()).Select("count"))
		if err != nil || len(counts) != 10 {
			t.Fatal(counts, err)
		}
		for _, n := range counts {
			if n < 145 || n > 255 {
				t.Errorf("seed %d: %v", seed, counts)
			}
		}
		if n, err := df.SampleFraction(0.25, seed).Count(t.Context()); n < 4750 || n > 5250 || err != nil {
			t.Errorf("seed %d: a quarter is %d rows (%v)", seed, n, err)
		}
	}
}

func TestAFrameIgnoresLaterChangesToItsArguments(t *testing.T) {
	names, values, limit := []string{"i"}, []int{1}, 2
	df := openDB(t, "").SQL("SELECT * FROM range(5) t(i)").Select(names).Filter(col("i").In(values).Or(col("i").Eq(&limit)))
	names[0], values[0], limit = "other", 3, 4
	got, err := frame.Collect[int](t.Context(), df)
	if diff := cmp.Diff([]int{1, 2}, got); diff != "" || err != nil {
		t.Error(diff, err)
	}
}

func TestCollectUndoesFromStructs(t *testing.T) {
	type Skipped struct{ Z int }
	type Point struct {
		X     int
		Label *string `kodiak:"the label"`
	}
	type row struct {
		Skipped `kodiak:"-"`
		Point   `kodiak:"at"`
		Path    []*Point
		Counts  map[string]int64
		Raw     json.RawMessage
		Pair    [2]int
		Digest  [2]byte
		Host    net.IP
	}
	want := []row{{
		Point: Point{1, new("a")}, Path: []*Point{{X: 2}, nil}, Counts: map[string]int64{"n": 1<<62 + 1},
		Raw: json.RawMessage("[1]"), Pair: [2]int{3, 4}, Digest: [2]byte{5, 6}, Host: net.ParseIP("10.0.0.1"),
	}}
	df := openDB(t, "").FromStructs(want)
	got, err := frame.Collect[row](t.Context(), df)
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
	_, err = frame.Collect[struct{ Pair [3]int }](t.Context(), df)
	wantError(t, err, "does not fit in [3]int")
	_, err = frame.Collect[struct{ At struct{ Y int } }](t.Context(), df)
	wantError(t, err, `column "at"`, "the field Y")
}
