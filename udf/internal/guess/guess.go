// Package guess finds the likely result type of a function that is too dynamic
// for the compiled tier to type. A guess needs no proof, because every tier
// checks each result against the type: a wrong one is an error, never a value.
package guess

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// maxSteps bounds the work on functions that call each other.
const maxSteps = 50_000

// Result returns the type that f seems to return, with the kind Null for each part that it cannot tell.
func Result(d *tier.Definition, f *tier.Function) plan.Type {
	g := &guesser{definition: d, defs: map[string]*syntax.FunctionDef{}, globals: variables{}, active: map[syntax.Node]bool{}}
	for _, s := range d.Module.Body {
		if def, ok := s.(*syntax.FunctionDef); ok {
			g.defs[def.Name] = def
		}
	}
	g.run(d.Module.Body, g.globals)
	args := make([]plan.Type, len(f.Params))
	for i, p := range f.Params {
		if args[i] = Fill(p.Type, p.Type); tier.IsMap(p.Type) {
			args[i] = plan.StructOf(plan.Schema{{Type: args[i].Elem.Fields[1].Type}})
		}
	}
	return g.body(d.Entry, args)
}

type variables map[string]plan.Type

type guesser struct {
	definition *tier.Definition
	defs       map[string]*syntax.FunctionDef
	globals    variables
	active     map[syntax.Node]bool
	steps      int
}

func (g *guesser) body(def *syntax.FunctionDef, args []plan.Type) plan.Type {
	if g.active[def] {
		return plan.Type{}
	}
	g.active[def] = true
	defer delete(g.active, def)
	vars := variables{}
	for i, arg := range def.Args.Args {
		if vars[arg.Name] = g.expr(arg.Default, g.globals); i < len(args) {
			vars[arg.Name] = args[i]
		}
	}
	return g.run(def.Body, vars)
}

// run goes through statements once, in order, and returns what they return.
func (g *guesser) run(body []syntax.Stmt, vars variables) (result plan.Type) {
	for _, s := range body {
		syntax.Walk(s, func(n syntax.Node) bool {
			switch n := n.(type) {
			case *syntax.FunctionDef, *syntax.ClassDef, *syntax.Lambda:
				return false
			case *syntax.Return:
				result = join(result, g.expr(n.Value, vars))
			case *syntax.Assign:
				for _, target := range n.Targets {
					assign(target, g.expr(n.Value, vars), vars)
				}
			case *syntax.AnnAssign:
				assign(n.Target, Fill(g.definition.Annotation(n.Annotation).Type, g.expr(n.Value, vars)), vars)
			case *syntax.AugAssign:
				assign(n.Target, binary(n.Op, g.expr(n.Target, vars), g.expr(n.Value, vars)), vars)
			case *syntax.NamedExpr:
				assign(n.Target, g.expr(n.Value, vars), vars)
			case *syntax.For:
				assign(n.Target, item(g.expr(n.Iter, vars)), vars)
			case *syntax.Call:
				if method, ok := n.Func.(*syntax.Attribute); ok && method.Attr == "append" && len(n.Args) == 1 {
					assign(method.Value, plan.ListOf(g.expr(n.Args[0], vars)), vars)
				}
			}
			return true
		})
	}
	return result
}

func assign(target syntax.Expr, t plan.Type, vars variables) {
	switch target := target.(type) {
	case *syntax.Name:
		vars[target.ID] = join(t, vars[target.ID])
	case *syntax.Tuple:
		for i, elt := range target.Elts {
			if i < len(t.Fields) {
				assign(elt, t.Fields[i].Type, vars)
			} else {
				assign(elt, item(t), vars)
			}
		}
	case *syntax.Subscript:
		field := plan.Field{Type: t}
		if key, ok := target.Index.(*syntax.Str); ok {
			field.Name = key.Value
		}
		if name, ok := target.Value.(*syntax.Name); ok && vars[name.ID].Kind == plan.Struct {
			assign(name, plan.StructOf(plan.Schema{field}), vars)
		}
	}
}

// item returns the type of what a loop over a t, or an index into one, gives.
func item(t plan.Type) (out plan.Type) {
	switch t.Kind {
	case plan.List:
		return *t.Elem
	case plan.String:
		return t
	case plan.Bytes:
		return plan.Of(plan.Int64)
	}
	for _, f := range t.Fields {
		out = join(out, f.Type)
	}
	return out
}

// join returns a type that holds both, or else a.
func join(a, b plan.Type) plan.Type {
	switch {
	case a.Kind == plan.Null:
		return b
	case a.Kind == plan.List && b.Kind == plan.List:
		return plan.ListOf(join(*a.Elem, *b.Elem))
	case a.Kind == plan.Struct && b.Kind == plan.Struct:
		fields := slices.Clone(a.Fields)
		for _, f := range b.Fields {
			if i := fields.Index(f.Name); i >= 0 {
				fields[i].Type = join(fields[i].Type, f.Type)
			} else {
				fields = append(fields, f)
			}
		}
		return plan.StructOf(fields)
	case a.Kind <= plan.Decimal && b.Kind <= plan.Decimal && (b.Kind > a.Kind || b.Scale > a.Scale):
		return b
	}
	return a
}

// Fill completes the parts of declared that are open from found.
func Fill(declared, found plan.Type) plan.Type {
	switch {
	case declared.Kind == plan.Null:
		return found
	case declared.Kind == plan.Decimal && declared.Precision == 0:
		if found.Kind == plan.Decimal && found.Precision > 0 {
			return found
		}
		return decimalOf(openScale)
	case declared.Kind == plan.List:
		return plan.ListOf(Fill(*declared.Elem, item(found)))
	case declared.Kind == plan.Struct && declared.Fields == nil:
		return plan.StructOf(found.Fields)
	case declared.Kind == plan.Struct:
		fields := slices.Clone(declared.Fields)
		for i, f := range fields {
			var member plan.Type
			if at := found.Fields.Index(f.Name); at >= 0 {
				member = found.Fields[at].Type
			} else if i < len(found.Fields) {
				member = found.Fields[i].Type
			}
			fields[i].Type = Fill(f.Type, member)
		}
		return plan.StructOf(fields)
	}
	return declared
}

// openScale is the scale of a decimal whose digits cannot be foreseen.
const openScale = 18

func decimalOf(scale int) plan.Type {
	return plan.DecimalOf(plan.MaxPrecision, min(max(scale, 0), openScale))
}
