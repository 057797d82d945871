package pygen

import (
	_ "embed"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/recorded"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

//go:embed oracle.py
var script string

var oracle = recorded.Oracle{Script: script, MostKept: 30, Excuses: func(a, b any) bool { return a == Unknown || b == Unknown }}

// Case is a function with rows of arguments.
type Case struct {
	Function *tier.Function
	Args     []plan.Vector
	Rows     int
	// Want is set by [Ask]. For each row it has the result as [Show] spells it,
	// "!" and the class of an exception, or [Unknown].
	Want []string
}

// Unknown is the answer for a row on which CPython ran out of time, memory or depth.
const Unknown = "?"

// NewCase makes rows for the last function of source, which is fully annotated.
func NewCase(r *rand.Rand, source string, rows int) (*Case, error) {
	fn, err := tier.Load(source)
	if err != nil {
		return nil, err
	}
	c := &Case{Function: fn, Rows: rows}
	for _, p := range fn.Params {
		nullEvery := 5
		if p.Strict {
			nullEvery = 50
		}
		c.Args = append(c.Args, Column(r, p.Type, rows, nullEvery))
	}
	return c, nil
}

// Call spells a row's arguments.
func (c *Case) Call(row int) string {
	var call strings.Builder
	for i := range c.Args {
		call.WriteString(Show(&c.Args[i], row) + ", ")
	}
	return "(" + call.String() + ")"
}

type question struct {
	Source, Name string
	Result       any
	Calls        []string
}

// shape describes a type to the oracle: a kind's name, a list of one shape, or an object of fields.
func shape(t plan.Type) any {
	switch t.Kind {
	case plan.List:
		return []any{shape(*t.Elem)}
	case plan.Struct:
		var fields []any
		for _, f := range t.Fields {
			fields = append(fields, []any{f.Name, shape(f.Type)})
		}
		return map[string]any{"fields": fields}
	}
	return t.Kind.String()
}

// Ask sets what each case wants, from CPython or from the record of that name, which may have fewer rows.
func Ask(t testing.TB, record string, cases []*Case) {
	t.Helper()
	questions := make([]question, len(cases))
	for i, c := range cases {
		questions[i] = question{c.Function.Source, c.Function.Entry.Name, shape(c.Function.Result), make([]string, c.Rows)}
		for row := range c.Rows {
			if !c.Function.Skips(c.Args, row) {
				questions[i].Calls[row] = c.Call(row)
			}
		}
	}
	for i, answers := range recorded.Ask[[]string](t, oracle, record, questions) {
		cases[i].Want, cases[i].Rows = answers, len(answers)
	}
}
