package transpile

import "github.com/kodiakframe/kodiak/transpile/plan"

// repeatBudget is how many extra nodes writing a repeat out in full may cost.
const repeatBudget = 40

// nameRepeats computes, in earlier projections, each part of an expression that
// repeats and is large or costly, or that nests too deep. A part that can fail
// is computed only for the rows that would have reached it.
func nameRepeats(w *writer, root plan.Rel) plan.Rel {
	return plan.MapRel(root, func(r plan.Rel) plan.Rel {
		switch r.(type) {
		case *plan.Project, *plan.Filter, *plan.Aggregate:
		default:
			return r
		}
		roots := plan.Computed(r)
		chosen := chooseRepeats(w.analysis, roots)
		if len(chosen) == 0 {
			return r
		}
		input := plan.Inputs(r)[0]
		n := &namer{analysis: w.analysis, chosen: chosen, names: plan.NewNamer(input.Schema()), layerOf: map[string]int{}}
		n.root = n.newRegion(nil, nil, roots...)
		out := plan.MapParts(r, nil, func(e plan.Expr) plan.Expr { return n.rewrite(e, n.root) })
		for _, layer := range n.layers {
			input = plan.Extend(input, layer...)
		}
		out = plan.MapParts(out, func(plan.Rel) plan.Rel { return input }, nil)
		if plan.IsRel[*plan.Filter](r) {
			return &plan.Project{Input: out, Exprs: plan.Pass(r.Schema())}
		}
		return out
	})
}

func chooseRepeats(a *analysis, roots []plan.Expr) map[plan.Expr]bool {
	order, operands := a.postOrder(roots...)
	uses := map[plan.Expr]int{}
	for _, root := range roots {
		uses[root]++
	}
	for _, e := range order {
		for _, op := range operands[e] {
			uses[op.expr] += op.times
		}
	}
	// What is left of each node once its chosen parts are columns.
	left := map[plan.Expr]facts{}
	chosen := map[plan.Expr]bool{}
	for _, e := range order {
		f := facts{size: 1, depth: 1, volatile: plan.Is[*plan.Invoke](e), subquery: plan.Is[*plan.Subquery](e)}
		for _, op := range operands[e] {
			c := left[op.expr]
			f.size, f.depth = min(f.size+op.times*c.size, huge), max(f.depth, c.depth+1)
			f.volatile, f.subquery = f.volatile || c.volatile, f.subquery || c.subquery
		}
		repeats := uses[e] > 1 && (f.costly() || f.size > 2 && (uses[e]-1)*f.size > repeatBudget)
		if (repeats || f.depth >= maxDepth) && !a.facts(e).aggregate {
			chosen[e], f = true, facts{size: 1, depth: 1}
		}
		left[e] = f
	}
	return chosen
}

// region is a part of an expression that is evaluated for the same rows: the
// whole of it, or one arm of a CASE or COALESCE.
type region struct {
	parent *region
	// reached gives a small condition that is true for those rows. It is nil
	// for the root, and names columns only when first called.
	reached func() plan.Expr
	eager   map[plan.Expr]bool
	done    map[plan.Expr]plan.Expr
}

type namer struct {
	*analysis
	chosen  map[plan.Expr]bool
	root    *region
	names   *plan.Namer
	layers  [][]plan.Named
	layerOf map[string]int
}

func (n *namer) guarded(e plan.Expr) bool {
	f := n.facts(e)
	return (f.fails || f.floatMath) && !plan.Is[*plan.Window](e)
}

func (n *namer) newRegion(parent *region, reached func() plan.Expr, roots ...plan.Expr) *region {
	r := &region{parent: parent, reached: reached, eager: map[plan.Expr]bool{}, done: map[plan.Expr]plan.Expr{}}
	var mark func(plan.Expr)
	mark = func(e plan.Expr) {
		if !n.guarded(e) || r.owner(e) != nil {
			return
		}
		r.eager[e] = true
		children := plan.Children(e)
		if f, ok := e.(*plan.Func); ok && f.Op == plan.OpCoalesce || plan.Is[*plan.Case](e) {
			children = children[:1]
		}
		for _, child := range children {
			mark(child)
		}
	}
	for _, root := range roots {
		mark(root)
	}
	return r
}

