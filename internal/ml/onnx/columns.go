package onnx

import (
	"slices"
	"strconv"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Column is a column that a model adds.
type Column struct {
	Name   string
	Type   plan.Type // of kind Null if no column can hold the output
	Source string    // the output of [Model.Standalone] that holds it
	// Index is its position among a row's values in Source, or -1 for a list of them all.
	Index int
	// Width is how many values a row has in Source, or 0 if that is not known.
	Width int
}

// Columns returns the columns that the model adds, whether or not it lowers. If
// it does, they are its graph's outputs.
func (m *Model) Columns() []Column {
	if l, err := m.lowered(); err == nil {
		return l.columns
	}
	shapes := make([]outputShape, len(m.Outputs))
	for i, out := range m.Outputs {
		shapes[i] = outputShape{kind: out.Type.Kind(), width: 1}
		if out.Shape == nil {
			shapes[i].width = 0
		}
		batch := m.RowAxis(out)
		for axis, size := range out.Shape {
			if axis != batch {
				shapes[i].width = min(shapes[i].width*int(min(max(size, 0), MaxSize)), MaxSize)
			}
		}
		if zip := m.behind(out.Name); zip != nil && zip.Op == "ZipMap" {
			shapes[i] = outputShape{kind: plan.Float32, width: len(zip.classes())}
		}
	}
	return m.columns(shapes)
}

// RowAxis returns the axis of an output that counts rows. It is -1 if no input
// reaches the output, so that each row has the whole of it.
func (m *Model) RowAxis(out ValueInfo) int {
	if !m.varying[out.Name] {
		return -1
	}
	anyBatch := slices.ContainsFunc(m.Inputs, func(in ValueInfo) bool { return len(in.Shape) > 0 && in.Shape[in.BatchAxis()] < 0 })
	if !anyBatch {
		return out.BatchAxis()
	}
	return max(slices.Index(out.Shape, -1), 0)
}

// reached returns the names of the values that an input may change.
func (g *Graph) reached() map[string]bool {
	reached := map[string]bool{}
	for _, in := range g.Inputs {
		reached[in.Name] = true
	}
	for _, n := range g.Nodes {
		reads := slices.ContainsFunc(n.Inputs, func(name string) bool { return name != "" && reached[name] })
		for _, a := range n.Attrs {
			reads = reads || a.Graph != nil
		}
		for _, name := range n.Outputs {
			reached[name] = reads
		}
	}
	return reached
}

// outputShape is what a row has of an output. A width of 0 is unknown.
type outputShape struct {
	kind  plan.Kind
	width int
}

func (s outputShape) suitsALabel() bool {
	return s.width == 1 && (s.kind == plan.Int64 || s.kind == plan.String || s.kind == plan.Bool)
}

func (m *Model) columns(shapes []outputShape) []Column {
	var columns []Column
	namer := plan.NewNamer()
	add := func(name string, output, index int) {
		t := plan.Of(shapes[output].kind)
		if index < 0 && t.Kind != plan.Null {
			t = plan.ListOf(t)
		}
		columns = append(columns, Column{Name: namer.Fresh(name), Type: t, Source: m.Outputs[output].Name, Index: index, Width: shapes[output].width})
	}
	label, scores, classes := m.classifier(shapes)
	if label >= 0 {
		add("prediction", label, 0)
	}
	for i, class := range classes {
		add("probability_"+class, scores, i)
	}
	for i, out := range m.Outputs {
		name, index := out.Name, -1
		if len(m.Outputs) == 1 {
			name = "prediction"
		}
		if shapes[i].width == 1 {
			index = 0
		}
		if label >= 0 && scores < 0 && index == 0 {
			name = scoreName(name, m.labels(m.behind(m.Outputs[label].Name)))
		}
		if i != label && i != scores {
			add(name, i, index)
		}
	}
	return columns
}

// scoreName returns the column for an output of one value beside a label. skl2onnx
// may give each class an output, or only the second of two classes.
func scoreName(output string, classes []string) string {
	if output == "probabilities" && len(classes) == 2 {
		return "probability_" + classes[1]
	}
	for _, class := range classes {
		if output == "s"+class || output == "i"+class {
			return "probability_" + class
		}
	}
	return output
}

// classifier finds the outputs that are a label and a score for each class, or gives -1.
func (m *Model) classifier(shapes []outputShape) (label, scores int, classes []string) {
	label, scores = -1, -1
	for i, out := range m.Outputs {
		n := m.behind(out.Name)
		switch {
		case n == nil:
		case n.Op == "ZipMap" && scores < 0:
			scores, classes = i, n.classes()
		case label < 0 && shapes[i].suitsALabel():
			if known := m.labels(n); known != nil {
				if label = i; scores < 0 {
					classes = known
				}
			}
		}
	}
	if label < 0 && scores == 1 && len(shapes) == 2 && shapes[0].width == 1 {
		label = 0
	}
	if label >= 0 && scores < 0 {
		scores = slices.IndexFunc(shapes, func(s outputShape) bool {
			return plan.Of(s.kind).IsFloat() && s.width == len(classes)
		})
	}
	if scores < 0 || shapes[scores].width != len(classes) {
		return label, -1, nil
	}
	return label, scores, classes
}

// behind returns the node that computes a value, past those that only pass it on.
func (m *Model) behind(name string) *Node {
	for _, n := range slices.Backward(m.Nodes) {
		if !slices.Contains(n.Outputs, name) {
			continue
		}
		if len(n.Inputs) == 0 || !slices.Contains([]string{"Identity", "Cast", "Reshape", "Flatten", "Squeeze"}, n.Op) {
			return n
		}
		name = n.Inputs[0]
	}
	return nil
}

// labels returns the classes from which a node picks one, or nil if it does not.
func (m *Model) labels(n *Node) []string {
	if n == nil {
		return nil
	}
	if n.Op != "ArrayFeatureExtractor" || len(n.Inputs) == 0 {
		return n.classes()
	}
	t := m.Initializers[n.Inputs[0]]
	if t == nil {
		return nil
	}
	values, _ := t.Values()
	return classNames(values.Strings, values.Ints)
}

func (n *Node) classes() []string {
	return classNames(n.attr("classlabels_strings").Strings, n.attr("classlabels_int64s", "classlabels_ints").Ints)
}

func classNames(texts []string, numbers []int64) []string {
	if len(texts) > 0 {
		return texts
	}
	var names []string
	for _, n := range numbers {
		names = append(names, strconv.FormatInt(n, 10))
	}
	return names
}

// attr returns the first of the named attributes that the node has, or an empty one.
func (n *Node) attr(names ...string) *Attr {
	for _, name := range names {
		if a := n.Attrs[name]; a != nil {
			return a
		}
	}
	return &Attr{}
}
