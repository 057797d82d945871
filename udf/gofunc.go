package udf

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/gofunc"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Go returns a function that calls fn for each row, on the embedded engine's
// threads, several at once.
//
// Its parameters and its result may be bools, integers, floats, strings,
// []byte, time.Time, time.Duration, shopspring's decimal.Decimal, and slices of
// these. A pointer is nil for NULL; NULL for any other parameter gives NULL
// with no call. A struct result gives a column for each field, named by its
// `kodiak` tag or else by its own name. fn may take a context.Context first and
// return an error last. A panic fails the query.
func Go(name string, fn any, opts ...Option) (*Func, error) { return newGo(name, fn, false, opts) }

// GoVector is [Go] for a function that takes a slice of values for each argument,
// and returns a slice with as many results. Its error always fails the query.
func GoVector(name string, fn any, opts ...Option) (*Func, error) { return newGo(name, fn, true, opts) }

func newGo(name string, fn any, vector bool, opts []Option) (*Func, error) {
	s := settingsOf(opts)
	name = cmp.Or(s.name, name, "function")
	if s.calledOnNull {
		return nil, fmt.Errorf("%s: udf.CalledOnNullInput is for Python; make a parameter a pointer to receive NULL", name)
	}
	g, err := gofunc.Inspect(name, fn, vector)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	f := &Func{name: name, required: len(g.Params), result: g.Result}
	if s.result.Kind != plan.Null {
		if f.result = s.result; !family(s.result).Equal(family(g.Result)) {
			return nil, fmt.Errorf("%s: it returns %s, which cannot be %s", name, g.Result, s.result)
		}
	}
	if f.result, err = s.nameColumns(boundDecimals(f.result)); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for _, t := range g.Params {
		if t = family(t); t.Kind == plan.Timestamp {
			t = plan.Type{}
		}
		f.params = append(f.params, plan.Field{Type: t})
	}
	kernel, result := withTimeout(g.Kernel(s.nullOnError), name, s.timeout), f.result
	f.bind = func(args []plan.Type) (plan.BoundFunction, error) {
		params, err := goParams(g, args)
		return &goCall{call: call{name: name, params: params, result: result}, kernel: kernel}, err
	}
	return f, nil
}

// family drops what a Go type does not say: the kind of a time and the bounds of a decimal.
func family(t plan.Type) plan.Type {
	return t.MapLeaves(func(leaf plan.Type) plan.Type {
		if leaf.IsTemporal() {
			return plan.Of(plan.Timestamp)
		}
		return plan.Of(leaf.Kind)
	})
}

func goParams(g *gofunc.Func, args []plan.Type) ([]plan.Type, error) {
	if len(args) != len(g.Params) {
		return nil, fmt.Errorf("%s takes %s, but the call has %d", g.Name, tier.Count(len(g.Params), "argument"), len(args))
	}
	params := make([]plan.Type, len(args))
	for i, column := range args {
		t, ok := tier.Accepts(family(g.Params[i]), column)
		if !ok {
			return nil, fmt.Errorf("%s: parameter %d takes %s, but the argument is %s; cast it", g.Name, i+1, g.Params[i], column)
		}
		params[i] = inVectors(t)
	}
	return params, nil
}

type goCall struct {
	call
	kernel plan.Kernel
}

// Place implements [plan.BoundFunction]. Tiers are Python's, so a forced one does not apply.
func (c *goCall) Place(_ context.Context, target plan.Target, args []plan.Expr) (plan.Expr, plan.Note, error) {
	if !slices.Contains(target.Languages, plan.InProcess) {
		return nil, plan.Note{}, fmt.Errorf("%s %w: it is a Go function", c.name, plan.ErrElsewhere)
	}
	return c.inProcess(c.kernel, args), c.note("go", "a Go function, called on the engine's threads"), nil
}
