package transpile_test

import (
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func TestEveryDialectRefusesBadConstants(t *testing.T) {
	column := func(k plan.Kind) plan.Expr { return &plan.Column{Name: "x", T: plan.Of(k)} }
	with := func(op plan.Op, k plan.Kind, constants ...string) plan.Expr {
		call := plan.Apply(op, plan.Of(plan.String), column(k))
		for _, c := range constants {
			call.Args = append(call.Args, plan.Const(plan.String, c))
		}
		return call
	}
	for want, e := range map[string]plan.Expr{
		"ends in an escape":      with(plan.OpLike, plan.String, `a\`),
		"missing closing )":      with(plan.OpRegexMatch, plan.String, `(a`),
		"has no group 2":         with(plan.OpRegexReplace, plan.String, `(a)`, `\2`),
		"must come before":       with(plan.OpRegexReplace, plan.String, `a`, `\n`),
		"has %Q":                 with(plan.OpFormatTime, plan.Timestamp, `%Y %Q`),
		"has %,":                 with(plan.OpParseTime, plan.String, `%Y%`),
		"unknown time zone":      with(plan.OpToLocal, plan.TimestampTZ, `UTC+2`),
		"not a part of a date":   with(plan.OpDatePart, plan.Date, `year(x)) --`),
		"not a unit of time":     with(plan.OpDateTrunc, plan.Date, `day', x) --`),
		"not the name of a func": plan.Apply(plan.OpNative, plan.Of(plan.String), plan.Const(plan.String, "f(); --")),
		"not a decimal":          &plan.Literal{Value: "1 OR 1", T: plan.DecimalOf(3, 0)},
		"not valid UTF-8":        plan.Const(plan.String, "\xff"),
		"does not convert":       plan.Convert(column(plan.Date), plan.Of(plan.Int64)),
	} {
		for _, d := range []*transpile.Dialect{transpile.DuckDB(), transpile.PostgreSQL(), transpile.Spark()} {
			if err := d.Supports(e); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", d.Name, err, want)
			}
		}
	}
}
