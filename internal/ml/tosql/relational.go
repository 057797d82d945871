package tosql

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/table"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// maxChains bounds how often the rows are turned into nodes and back.
const maxChains = 8

// Relational returns job.Input with the graph's outputs. Its dense and LSTM layers
// are joins with a model table, and whatever lies around them is scalar SQL.
func Relational(g *graph.Graph, job Job) (plan.Rel, error) {
	chains, err := chainsOf(g)
	if err != nil {
		return nil, err
	}
	t := newTranslator(g, job)
	id := plan.Field{Name: t.names.Fresh("row_id"), Type: integer}
	t.rows = plan.Extend(t.rows, plan.Named{Name: id.Name, Expr: t.rowNumber()})
	for _, chain := range chains {
		if err := t.join(chain, id); err != nil {
			return nil, err
		}
	}
	return t.finish()
}

func chainsOf(g *graph.Graph) ([]table.Chain, error) {
	chains, err := table.Chains(g)
	switch {
	case err != nil:
		return nil, err
	case len(chains) == 0:
		return nil, errors.New("it has no dense or LSTM layer for a model table to hold")
	case len(chains) > maxChains:
		return nil, fmt.Errorf("its layers form %d separate chains, and the limit is %d", len(chains), maxChains)
	}
	var around work
	for _, n := range g.Nodes {
		if err := expressible(n); err != nil {
			return nil, err
		}
		if _, isLayer := n.Op.(*graph.Dense); !isLayer {
			around.add(n)
		}
	}
	if around.written > maxTerms {
		return nil, fmt.Errorf("the SQL around its layers would hold about %.0f operations, and the limit is %d", around.written, maxTerms)
	}
	return chains, nil
}

// rowNumber numbers the rows. An engine that may compute them again for each
// reader numbers them in the order of their features, so that rows which could
// swap numbers have the same outputs.
func (t *translator) rowNumber() plan.Expr {
	w := &plan.Window{Func: &plan.Agg{Op: plan.OpRowNumber, T: integer}}
	if t.traits.SharesRows {
		return w
	}
	for _, feature := range slices.Concat(t.features...) {
		if feature != nil {
			w.Order = append(w.Order, plan.SortKey{Expr: feature})
		}
	}
	return w
}

// The columns of nodes.
var (
	idField    = plan.Field{Name: "id", Type: integer}
	nodeField  = plan.Field{Name: "node", Type: integer}
	valueField = plan.Field{Name: "value", Type: double}
	cellField  = plan.Field{Name: "cell", Type: double}
)

// nodes is a layer's values at one step: a row for each id and node.
type nodes struct {
	rel         plan.Rel
	value, cell span
}

func named(f plan.Field, e plan.Expr) plan.Named { return plan.Named{Name: f.Name, Expr: e} }

func nodeRows(input plan.Rel, node, value, cell plan.Expr) plan.Rel {
	return &plan.Project{Input: input, Exprs: []plan.Named{
		named(idField, plan.Ref(idField)), named(nodeField, node), named(valueField, value), named(cellField, cell),
	}}
}

// join computes a chain of layers, and adds its last one's columns to t.rows.
func (t *translator) join(chain table.Chain, id plan.Field) error {
	edges := &plan.Local{
		Columns: table.Schema, Rows: int64(chain.Rows()),
		Open: func(context.Context) (array.RecordReader, error) { return chain.Reader() },
	}
	steps, err := t.unpivot(t.all(chain.First.Args[0]), max(chain.Layers[0].Steps, 1), id)
	if err != nil {
		return err
	}
	a := t.in(chain.Kind)
	var first int
	for i, layer := range chain.Layers {
		first = chain.FirstNode(i + 1)
		into := &plan.Filter{Input: edges, Cond: plan.And(
			test(plan.OpGe, plan.Ref(nodeField), whole(first)), test(plan.OpLt, plan.Ref(nodeField), whole(first+layer.Width)))}
		if layer.Steps == 0 {
			steps = []nodes{a.denseLayer(layer, into, steps[len(steps)-1])}
			continue
		}
		for step := range steps {
			steps[step] = a.lstmStep(layer, into, steps[step], steps[max(step-1, 0):step])
		}
	}
	return t.pivot(chain.Last, steps, first, id)
}

