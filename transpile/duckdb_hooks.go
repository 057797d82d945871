package transpile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/run/routinename"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// duckdbInvoke calls the function that serves the routine's result type. Values
// of kind Other cross as text in both directions.
func duckdbInvoke(r *plan.Routine, args []string) (string, error) {
	all := []string{singleQuote(r.Name)}
	for i, arg := range args {
		if i < len(r.Params) && holdsOther(r.Params[i]) {
			arg = duckdbCast(arg, withoutOther(r.Params[i]))
		}
		all = append(all, arg)
	}
	call := routinename.Returning(r.Result) + "(" + strings.Join(all, ", ") + ")"
	if holdsOther(r.Result) {
		call = duckdbCast(call, r.Result)
	}
	return call, nil
}

func duckdbInput(l *plan.Local) string {
	scan := routinename.Input + "(" + singleQuote(l.Name) + ")"
	var casts []string
	for _, f := range l.Columns {
		if name := doubleQuote(f.Name); holdsOther(f.Type) {
			casts = append(casts, duckdbCast(name, f.Type)+" AS "+name)
		}
	}
	if casts == nil {
		return scan
	}
	return fmt.Sprintf("(SELECT * REPLACE (%s) FROM %s)", strings.Join(casts, ", "), scan)
}

func duckdbCast(sql string, t plan.Type) string {
	name, err := duckdbTypeName(t)
	if err != nil {
		return sql
	}
	return "CAST(" + sql + " AS " + name + ")"
}

// holdsOther reports whether t is, or contains, a type that crosses as text
// but is something else in the engine.
func holdsOther(t plan.Type) bool {
	return t.Kind == plan.Other || t.Kind == plan.Decimal && t.Precision == 0 ||
		t.Kind == plan.List && holdsOther(*t.Elem) ||
		slices.ContainsFunc(t.Fields, func(f plan.Field) bool { return holdsOther(f.Type) })
}

func withoutOther(t plan.Type) plan.Type {
	return t.MapLeaves(func(t plan.Type) plan.Type {
		if holdsOther(t) {
			return plan.Of(plan.String)
		}
		return t
	})
}
