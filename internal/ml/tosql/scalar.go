// Package tosql turns a model's graph into plan expressions and relations.
//
// Floats are computed as Float64, and rounded to Float32 wherever a comparison
// could tell the difference. A missing float is NaN, as it is in the graph; the
// NULL of a strict feature flows through harmlessly, and is applied at the end.
package tosql

import (
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Job is the rows that a graph is to score.
type Job struct {
	Input plan.Rel
	// Features holds, by input and column, an expression over Input: text for a
	// text input, and otherwise any number or Bool. Unused ones may be nil.
	Features [][]plan.Expr
	// Names are the new columns, one for each of the graph's outputs.
	Names  []string
	Traits plan.Traits
	Model  string // for messages
}

// Scalar returns job.Input with the graph's outputs, computed by projections alone.
func Scalar(g *graph.Graph, job Job) (plan.Rel, error) {
	if _, err := Cost(g, job.Traits); err != nil {
		return nil, err
	}
	return newTranslator(g.Unroll(), job).finish()
}

// translator turns the columns of a graph into expressions over rows, each when first asked for.
type translator struct {
	arithmetic
	graph *graph.Graph
	job   Job
	names *plan.Namer
	rows  plan.Rel

	features [][]plan.Expr
	exact    map[*graph.Node]bool
	columns  map[*graph.Node][]*value
	faults   []plan.When // the conditions under which a row fails, with the message
	err      error
}

func newTranslator(g *graph.Graph, job Job) *translator {
	t := &translator{
		arithmetic: arithmetic{traits: job.Traits}, graph: g, job: job, rows: job.Input,
		names: plan.NewNamer(job.Input.Schema()), exact: exactNodes(g), columns: map[*graph.Node][]*value{},
	}
	for _, name := range job.Names {
		t.names.Fresh(name)
	}
	var computed []plan.Named
	for i, used := range g.Used() {
		t.features = append(t.features, make([]plan.Expr, len(used)))
		for c := range used {
			if !used[c] {
				continue
			}
			e := plainFeature(job.Features[i][c], g.Inputs[i].Kind)
			if !plan.Is[*plan.Column](e) {
				computed = append(computed, plan.Named{Name: t.names.Fresh("feature"), Expr: e})
				e = &plan.Column{Name: computed[len(computed)-1].Name, T: e.Type()}
			}
			t.features[i][c] = e
		}
	}
	if len(computed) > 0 {
		t.rows = plan.Extend(t.rows, computed...)
	}
	return t
}

// plainFeature converts a feature, as little as it can, for an input of the given kind.
func plainFeature(e plan.Expr, kind plan.Kind) plan.Expr {
	from := e.Type()
	switch {
	case kind == plan.String, kind == plan.Int64 && !from.IsInteger():
		return plan.Convert(e, plan.Of(kind))
	case from.Kind == plan.Bool:
		return plan.Convert(e, integer)
	case from.IsInteger(), from.IsFloat():
		return plan.Convert(e, from.Plain())
	}
	return plan.Convert(e, double)
}

// finish returns the input's columns and the outputs.
func (t *translator) finish() (plan.Rel, error) {
	results := make([]plan.Expr, len(t.graph.Outputs))
	for i, o := range t.graph.Outputs {
		var elements []plan.Expr
		for _, v := range t.all(o.Node) {
			elements = append(elements, v.as(o.Node.Kind))
		}
		if results[i] = elements[0]; o.List {
			results[i] = plan.Apply(plan.OpList, o.Type(), elements...)
		}
	}
	if t.err != nil {
		return nil, t.err
	}
	strict := t.strictFeatures()
	void := anyNull(strict)
	outputs := plan.Pass(t.job.Input.Schema())
	for i, result := range results {
		guarded := &plan.Case{Else: result, T: result.Type()}
		if fewer := witnessed(strict, result); fewer != nil {
			guarded.Whens = []plan.When{{Cond: anyNull(fewer), Then: &plan.Literal{T: guarded.T}}}
		} else if len(strict) > 0 {
			guarded.Whens = []plan.When{{Cond: void, Then: &plan.Literal{T: guarded.T}}}
		}
		for _, f := range t.faults {
			guarded.Whens = append(guarded.Whens, plan.When{Cond: f.Cond, Then: plan.Apply(plan.OpRaise, guarded.T, f.Then)})
		}
		if len(guarded.Whens) > 0 {
			result = guarded
		}
		outputs = append(outputs, plan.Named{Name: t.job.Names[i], Expr: result})
	}
	return t.layered(outputs)
}

// failWhen fails a row that meets cond. The message ends in the value to blame, if there is one.
func (t *translator) failWhen(cond plan.Expr, err error, blamed plan.Expr) {
	text := func(s string) plan.Expr { return plan.Const(plan.String, s) }
	message := fmt.Sprintf("model %s: %v", t.job.Model, err)
	fault := plan.When{Cond: cond, Then: text(message)}
	if blamed != nil {
		quote := ""
		if blamed.Type().Kind == plan.String {
			quote = `"`
		}
		spelled := plan.Convert(blamed, plan.Of(plan.String))
		if blamed.Type().IsFloat() { // which not every engine can spell
			isWhole := plan.And(test(plan.OpLt, apply(plan.OpAbs, blamed), float(1<<53)), test(plan.OpEq, blamed, apply(plan.OpFloor, blamed)))
			spelled = plan.If(isWhole, plan.Convert(plan.Convert(blamed, integer), plan.Of(plan.String)), text("a number that is not whole"))
		}
		fault.Then = apply(plan.OpConcat, text(message+": "+quote), spelled, text(quote))
	}
	t.faults = append(t.faults, fault)
}

func (t *translator) all(n *graph.Node) []*value {
	values := make([]*value, n.Width)
	for c := range values {
		values[c] = t.column(n, c)
	}
	return values
}

func (t *translator) column(n *graph.Node, c int) *value {
	n, c = n.Source(c)
	if t.columns[n] == nil {
		t.columns[n] = make([]*value, n.Width)
	}
	if t.columns[n][c] == nil {
		t.translate(n, c)
	}
	return t.columns[n][c]
}

// set records the columns of n from the given one on.
func (t *translator) set(n *graph.Node, first int, values ...*value) {
	if t.columns[n] == nil {
		t.columns[n] = make([]*value, n.Width)
	}
	for i, v := range values {
		if n.Kind == plan.Float32 && t.exact[n] {
			v = v.narrow()
		}
		t.columns[n][first+i] = v
	}
}

// translate sets column c of n, and any others that come with it.
func (t *translator) translate(n *graph.Node, c int) {
	arg := func(i int) *value { return t.column(n.Args[i], c%n.Args[i].Width) }
	a := t.in(n.Kind)
	switch op := n.Op.(type) {
	case *graph.Read:
		t.set(n, c, read(t.features[op.Input][c], n.Kind, t.graph.Inputs[op.Input].Strict[c]))
	case *graph.Missing:
		t.set(n, c, opaque(test(plan.OpIsNull, t.features[op.Input][c])))
	case *graph.Const:
		t.set(n, c, constant(graph.Slice(n, c, 1)))
	case *graph.Cast:
		t.set(n, c, cast(arg(0), n.Kind))
	case *graph.Unary:
		t.set(n, c, a.unary(*op, arg(0)))
	case *graph.Binary:
		t.set(n, c, a.binary(op.Func, arg(0), arg(1)))
	case *graph.Where:
		t.set(n, c, t.where(n, c))
	case *graph.Impute:
		t.set(n, c, impute(arg(0), op.With[c]))
	case *graph.Dense:
		t.set(n, 0, a.dense(op, t.all(n.Args[0]))...)
	case *graph.Distance:
		t.set(n, 0, a.distances(op, t.all(n.Args[0]))...)
	case *graph.Reduce:
		size := n.Args[0].Width / n.Width
		t.set(n, c, a.reduce(op.Func, t.all(graph.Slice(n.Args[0], c*size, size))))
	case *graph.Softmax:
		t.set(n, 0, a.softmax(t.all(n.Args[0]))...)
	case *graph.Couple:
		t.set(n, 0, t.couple(t.all(n.Args[0]), n.Width)...)
	case *graph.Find:
		t.set(n, c, t.find(op, arg(0)))
	case *graph.Take:
		t.set(n, c-c%op.RowWidth, t.take(op, n.Kind, t.column(n.Args[0], c/op.RowWidth))...)
	case *graph.OneHot:
		t.set(n, c, oneHot(t.column(n.Args[0], c/op.Depth), c%op.Depth, n.Kind))
	case *graph.Trees:
		t.set(n, 0, a.trees(op, t.all(n.Args[0]))...)
	default:
		t.err = fmt.Errorf("the step %T has no form in SQL", op)
		t.set(n, c, opaque(&plan.Literal{T: double}))
	}
}

// where keeps what is known of an integer feature that was made NaN where it is NULL.
func (t *translator) where(n *graph.Node, c int) *value {
	var args [3]*value
	for i, a := range n.Args {
		args[i] = t.column(a, c%a.Width)
	}
	chosen := choose(args[0], args[1], args[2])
	from, column := n.Args[0].Source(c % n.Args[0].Width)
	if missing, ok := from.Op.(*graph.Missing); ok && args[1].known != nil {
		if r := args[2].ramp; r != nil && r.feature == t.features[missing.Input][column] {
			chosen.ramp = &ramp{feature: r.feature, at: r.at, missing: args[1].known.Constant().Floats[0]}
		}
	}
	return chosen
}

// exactNodes finds the nodes whose float32 rounding can change an answer by more
// than its last digits: those that lead, column by column, to a comparison, and
// scaled features of which a constant may then cancel most digits.
func exactNodes(g *graph.Graph) map[*graph.Node]bool {
	exact := map[*graph.Node]bool{}
	for _, n := range slices.Backward(g.Nodes) {
		for _, a := range n.Args {
			exact[a] = exact[a] || needsExact(n, a, exact[n])
		}
	}
	return exact
}

func needsExact(n, arg *graph.Node, exact bool) bool {
	switch op := n.Op.(type) {
	case *graph.Select, *graph.Where, *graph.Impute:
		return exact
	case *graph.Cast:
		return exact || n.Kind != plan.Float32
	case *graph.Unary:
		return exact || slices.Contains([]graph.UnaryFunc{graph.Sign, graph.Floor, graph.Ceil, graph.Round, graph.Sin, graph.Cos}, op.Func)
	case *graph.Binary:
		_, computed := arg.Op.(*graph.Binary)
		shifts := op.Func <= graph.Sub && n.Args[1].Constant() != nil
		mayCancel := computed && shifts && isScaledFeature(arg)
		return exact || n.Kind == plan.Bool || mayCancel
	case *graph.Reduce:
		_, isLayer := arg.Op.(*graph.Dense) // whose last digits depend on the order of its sums anyway
		return op.Func >= graph.ArgMax && !isLayer || exact && op.Func >= graph.Largest
	case *graph.Trees, *graph.Find:
		return true
	}
	return false
}

// isScaledFeature reports whether a node's first column is a feature and constants, and nothing else.
func isScaledFeature(n *graph.Node) bool {
	switch n, _ = n.Source(0); n.Op.(type) {
	case *graph.Read:
		return true
	case *graph.Cast, *graph.Impute:
		return isScaledFeature(n.Args[0])
	case *graph.Binary:
		return n.Args[1].Constant() != nil && isScaledFeature(n.Args[0])
	}
	return false
}
