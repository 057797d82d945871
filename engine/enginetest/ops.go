package enginetest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// OpGap is a known shortfall of an engine in [Operations]. Each case that it
// names must fail, so that a gap which has closed is noticed.
type OpGap struct {
	// Cases is a regular expression for the whole names of the cases.
	Cases  string
	Reason string
	// Differs is set if the engine gives an error or another value. Otherwise
	// its dialect must refuse the cases, which sends them to the embedded engine.
	Differs bool
}

// opCase checks one use of an operation.
type opCase struct {
	name string
	op   plan.Op
	run  func(t *testing.T, eng engine.Engine) error
}

// Operations checks that the engine's dialect gives every [plan.Op] its
// documented meaning, on edge values as columns and as constants, against
// answers computed in Go. It tries a sample of the constants and of the values
// that must fail, or all of them if KODIAK_TEST_LONG=1.
func Operations(t *testing.T, eng engine.Engine, gaps ...OpGap) {
	cases := operationCases()
	known := map[string]OpGap{}
	for _, gap := range gaps {
		names, before := regexp.MustCompile("^(?:"+gap.Cases+")$"), len(known)
		for _, c := range cases {
			if names.MatchString(c.name) {
				known[c.name] = gap
			}
		}
		if len(known) == before {
			t.Errorf("the gap %q names no case", gap.Cases)
		}
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			err := c.run(t, eng)
			var unsupported *transpile.UnsupportedError
			switch gap, expected := known[c.name]; {
			case !expected && err != nil:
				t.Error(err)
			case expected && err == nil:
				t.Errorf("passes, but is listed as a gap: %s", gap.Reason)
			case expected && gap.Differs == errors.As(err, &unsupported):
				t.Errorf("is a gap with Differs = %v, but fails like this: %v", gap.Differs, err)
			case expected:
				t.Logf("known gap: %s", gap.Reason)
			}
		})
	}
}

func operationCases() []opCase {
	return slices.Concat(logicCases(), arithmeticCases(), functionCases(), castCases(), textCases(), regexCases(),
		timeCases(), listCases(), controlCases(), aggregateCases(), windowCases())
}

// mustFail is the answer for arguments on which an operation is an error.
type mustFail struct{}

// unchecked is the answer for arguments on which the operation promises nothing.
type unchecked struct{}

// scalar is an operation tried on every combination of its arguments' values.
type scalar struct {
	op     plan.Op
	label  string // tells apart cases that have the same types and constants
	result plan.Type
	args   []domain
	// want is not called when an argument is NULL, unless seesNull is set.
	want     func(args []any) any
	seesNull bool
	match    matching
}

// fn is the commonest kind of scalar.
func fn(op plan.Op, result plan.Type, want func([]any) any, args ...domain) scalar {
	return scalar{op: op, result: result, args: args, want: want}
}

func (s scalar) named(label string) scalar { s.label = label; return s }
func (s scalar) withNulls() scalar         { s.seesNull = true; return s }
func (s scalar) within(m matching) scalar  { s.match = m; return s }

func scalarCases(list ...scalar) []opCase {
	cases := make([]opCase, len(list))
	for i, s := range list {
		parts := []string{string(s.op)}
		for _, arg := range s.args {
			if arg.constant {
				parts = append(parts, fmt.Sprint(arg.values[0]))
			} else {
				parts = append(parts, arg.t.String())
			}
		}
		if s.label != "" {
			parts = append(parts, s.label)
		}
		cases[i] = opCase{name: strings.Join(parts, " "), op: s.op, run: s.run}
	}
	return cases
}

// trial is one combination of arguments, and the answer for it.
type trial struct {
	args []any
	want any
}

func (s scalar) trials() (good, bad []trial) {
	rows := [][]any{nil}
	for _, arg := range s.args {
		values := arg.values
		if !arg.constant {
			values = append(slices.Clone(values), nil)
		}
		var longer [][]any
		for _, row := range rows {
			for _, v := range values {
				longer = append(longer, append(slices.Clone(row), v))
			}
		}
		rows = longer
	}
	for _, row := range rows {
		var want any
		if s.seesNull || !slices.ContainsFunc(row, func(v any) bool { return v == nil }) {
			want = s.want(row)
		}
		switch want.(type) {
		case mustFail:
			bad = append(bad, trial{row, want})
		case unchecked:
		default:
			good = append(good, trial{row, want})
		}
	}
	return good, bad
}