// owner returns the region, r or one around it, that always evaluates e.
func (r *region) owner(e plan.Expr) *region {
	for ; r != nil; r = r.parent {
		if r.eager[e] {
			return r
		}
	}
	return nil
}

func (n *namer) rewrite(e plan.Expr, in *region) plan.Expr {
	if !n.guarded(e) {
		in = n.root
	} else if owner := in.owner(e); owner != nil {
		in = owner
	}
	if out := in.done[e]; out != nil {
		return out
	}
	var out plan.Expr
	switch node := e.(type) {
	case *plan.Let:
		out = n.rewrite(node.Body, in)
	case *plan.Case:
		out = n.rewriteCase(node, in)
	case *plan.Func:
		if node.Op == plan.OpCoalesce {
			out = n.rewriteCoalesce(node, in)
		}
	}
	if out == nil {
		out = plan.MapChildren(e, func(child plan.Expr) plan.Expr { return n.rewrite(child, in) })
	}
	if n.chosen[e] {
		out = n.name(out, in)
	}
	in.done[e] = out
	return out
}

// name returns a column that holds e for the rows of a region, and NULL for others.
func (n *namer) name(e plan.Expr, in *region) plan.Expr {
	if in.reached != nil {
		e = plan.If(in.reached(), e, &plan.Literal{T: e.Type()})
	} else if plan.Is[*plan.Column](e) {
		return e
	}
	layer := 0
	for _, c := range plan.Columns(e) {
		if at, ok := n.layerOf[c.Name]; ok && c.Scope == "" {
			layer = max(layer, at+1)
		}
	}
	if layer == len(n.layers) {
		n.layers = append(n.layers, nil)
	}
	name := n.names.Fresh("part")
	n.layers[layer], n.layerOf[name] = append(n.layers[layer], plan.Named{Name: name, Expr: e}), layer
	return &plan.Column{Name: name, T: e.Type()}
}

func lazily(make func() plan.Expr) func() plan.Expr {
	var made plan.Expr
	return func() plan.Expr {
		if made == nil {
			made = make()
		}
		return made
	}
}

func (n *namer) rewriteCase(c *plan.Case, in *region) plan.Expr {
	out := &plan.Case{Whens: make([]plan.When, len(c.Whens)), T: c.T}
	boolean := plan.Of(plan.Bool)
	for i, w := range c.Whens {
		here := in
		out.Whens[i].Cond = n.rewrite(w.Cond, here)
		taken := lazily(func() plan.Expr {
			out.Whens[i].Cond = n.name(out.Whens[i].Cond, here)
			return out.Whens[i].Cond
		})
		out.Whens[i].Then = n.rewrite(w.Then, n.newRegion(here, taken, w.Then))
		next := c.Else
		if i+1 < len(c.Whens) {
			next = c.Whens[i+1].Cond
		}
		in = n.newRegion(here, lazily(func() plan.Expr {
			passed := plan.Apply(plan.OpNot, boolean, plan.Apply(plan.OpCoalesce, boolean, taken(), plan.Const(plan.Bool, false)))
			return n.name(passed, here)
		}), next)
	}
	out.Else = n.rewrite(c.Else, in)
	return out
}

func (n *namer) rewriteCoalesce(f *plan.Func, in *region) plan.Expr {
	out := plan.Apply(f.Op, f.T, make([]plan.Expr, len(f.Args))...)
	for i, arg := range f.Args {
		here := in
		out.Args[i] = n.rewrite(arg, here)
		if i+1 < len(f.Args) {
			in = n.newRegion(here, lazily(func() plan.Expr {
				out.Args[i] = n.name(out.Args[i], here)
				return n.name(plan.Apply(plan.OpIsNull, plan.Of(plan.Bool), out.Args[i]), here)
			}), f.Args[i+1])
		}
	}
	return out
}
