package session

import (
	"fmt"
	"strings"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Step is one step of a plan, as people see it.
type Step = plan.Step

// settle gives an engine to the steps that could run on any.
func settle(s *Step, name string) {
	if s.Engine == "" {
		s.Engine = name
	}
	for _, in := range s.Inputs {
		if in.Engine == "" {
			settle(in, s.Engine)
		}
	}
}

func newStep(r plan.Rel, on engine.Engine, notes []plan.Note, inputs ...*Step) *Step {
	if sql, ok := r.(*plan.SQL); ok && sql.Shown != nil {
		return sql.Shown
	}
	s := &Step{Inputs: inputs}
	s.Name, s.Detail = describe(r)
	if len(notes) > 0 {
		hows := make([]string, len(notes))
		for i, n := range notes {
			hows[i] = n.Name + " (" + n.How + ")"
		}
		s.Detail = strings.Join(hows, ", ")
	}
	if s.Name == "" && len(inputs) == 1 {
		return inputs[0]
	}
	if on != nil {
		settle(s, on.Name())
	}
	return s
}

// describe gives no name to a step that only picks columns.
func describe(r plan.Rel) (name, detail string) {
	columnsOf := func(exprs ...plan.Expr) string {
		var names []string
		seen := map[string]bool{}
		for _, c := range plan.Columns(exprs...) {
			if !seen[c.Name] {
				seen[c.Name], names = true, append(names, c.Name)
			}
		}
		return strings.Join(names, ", ")
	}
	switch r := r.(type) {
	case *plan.Table:
		return "Table", strings.Join(r.Path, ".")
	case *plan.File:
		return "Read", strings.Join(r.Paths, ", ")
	case *plan.SQL:
		return "SQL", ""
	case *plan.Local:
		return "Rows", r.Name
	case *plan.Project:
		var computed []string
		for _, n := range r.Exprs {
			if !plan.Is[*plan.Column](n.Expr) {
				computed = append(computed, n.Name)
			}
		}
		if len(computed) == 0 {
			return "", ""
		}
		return "Compute", strings.Join(computed, ", ")
	case *plan.Filter:
		return "Filter", columnsOf(r.Cond)
	case *plan.Join:
		return strings.ToUpper(string(r.Kind[:1])) + string(r.Kind[1:]) + " join", columnsOf(r.On)
	case *plan.Aggregate:
		return "Aggregate", strings.Join(r.Schema().Names()[:len(r.Keys)], ", ")
	case *plan.Sort:
		return "Sort", columnsOf(plan.Exprs(r)...)
	case *plan.Limit:
		if r.Count < 0 {
			return "Offset", fmt.Sprint(r.Offset)
		}
		return "Limit", fmt.Sprint(r.Count)
	case *plan.SetOp:
		return strings.ToUpper(string(r.Kind[:1])) + string(r.Kind[1:]), ""
	case *plan.Explode:
		return "Explode", r.Column
	case *plan.ModelJoin:
		return "Model", r.Model.Name()
	}
	return "Distinct", ""
}

// Explain says where each function and model runs and why, and gives the SQL
// that each engine runs.
func (c *Compiled) Explain() string {
	var b strings.Builder
	for _, n := range c.Notes {
		preposition := "on"
		if n.Kind == "move" {
			preposition = "to"
			fmt.Fprintf(&b, "move %s %s", n.Name, n.How)
		} else {
			fmt.Fprintf(&b, "%s %s: %s", n.Kind, n.Name, n.How)
		}
		fmt.Fprintf(&b, " %s %s\n", preposition, n.Engine)
		if n.Reason != "" {
			fmt.Fprintf(&b, "  %s\n", n.Reason)
		}
	}
	if len(c.Notes) > 0 {
		b.WriteByte('\n')
	}
	for _, f := range c.Feeds {
		fmt.Fprintf(&b, "-- on %s, for %s\n%s\n\n", f.From, f.To, f.SQL)
	}
	fmt.Fprintf(&b, "-- on %s\n%s\n", c.Engine.Name(), c.Query.SQL)
	return b.String()
}
