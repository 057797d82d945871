package session

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// This file leaves to an engine what only it knows of its own types.

// FindMisfits adds to found those of texts that are no value of the type that c stands for.
func FindMisfits(ctx context.Context, c *plan.Comparison, texts []string, found map[string]bool) error {
	if c.Labels != nil {
		for _, text := range texts {
			if !slices.Contains(c.Labels, text) {
				found[text] = true
			}
		}
		return nil
	}
	home, ok := c.Home.(engine.Engine)
	if !ok || c.AnyText || len(texts) == 0 {
		return nil
	}
	// The engine reads constants while it describes a query.
	own := plan.Type{Kind: plan.Other, Native: c.Name, Comparison: c}
	values := make([]plan.Expr, len(texts))
	for i, text := range texts {
		values[i] = plan.Convert(plan.Const(plan.String, text), own)
	}
	one := &plan.SQL{Home: home, Text: "SELECT 1 AS one", Columns: plan.Schema{{Name: "one", Type: plan.Of(plan.Int32)}}}
	first := plan.Named{Name: "first", Expr: plan.Apply(plan.OpList, plan.ListOf(own), values...)}
	q, err := transpile.Render(home.Dialect(), &plan.Project{Input: one, Exprs: []plan.Named{first}}, transpile.Options{})
	if err != nil {
		return err
	}
	switch _, err = home.Describe(ctx, q); {
	case !isBadValue(err):
		return err
	case len(texts) == 1:
		found[texts[0]] = true
		return nil
	}
	if err := FindMisfits(ctx, c, texts[:len(texts)/2], found); err != nil {
		return err
	}
	return FindMisfits(ctx, c, texts[len(texts)/2:], found)
}

// isBadValue recognises bad data and a broken constraint, and the syntax and internal errors that some types give instead.
func isBadValue(err error) bool {
	var coded interface{ SQLState() string }
	return errors.As(err, &coded) && slices.ContainsFunc([]string{"22", "23", "42601", "XX000"}, func(class string) bool {
		return strings.HasPrefix(coded.SQLState(), class)
	})
}

// placeAtHome takes a step that compares a type of one engine's own to that engine.
func (p *planner) placeAtHome(r plan.Rel, refusal error) (placed, error) {
	var unsupported *transpile.UnsupportedError
	if !errors.As(refusal, &unsupported) || p.opts.NoMoves {
		return placed{}, refusal
	}
	home, ok := unsupported.Home.(engine.Engine)
	if !ok {
		return placed{}, refusal
	}
	if p.main.Dialect().Home == unsupported.Home { // main may wrap it
		home = p.main
	}
	out, homeErr := p.placeOn(r, home, refusal.Error())
	if homeErr == nil {
		return out, nil
	}
	embedded, err := p.Embedded(p.ctx)
	if err != nil {
		return out, err
	}
	if parted := separate(r, embedded.Dialect()); parted != r {
		return p.place(parted)
	}
	return out, fmt.Errorf("%w; and %s cannot run the rest of the step (%w); compare them in an earlier step, or cast them to text", refusal, home.Name(), homeErr)
}

// separate makes two steps of one that both compares an engine's own types and
// calls functions that it cannot run. It returns r if there is no way to.
func separate(r plan.Rel, embedded *transpile.Dialect) plan.Rel {
	if len(plan.Inputs(r)) != 1 || !hasCall(plan.Exprs(r)...) {
		return r
	}
	// Comparisons go first where they can, as the rows then move only once.
	parted := computeEarlier(r, func(e, _ plan.Expr) (take, enter bool) {
		var unsupported *transpile.UnsupportedError
		if plan.Is[*plan.Agg](e) || hasCall(e) {
			return false, true
		}
		return errors.As(embedded.Supports(e), &unsupported) && unsupported.Home != nil, false
	})
	if parted != r {
		return parted
	}
	// What is left is grouped or ordered by such a type.
	return computeEarlier(plan.MapParts(r, nil, plan.MapExpr(guardOperands)), func(e, parent plan.Expr) (take, enter bool) {
		isKey := parent == nil && plan.IsRel[*plan.Aggregate](r) && !plan.Is[*plan.Agg](e)
		isOperand := isKey || plan.Is[*plan.Agg](parent) || plan.Is[*plan.Window](parent)
		return isOperand && hasCall(e), true
	})
}

func hasCall(exprs ...plan.Expr) bool { return plan.Contains(plan.Is[*plan.Call], exprs...) }

// guardOperands puts an aggregate's filter into the operands that hold calls, which may fail on the other rows.
func guardOperands(e plan.Expr) plan.Expr {
	agg, _ := e.(*plan.Agg)
	if w, ok := e.(*plan.Window); ok {
		agg = w.Func
	}
	if agg == nil || agg.Filter == nil {
		return e
	}
	return plan.MapChildren(e, func(child plan.Expr) plan.Expr {
		if !slices.Contains(agg.Args, child) || !hasCall(child) {
			return child
		}
		return plan.If(agg.Filter, child, &plan.Literal{T: child.Type()})
	})
}

// computeEarlier moves the expressions that choose takes to a new step below r. It returns r if there are none.
func computeEarlier(r plan.Rel, choose func(e, parent plan.Expr) (take, enter bool)) plan.Rel {
	input := plan.Inputs(r)[0]
	names, done := plan.NewNamer(slices.Concat(input.Schema(), r.Schema())), map[plan.Expr]plan.Expr{}
	var earlier []plan.Named
	var visit func(e, parent plan.Expr) plan.Expr
	visit = func(e, parent plan.Expr) plan.Expr {
		if done[e] != nil {
			return done[e]
		}
		out := e
		switch take, enter := choose(e, parent); {
		case take:
			column := &plan.Column{Name: names.Fresh("_part"), T: e.Type()}
			out, earlier = column, append(earlier, plan.Named{Name: column.Name, Expr: e})
		case enter:
			out = plan.MapChildren(e, func(child plan.Expr) plan.Expr { return visit(child, e) })
		}
		done[e] = out
		return out
	}
	rest := plan.MapParts(r, nil, func(e plan.Expr) plan.Expr { return visit(e, nil) })
	if earlier == nil {
		return r
	}
	rest = plan.MapParts(rest, func(plan.Rel) plan.Rel { return plan.Extend(input, earlier...) }, nil)
	return Reproject(rest, plan.Pass(r.Schema()))
}