// unpivot turns the columns of each step into the nodes of the input layer.
func (t *translator) unpivot(inputs []*value, steps int, id plan.Field) ([]nodes, error) {
	var size span
	exprs := make([]plan.Expr, len(inputs))
	for i, v := range inputs {
		exprs[i], size = v.expr(), size.union(v.span)
	}
	width := len(inputs) / steps
	list := plan.Field{Name: "features", Type: plan.ListOf(double)}
	rows, err := t.layered([]plan.Named{named(idField, plan.Ref(id)), named(list, plan.Apply(plan.OpList, list.Type, exprs...))})
	if err != nil {
		return nil, err
	}
	numbers := make([]plan.Expr, width)
	for i := range numbers {
		numbers[i] = whole(i)
	}
	rows = plan.Extend(rows, named(nodeField, plan.Apply(plan.OpList, plan.ListOf(integer), numbers...)))
	rows = &plan.Explode{Input: rows, Column: nodeField.Name}
	out := make([]nodes, steps)
	for step := range out {
		var position plan.Expr = plan.Ref(nodeField)
		if step > 0 {
			position = apply(plan.OpAdd, position, whole(step*width))
		}
		out[step] = nodes{rel: nodeRows(rows, plan.Ref(nodeField), plan.Apply(plan.OpListGet, double, plan.Ref(list), position), float(0)), value: size}
	}
	return out, nil
}

// weighted joins nodes with the edges that leave them, and gives each node that
// those reach its sum for each of the first so many gates, and its last cell state.
func (a arithmetic) weighted(layer table.Layer, edges plan.Rel, from nodes, gates int) (rel plan.Rel, sums []*value) {
	left := func(f plan.Field) plan.Expr { return &plan.Column{Name: f.Name, Scope: plan.ScopeLeft, T: f.Type} }
	right := func(column int) plan.Expr {
		return &plan.Column{Name: table.Schema[column].Name, Scope: plan.ScopeRight, T: table.Schema[column].Type}
	}
	weights := spanOf(layer.W...).union(spanOf(layer.U...))
	x := a.confine(sized(left(valueField), from.value), roomBeside(weights))
	join := &plan.Join{
		Kind: plan.InnerJoin, Left: from.rel, Right: edges, On: test(plan.OpEq, left(nodeField), right(table.NodeIn)),
		Exprs: []plan.Named{named(idField, left(idField)), named(nodeField, right(table.Node))},
	}
	grouped := &plan.Aggregate{Input: join, Keys: plan.Pass(join.Schema())}
	aggregate := func(op plan.Op, name string, e plan.Expr) plan.Expr {
		column := &plan.Column{Name: name, T: double}
		join.Exprs = append(join.Exprs, plan.Named{Name: name, Expr: e})
		grouped.Aggs = append(grouped.Aggs, plan.Named{Name: name, Expr: &plan.Agg{Op: op, Args: []plan.Expr{column}, T: double}})
		return column
	}
	for gate := range gates {
		w := right(table.Weight + gate)
		if gates > 1 { // an edge has a weight or a recurrent weight, and zero for the other
			w = apply(plan.OpAdd, w, right(table.Recurrent+gate))
		}
		product := a.mul(x, sized(w, weights))
		sum := aggregate(plan.OpSum, "sum_"+"ifco"[gate:gate+1], product.expr())
		bias := aggregate(plan.OpMin, "bias_"+"ifco"[gate:gate+1], right(table.Bias+gate))
		sums = append(sums, a.sum(sized(sum, product.summed(len(layer.W)+len(layer.U))), sized(bias, spanOf(layer.B...))))
	}
	if gates > 1 { // a node's edge to itself brings its cell state
		aggregate(plan.OpSum, cellField.Name, plan.If(test(plan.OpEq, right(table.NodeIn), right(table.Node)), left(cellField), float(0)))
	}
	return grouped, sums
}

