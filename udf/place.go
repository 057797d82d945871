package udf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Tiers returns the names of the tiers that can be forced.
func Tiers() []string { return []string{tier.SQL, tier.Compiled, tier.Embedded, tier.CPython} }

// route is one way to run a call.
type route struct {
	tier string
	// label tells the route from others of its tier, and about describes it.
	label, about string
	// needs is the language that the engine must offer, if any.
	needs plan.Language
	build func(c *pythonCall, target plan.Target, args []plan.Expr) (plan.Expr, error)
}

var (
	inlinedRoute  = route{tier.SQL, "sql", "inlined as one SQL expression", "", (*pythonCall).inline}
	filteredRoute = route{tier.SQL, "", "inlined, so that the filter can reach the scan", "", (*pythonCall).inlineFilter}
	compiledRoute = route{tier.Compiled, "compiled", "machine code on the engine's threads", plan.InProcess, (*pythonCall).compile}
	embeddedRoute = route{tier.Embedded, "embedded", "the built-in interpreter", plan.InProcess, (*pythonCall).interpret}
	workersRoute  = route{tier.CPython, "cpython", "Python worker processes", plan.InProcess, (*pythonCall).onWorkers}
	plpgsqlRoute  = route{tier.SQL, "PL/pgSQL", "a PL/pgSQL function", plan.PLpgSQL, (*pythonCall).plpgsql}
	plpythonRoute = route{tier.CPython, "PL/Python", "a PL/Python function", plan.PLPython, (*pythonCall).plpython}
	arrowRoute    = route{tier.CPython, "on the cluster", "the cluster's Python workers", plan.ArrowPython, (*pythonCall).onCluster}
)

// routesFor lists the routes to try, best first.
func routesFor(target plan.Target, forced string) []route {
	routes := []route{inlinedRoute, plpgsqlRoute, plpythonRoute, arrowRoute}
	if slices.Contains(target.Languages, plan.InProcess) {
		routes = []route{compiledRoute, inlinedRoute, embeddedRoute, workersRoute}
		if target.Filters && forced == "" {
			routes = slices.Insert(routes, 0, filteredRoute)
		}
	}
	return slices.DeleteFunc(routes, func(r route) bool {
		return forced != "" && r.tier != forced || r.needs != "" && !slices.Contains(target.Languages, r.needs)
	})
}

// Place implements [plan.BoundFunction].
func (c *pythonCall) Place(ctx context.Context, target plan.Target, args []plan.Expr) (plan.Expr, plan.Note, error) {
	forced := target.Tier
	if forced == "auto" {
		forced = ""
	}
	if forced != "" && !slices.Contains(Tiers(), forced) {
		hint := cmp.Or(suggest.Hint(forced, Tiers()), "; the tiers are "+strings.Join(Tiers(), ", "))
		return nil, plan.Note{}, fmt.Errorf("there is no tier %q%s", forced, hint)
	}
	var reasons []string
	for _, r := range routesFor(target, forced) {
		e, err := c.buildWithin(ctx, r, target, args)
		var declined *tier.Unsupported
		switch {
		case err == nil && forced != "":
			return e, c.note(r.tier, r.about+", as forced"+c.nullRule()), nil
		case err == nil:
			return e, c.note(r.tier, strings.Join(slices.Insert(reasons, 0, r.about), "; ")+c.nullRule()), nil
		case !errors.As(err, &declined):
			return nil, plan.Note{}, fmt.Errorf("%s: %w", c.name, err)
		case r.label != "":
			reasons = append(reasons, fmt.Sprintf("not %s (%v)", r.label, declined))
		}
	}
	return nil, plan.Note{}, c.unplaced(target, forced, reasons)
}

// buildWithin stops waiting for a compiler when ctx ends. The compiler's work is bounded, and its code is kept for the next query.
func (c *pythonCall) buildWithin(ctx context.Context, r route, target plan.Target, args []plan.Expr) (plan.Expr, error) {
	compile := map[string]func() (plan.Kernel, error){tier.Compiled: c.compiled, tier.Embedded: c.embedded}[r.tier]
	if compile != nil && ctx.Done() != nil {
		prepared := make(chan struct{})
		go func() {
			defer close(prepared)
			_, _ = compile() // build asks again, and gets the same answer
		}()
		select {
		case <-prepared:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return r.build(c, target, args)
}

// nullRule says what each parameter does with NULL.
func (c *pythonCall) nullRule() (text string) {
	names := map[bool][]string{}
	for _, p := range c.program.Params {
		names[p.Strict] = append(names[p.Strict], p.Name)
	}
	if skipping := slices.Compact(names[true]); skipping != nil {
		text += "; NULL in " + strings.Join(skipping, " or ") + " gives NULL with no call"
	}
	if receiving := slices.Compact(names[false]); receiving != nil {
		text += "; NULL in " + strings.Join(receiving, " or ") + " is passed as None"
	}
	return text
}

func (c *pythonCall) unplaced(target plan.Target, forced string, reasons []string) error {
	if forced != tier.SQL && !slices.Contains(target.Languages, plan.InProcess) {
		if forced == tier.Compiled || forced == tier.Embedded {
			reasons = append(reasons, "the "+forced+" tier is forced")
		} else if !slices.Contains(target.Languages, plan.PLPython) && !slices.Contains(target.Languages, plan.ArrowPython) {
			reasons = append(reasons, "this role cannot run Python on the server")
		}
		return fmt.Errorf("%s %w: %s", c.name, plan.ErrElsewhere, strings.Join(reasons, "; "))
	}
	if forced != "" {
		return fmt.Errorf("%s cannot run on the forced tier: %s", c.name, strings.Join(reasons, "; "))
	}
	return fmt.Errorf("%s cannot run on any tier: %s", c.name, strings.Join(reasons, "; "))
}