// call applies the operation to a trial's arguments: as constants where asConstant says so, and else as columns.
func (s scalar) call(tr trial, asConstant func(arg int) bool) plan.Expr {
	args := make([]plan.Expr, len(s.args))
	for i, arg := range s.args {
		if args[i] = (&plan.Column{Name: argName(i), T: arg.t}); arg.constant || asConstant(i) {
			args[i] = constantOf(arg.t, tr.args[i])
		}
	}
	return plan.Apply(s.op, s.result, args...)
}

func argName(i int) string { return fmt.Sprint("arg", i) }

func (s scalar) input(trials []trial) *plan.Local {
	columns, rows := plan.Schema{{Name: "id", Type: tInt}}, make([][]any, len(trials))
	for i, arg := range s.args {
		columns = append(columns, plan.Field{Name: argName(i), Type: arg.t})
	}
	for id, tr := range trials {
		rows[id] = append([]any{int64(id)}, tr.args...)
	}
	return localRows(columns, rows)
}

// sample returns n of the numbers below count, or all in a long run.
func sample(count, n int) []int {
	picks := rand.New(rand.NewPCG(1, uint64(count))).Perm(count)
	if testenv.Long() {
		return picks
	}
	return picks[:min(n, count)]
}

func (s scalar) run(t *testing.T, eng engine.Engine) error {
	good, bad := s.trials()
	asColumns := func(int) bool { return false }
	forms := []func(int) bool{func(int) bool { return true }}
	if len(s.args) > 1 && !s.args[1].constant {
		forms = append(forms, func(arg int) bool { return arg == 0 }, func(arg int) bool { return arg > 0 })
	}
	var faults []error
	check := func(trials []trial, how string, e plan.Expr) {
		rows, err := selectRows(t, eng, s.input(trials), e)
		if err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", how, err))
		}
		for id, got := range rows {
			if tr := trials[id]; !s.match.same(got, tr.want) && len(faults) < 8 {
				faults = append(faults, fmt.Errorf("%s %s: got %s, want %s", how, show(tr.args), show(got), show(tr.want)))
			}
		}
	}
	if check(good, "columns", s.call(good[0], asColumns)); len(faults) > 0 {
		return errors.Join(faults...)
	}
	// Each row reaches only its own arm, so an arm must not fail while it is planned, nor on another row.
	for picks := range slices.Chunk(sample(len(good)*len(forms), 12), 48) {
		arms := &plan.Case{Else: constantOf(s.result, nil), T: s.result}
		var trials []trial
		for id, pick := range picks {
			trials = append(trials, good[pick/len(forms)])
			arms.Whens = append(arms.Whens, plan.When{Cond: idIs(id), Then: s.call(trials[id], forms[pick%len(forms)])})
		}
		check(trials, "constants", arms)
	}
	for n, pick := range sample(len(bad), 2) {
		form := []func(int) bool{asColumns, forms[0]}[n%2]
		if rows, err := selectRows(t, eng, s.input(bad[pick:pick+1]), s.call(bad[pick], form)); err == nil {
			faults = append(faults, fmt.Errorf("%s: got %s, want an error", show(bad[pick].args), show(rows[0])))
		}
	}
	return errors.Join(faults...)
}

var idColumn = &plan.Column{Name: "id", T: tInt}

func idIs(id int) plan.Expr {
	return plan.Apply(plan.OpEq, tBool, idColumn, constantOf(tInt, int64(id)))
}

// selectRows returns e for each row of an input whose ids count from 0.
func selectRows(t *testing.T, eng engine.Engine, input *plan.Local, e plan.Expr) ([]any, error) {
	rows, err := queryRows(t, eng, &plan.Project{Input: input, Exprs: []plan.Named{{Name: "id", Expr: idColumn}, {Name: "result", Expr: e}}})
	if err != nil {
		return nil, err
	}
	if len(rows) != int(input.Rows) {
		return nil, fmt.Errorf("got %d rows, want %d", len(rows), input.Rows)
	}
	values := make([]any, len(rows))
	for _, row := range rows {
		values[row[0].(int64)] = row[1]
	}
	return values, nil
}