func (a arithmetic) denseLayer(layer table.Layer, edges plan.Rel, from nodes) nodes {
	rel, sums := a.weighted(layer, edges, from, 1)
	v := a.unary(layer.Activation, sums[0])
	return nodes{rel: nodeRows(rel, plan.Ref(nodeField), v.expr(), float(0)), value: v.span}
}

// lstmStep computes a step from its input and the step before, of which the first has none.
func (a arithmetic) lstmStep(layer table.Layer, edges plan.Rel, from nodes, before []nodes) nodes {
	from.cell = span{}
	for _, last := range before {
		both := &plan.SetOp{Kind: plan.UnionAll, Inputs: []plan.Rel{from.rel, last.rel}}
		from = nodes{rel: both, value: from.value.union(last.value), cell: last.cell}
	}
	rel, sums := a.weighted(layer, edges, from, 4)
	kept := a.mul(a.sigmoid(sums[1]), sized(plan.Ref(cellField), from.cell))
	cell := a.sum(kept, a.mul(a.sigmoid(sums[0]), a.function(graph.Tanh, sums[2])))
	hidden := a.mul(a.sigmoid(sums[3]), a.function(graph.Tanh, cell))
	return nodes{rel: nodeRows(rel, plan.Ref(nodeField), hidden.expr(), cell.expr()), value: hidden.span, cell: cell.span}
}

// pivot turns the nodes that the rest of the graph reads into columns of t.rows.
func (t *translator) pivot(n *graph.Node, steps []nodes, firstNode int, id plan.Field) error {
	parts := slices.Clone(steps)
	if _, isLSTM := n.Op.(*graph.Recurrent); isLSTM {
		last := steps[len(steps)-1]
		parts = append(parts, nodes{rel: nodeRows(last.rel, plan.Ref(nodeField), plan.Ref(cellField), float(0)), value: last.cell})
	}
	width, wanted := n.Width/len(parts), t.graph.Needed(n)
	if total := len(wanted) + len(t.rows.Schema()); total > maxColumns {
		return tooWide(total, maxColumns)
	}
	union := &plan.SetOp{Kind: plan.UnionAll}
	grouped := &plan.Aggregate{Input: union, Keys: []plan.Named{named(idField, plan.Ref(idField))}}
	join := &plan.Join{Kind: plan.InnerJoin, Left: t.rows, Right: grouped, On: test(plan.OpEq,
		&plan.Column{Name: id.Name, Scope: plan.ScopeLeft, T: integer}, &plan.Column{Name: idField.Name, Scope: plan.ScopeRight, T: integer})}
	for _, f := range t.rows.Schema() {
		join.Exprs = append(join.Exprs, named(f, &plan.Column{Name: f.Name, Scope: plan.ScopeLeft, T: f.Type}))
	}
	for i, c := range wanted {
		part := parts[c/width]
		if i == 0 || wanted[i-1]/width != c/width {
			column := apply(plan.OpAdd, plan.Ref(nodeField), whole(c-c%width-firstNode))
			union.Inputs = append(union.Inputs, nodeRows(part.rel, column, plan.Ref(valueField), float(0)))
		}
		f := plan.Field{Name: t.names.Fresh("unit"), Type: double}
		own := plan.If(test(plan.OpEq, plan.Ref(nodeField), whole(c)), plan.Ref(valueField), &plan.Literal{T: double})
		grouped.Aggs = append(grouped.Aggs, named(f, &plan.Agg{Op: plan.OpMax, Args: []plan.Expr{own}, T: double}))
		join.Exprs = append(join.Exprs, named(f, &plan.Column{Name: f.Name, Scope: plan.ScopeRight, T: double}))
		t.set(n, c, sized(plan.Ref(f), part.value))
	}
	if len(union.Inputs) == 1 {
		grouped.Input = union.Inputs[0]
	}
	t.rows = join
	return nil
}
