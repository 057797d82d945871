package enginetest

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

var (
	intLists  = domainOf(plan.ListOf(tInt), []any{}, []any{int64(1)}, []any{nil}, []any{int64(2), nil, int64(1) << 40})
	textLists = domainOf(plan.ListOf(tText), []any{}, []any{""}, []any{nil}, []any{"a,b", nil, "é", "NULL"})
)

func joined(values []any, separator string) string {
	var parts []string
	for _, v := range withoutNulls(values) {
		parts = append(parts, v.(string))
	}
	return strings.Join(parts, separator)
}

func listCases() []opCase {
	contains := func(a []any) any {
		return slices.ContainsFunc(a[0].([]any), func(item any) bool { return compareValues(item, a[1]) == 0 })
	}
	get := func(a []any) any {
		if items, i := a[0].([]any), a[1].(int64); i < int64(len(items)) {
			return items[i]
		}
		return nil
	}
	dot := func(a []any) any {
		x, y, sum := a[0].([]any), a[1].([]any), 0.0
		if len(x) != len(y) || slices.Contains(x, nil) || slices.Contains(y, nil) {
			return nil
		}
		for i := range x {
			sum += x[i].(float64) * y[i].(float64)
		}
		return sum
	}
	vectors := domainOf(plan.ListOf(tFloat), []any{}, []any{3.0}, []any{0.5, -2.0}, []any{4.0, nil}, []any{inf, 1.0}, []any{nan})
	same := func(a []any) any { return append([]any{}, a...) }
	cases := scalarCases(
		fn(plan.OpList, intLists.t, same),
		fn(plan.OpList, intLists.t, same, ints(1, 1<<40), ints(2)).withNulls(),
		fn(plan.OpList, textLists.t, same, edgeTexts).withNulls(),
		fn(plan.OpList, plan.ListOf(intLists.t), same, intLists, intLists).withNulls(),
		fn(plan.OpListLength, tInt, func(a []any) any { return int64(len(a[0].([]any))) }, intLists),
		fn(plan.OpListGet, tInt, get, intLists, ints(0, 1, 2, 3, 1<<63-1)),
		fn(plan.OpListGet, tText, get, textLists, ints(0, 2)),
		fn(plan.OpListContains, tBool, contains, intLists, ints(1, 2, 1<<40)),
		fn(plan.OpListContains, tBool, contains, textLists, texts("", "é", "a")),
		fn(plan.OpListContains, tBool, contains, domainOf(plan.ListOf(tFloat), []any{nan, nil}, []any{0.5}), floats(nan, 0.5)),
		fn(plan.OpListJoin, tText, func(a []any) any { return joined(a[0].([]any), a[1].(string)) }, textLists, texts("", ",", "é ")),
		fn(plan.OpListDot, tFloat, dot, vectors, vectors),
		fn(plan.OpListIndexes, intLists.t, func(a []any) any {
			places := []any{}
			for i := range a[0].([]any) {
				places = append(places, int64(i))
			}
			return places
		}, textLists))
	return append(cases, opCase{"explode", plan.OpExplode, checkExplode}, opCase{"field", plan.OpField, checkField})
}

// wantRows checks a relation's rows, in any order unless it is sorted.
func wantRows(t *testing.T, eng engine.Engine, rel plan.Rel, want ...[]any) error {
	got, err := queryRows(t, eng, rel)
	spell := func(rows [][]any) []string {
		lines := make([]string, len(rows))
		for i, row := range rows {
			lines[i] = show(row)
		}
		if _, sorted := rel.(*plan.Sort); !sorted {
			slices.Sort(lines)
		}
		return lines
	}
	if err == nil && !slices.Equal(spell(got), spell(want)) {
		return fmt.Errorf("got %s, want %s", spell(got), spell(want))
	}
	return err
}

// oneColumn returns an input of the values and NULL, and its column.
func oneColumn(d domain) (*plan.Local, *plan.Column) {
	rows := [][]any{{nil}}
	for _, v := range d.values {
		rows = append(rows, []any{v})
	}
	return localRows(plan.Schema{{Name: "v", Type: d.t}}, rows), &plan.Column{Name: "v", T: d.t}
}

func selecting(input plan.Rel, e plan.Expr) plan.Rel {
	return &plan.Project{Input: input, Exprs: []plan.Named{{Name: "result", Expr: e}}}
}

func checkExplode(t *testing.T, eng engine.Engine) error {
	input, v := oneColumn(intLists)
	null := []any{nil}
	return wantRows(t, eng, &plan.Explode{Input: input, Column: v.Name}, null, null, null, null, []any{int64(1)}, []any{int64(2)}, []any{int64(1) << 40})
}

func checkField(t *testing.T, eng engine.Engine) error {
	const name = "b.'{0}`"
	input, v := oneColumn(domainOf(plan.StructOf(plan.Schema{{Name: "a", Type: tInt}, {Name: name, Type: tText}}), []any{int64(1), "x"}))
	if _, err := eng.Dialect().TypeName(v.T); err != nil {
		return err
	}
	return wantRows(t, eng, selecting(input, plan.Apply(plan.OpField, tText, v, constantOf(tText, name))), []any{nil}, []any{"x"})
}

func controlCases() []opCase {
	cases := scalarCases(
		fn(plan.OpNative, tFloat, func(a []any) any { return a[1].(float64) * 180 }, fixed(tText, "degrees"), floats(0)),
		fn(plan.OpPin, tText, func(a []any) any { return a[0] }, edgeTexts))
	for _, result := range []plan.Type{tInt, tText, tDate, intLists.t} {
		cases = append(cases, opCase{"raise " + result.String(), plan.OpRaise, func(t *testing.T, eng engine.Engine) error {
			return checkRaise(t, eng, result)
		}})
	}
	for _, d := range []domain{edgeTexts, floats(1, nan, -inf, inf, 0), edgeBytes} {
		cases = append(cases, opCase{"sort_key " + d.t.String(), plan.OpSortKey, func(t *testing.T, eng engine.Engine) error {
			input, v := oneColumn(d)
			var want [][]any
			for _, value := range slices.SortedFunc(slices.Values(d.values), compareValues) {
				want = append(want, []any{value})
			}
			return wantRows(t, eng, &plan.Sort{Input: input, Keys: []plan.SortKey{{Expr: v}}}, append(want, []any{nil})...)
		}})
	}
	return cases
}

func checkRaise(t *testing.T, eng engine.Engine, result plan.Type) error {
	const message = "12 isn't {0}"
	input, v := oneColumn(ints(1))
	when := func(n int64, text any) plan.Rel {
		reached := plan.Apply(plan.OpEq, tBool, v, constantOf(tInt, n))
		return selecting(input, plan.If(reached, plan.Apply(plan.OpRaise, result, constantOf(tText, text)), constantOf(result, nil)))
	}
	if _, err := queryRows(t, eng, when(1, message)); err == nil || !strings.Contains(strings.Split(err.Error(), "\n")[0], message) {
		return fmt.Errorf("got the error %v, want %q", err, message) //nolint:errorlint // this is no refusal, whatever it wraps
	}
	if _, err := queryRows(t, eng, when(1, nil)); err == nil {
		return errors.New("a NULL message did not fail")
	}
	return wantRows(t, eng, when(2, message), []any{nil}, []any{nil})
}
