package enginetest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// frameCase is a frame and its right answer. In want, rows are separated by
// "; " and values by "|"; a header, if there is one, ends in ":: ".
type frameCase struct {
	name  string
	frame *frame.DataFrame
	want  string
	// unordered compares the rows as a bag.
	unordered bool
	// fails means that want is a part of the error's message.
	fails bool
}

func inOrder(name string, df *frame.DataFrame, want string) frameCase {
	return frameCase{name: name, frame: df, want: want}
}

func anyOrder(name string, df *frame.DataFrame, want string) frameCase {
	return frameCase{name: name, frame: df, want: want, unordered: true}
}

func failing(name string, df *frame.DataFrame, message string) frameCase {
	return frameCase{name: name, frame: df, want: message, fails: true}
}

// Frames checks that whole frames give their documented answers on the engine
// alone. gaps maps the name of each case that it cannot do to the reason.
func Frames(t *testing.T, eng engine.Engine, gaps map[string]string) {
	db := tables{session.New(eng, nil, session.Options{})}
	cases := slices.Concat(db.meaningCases(), db.relationCases(), db.joinCases(), db.groupCases(), db.windowCases(), db.expressionCases())
	checks := make([]check, len(cases))
	for i, c := range cases {
		checks[i] = check{c.name, func(ctx context.Context) error {
			err := c.check(ctx)
			if err != nil {
				sql, _ := c.frame.SQL(ctx)
				err = fmt.Errorf("%w\n%.3000s", err, sql)
			}
			return err
		}}
	}
	runChecks(t, checks, gaps)
}

// check is a named case, which passes by returning nil.
type check struct {
	name string
	run  func(context.Context) error
}

func runChecks(t *testing.T, checks []check, gaps map[string]string) {
	for name := range gaps {
		if !slices.ContainsFunc(checks, func(c check) bool { return c.name == name }) {
			t.Errorf("the gap %q names no case", name)
		}
	}
	for _, c := range checks {
		t.Run(c.name, func(t *testing.T) {
			switch err, reason := c.run(t.Context()), gaps[c.name]; {
			case reason == "" && err != nil:
				t.Error(err)
			case reason != "" && err == nil:
				t.Errorf("passes, but is listed as a gap: %s", reason)
			case reason != "":
				t.Logf("known gap: %s", reason)
			}
		})
	}
}

func (c frameCase) check(ctx context.Context) error {
	header, rows, err := readFrame(ctx, c.frame, cell.Text)
	if c.fails {
		if unsupported := (*transpile.UnsupportedError)(nil); errors.As(err, &unsupported) {
			return err
		}
		if err == nil || !strings.Contains(strings.ToLower(err.Error()), strings.ToLower(c.want)) {
			return fmt.Errorf("got %q and the error %w; want an error with %q", rows, err, c.want)
		}
		return nil
	}
	if err != nil {
		return err
	}
	var want []string
	wantHeader, body, hasHeader := strings.Cut(c.want, ":: ")
	if !hasHeader {
		wantHeader, body = header, c.want
	}
	if body != "" {
		want = strings.Split(body, "; ")
	}
	if c.unordered {
		slices.Sort(rows)
		slices.Sort(want)
	}
	if header != wantHeader || !slices.Equal(rows, want) {
		return fmt.Errorf("\n got %s:: %.1000s\nwant %s:: %s", header, strings.Join(rows, "; "), wantHeader, strings.Join(want, "; "))
	}
	return nil
}

func readFrame(ctx context.Context, df *frame.DataFrame, text func(arrow.Array, int) string) (header string, rows []string, err error) {
	reader, err := df.Batches(ctx)
	if err != nil {
		return "", nil, err
	}
	defer reader.Release()
	var names []string
	for _, f := range reader.Schema().Fields() {
		names = append(names, f.Name)
	}
	for reader.Next() {
		batch := reader.RecordBatch()
		for i := range int(batch.NumRows()) {
			values := make([]string, batch.NumCols())
			for j, column := range batch.Columns() {
				if values[j] = text(column, i); cell.IsNull(column, i) {
					values[j] = "NULL"
				}
			}
			rows = append(rows, strings.Join(values, "|"))
		}
	}
	return strings.Join(names, "|"), rows, reader.Err()
}

// tables makes small frames on one engine.
type tables struct{ session *session.Session }

func (db tables) frameOf(rel plan.Rel) *frame.DataFrame {
	return frame.FromSource(session.Source{Session: db.session, Resolve: func(context.Context) (plan.Rel, error) { return rel, nil }})
}

var tableTypes = map[string]plan.Type{
	"int": plan.Of(plan.Int64), "int32": plan.Of(plan.Int32), "float": plan.Of(plan.Float64), "text": plan.Of(plan.String),
	"bool": plan.Of(plan.Bool), "money": plan.DecimalOf(15, 2), "date": plan.Of(plan.Date), "time": plan.Of(plan.Timestamp),
}

// table reads columns such as "k int|v text", and rows spelled as in [frameCase].
func (db tables) table(columns, rows string) *frame.DataFrame {
	var schema plan.Schema
	for column := range strings.SplitSeq(columns, "|") {
		name, kind, _ := strings.Cut(column, " ")
		schema = append(schema, plan.Field{Name: name, Type: tableTypes[kind]})
	}
	var values [][]any
	for row := range strings.SplitSeq(rows, "; ") {
		var parsed []any
		for i, text := range strings.Split(row, "|") {
			parsed = append(parsed, parseValue(schema[i].Type, text))
		}
		values = append(values, parsed)
	}
	return db.frameOf(localRows(schema, values))
}

func parseValue(t plan.Type, text string) any {
	var value any = text
	var err error
	switch {
	case text == "NULL":
		return nil
	case t.IsInteger():
		value, err = strconv.ParseInt(text, 10, 64)
	case t.IsFloat():
		value, err = strconv.ParseFloat(text, 64)
	case t.Kind == plan.Bool:
		value, err = strconv.ParseBool(text)
	case t.Kind == plan.Decimal:
		return decimals(t, text).values[0]
	case t.IsTemporal():
		return moments(t, text).values[0]
	}
	if err != nil {
		panic(err)
	}
	return value
}
