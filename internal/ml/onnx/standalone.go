package onnx

import (
	"maps"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

// Standalone returns [Model.Bytes] as another runtime should get it. Each ZipMap
// hands on its scores, so that every output is a tensor; the names of the classes
// are lost with it. Forms that ONNX Runtime gets wrong are written in ones that it gets right.
func (m *Model) Standalone() []byte {
	replaced := map[string][]*Node{} // by the first output of the node that they replace
	for _, n := range m.Nodes {
		if len(n.Inputs) == 0 || len(n.Outputs) == 0 {
			continue
		}
		if nodes := m.replacement(n); nodes != nil {
			replaced[n.Outputs[0]] = nodes
		}
	}
	if len(replaced) == 0 {
		return m.data
	}
	var out wireMessage
	for f := range fields(m.data) {
		if f.number == modelGraph {
			out = out.bytes(modelGraph, m.withNodes(f.bytes(), replaced))
		} else {
			out = append(out, f.whole...)
		}
	}
	if _, ok := m.Opsets[""]; !ok {
		out = out.bytes(modelOpset, wireMessage{}.int(opsetVersion, addedOpset))
	}
	return out
}

// addedOpset is the operator set of a model that had only classical operators.
const addedOpset = 13

func (n *Node) scoresEachOfTwoClasses() bool {
	return n.Op == "TreeEnsembleClassifier" && len(n.Outputs) == 2 && len(n.classes()) <= 2 && !n.hasOneScore()
}

func (m *Model) replacement(n *Node) []*Node {
	version, ok := m.Opsets[""]
	canAdd := !ok || version >= oldestOpset
	isOutput := func(t DataType) bool {
		return slices.ContainsFunc(m.Outputs, func(out ValueInfo) bool { return out.Type == t && out.Name == n.Outputs[0] })
	}
	switch {
	case n.Op == "ZipMap" && canAdd: // skl2onnx gives it the float64 scores of a float64 model
		return []*Node{castNode(n.Inputs[0], n.Outputs[0], Float)}
	case n.Op == "ZipMap":
		return []*Node{{Op: "Identity", Inputs: n.Inputs[:1], Outputs: n.Outputs}}
	case n.Op == "Sigmoid" && n.Domain == "" && canAdd && isOutput(Float):
		return exactSigmoid(n.Inputs[0], n.Outputs[0])
	case (n.Op == "TreeEnsembleRegressor" || n.Op == "LinearRegressor") && canAdd && first(n.attr("post_transform").Strings, "") == "LOGISTIC":
		// The runtime skips the transform of a single target.
		plain := n.clone()
		delete(plain.Attrs, "post_transform")
		plain.Outputs = []string{n.Outputs[0] + "/kodiak_margin"}
		return append([]*Node{plain}, exactSigmoid(plain.Outputs[0], n.Outputs[0])...)
	case n.Op == "TreeEnsembleRegressor" && canAdd && isOutput(Double): // as skl2onnx declares it, though it is float32
		narrow := n.clone()
		narrow.Outputs = []string{n.Outputs[0] + "/kodiak_float32"}
		return []*Node{narrow, castNode(narrow.Outputs[0], n.Outputs[0], Double)}
	case canAdd && n.scoresEachOfTwoClasses():
		return asRegressor(n)
	case n.Op == "TreeEnsembleClassifier" && n.hasOneScore() && n.scoresAMargin() && !n.hasNegative("class_weights"):
		return withNegativeWeight(n)
	}
	return nil
}

func (n *Node) clone() *Node {
	c := *n
	c.Attrs = maps.Clone(n.Attrs)
	return &c
}

func intAttr(n int) *Attr { return &Attr{Ints: []int64{int64(n)}, Single: true} }

func castNode(x, y string, to DataType) *Node {
	return &Node{Op: "Cast", Inputs: []string{x}, Outputs: []string{y}, Attrs: map[string]*Attr{"to": intAttr(int(to))}}
}

// asRegressor writes a classifier that scores each of its classes as a regressor
// and an ArgMax. With two classes or fewer, the runtime reads just one of the scores.
func asRegressor(n *Node) []*Node {
	label, scores, count := n.Outputs[0], n.Outputs[1], len(n.classes())
	trees := &Node{Op: "TreeEnsembleRegressor", Domain: DomainML, Inputs: n.Inputs, Outputs: []string{scores}}
	trees.Attrs = map[string]*Attr{"n_targets": intAttr(count)}
	for name, a := range n.Attrs {
		if !strings.HasPrefix(name, "classlabels_") {
			trees.Attrs[strings.Replace(name, "class_", "target_", 1)] = a
		}
	}
	if base := n.attr("base_values").Floats; len(base) == 1 && count == 2 {
		trees.Attrs["base_values"] = &Attr{Floats: []float64{base[0], 0}}
	}
	classes := graph.Values{Strings: n.attr("classlabels_strings").Strings}
	if len(classes.Strings) == 0 {
		classes.Ints = n.attr("classlabels_int64s").Ints
	}
	table, best := label+"/kodiak_classes", label+"/kodiak_best"
	return []*Node{
		trees,
		{Op: "Constant", Outputs: []string{table}, Attrs: map[string]*Attr{"value": {Tensor: NewTensor(typeOf(classes), []int64{int64(count)}, classes)}}},
		{Op: "ArgMax", Inputs: []string{scores}, Outputs: []string{best}, Attrs: map[string]*Attr{"axis": intAttr(1), "keepdims": intAttr(0)}},
		{Op: "Gather", Inputs: []string{table, best}, Outputs: []string{label}},
	}
}

// exactSigmoid is exp(-softplus(-x)). The runtime's own sigmoid is 0 from about -18 down.
func exactSigmoid(x, y string) []*Node {
	var nodes []*Node
	for _, op := range []string{"Neg", "Softplus", "Neg", "Exp"} {
		nodes = append(nodes, &Node{Op: op, Inputs: []string{x}, Outputs: []string{x + "/kodiak_" + y}})
		x = nodes[len(nodes)-1].Outputs[0]
	}
	nodes[len(nodes)-1].Outputs[0] = y
	return nodes
}

// withNegativeWeight adds a tree whose one leaf is just below zero, as the runtime
// takes the sum of weights that are never negative for a share of the votes.
func withNegativeWeight(n *Node) []*Node {
	trees := n.attr("nodes_treeids").Ints
	if len(trees) == 0 || n.attr("class_weights").Floats == nil || n.attr("nodes_values").Floats == nil {
		return nil
	}
	c, tree := n.clone(), slices.Max(trees)+1
	ids := map[string]int64{"nodes_treeids": tree, "class_treeids": tree, "class_ids": n.attr("class_ids").Ints[0]}
	for name, a := range n.Attrs {
		more := *a
		if len(a.Floats)+len(a.Ints)+len(a.Strings) == 0 {
			continue
		}
		switch name {
		case "nodes_modes":
			more.Strings = append(slices.Clip(a.Strings), "LEAF")
		case "class_weights":
			more.Floats = append(slices.Clip(a.Floats), -0x1p-126)
		case "nodes_values", "nodes_hitrates":
			more.Floats = append(slices.Clip(a.Floats), 0)
		case "nodes_treeids", "nodes_nodeids", "nodes_featureids", "nodes_truenodeids", "nodes_falsenodeids",
			"nodes_missing_value_tracks_true", "class_treeids", "class_nodeids", "class_ids":
			more.Ints = append(slices.Clip(a.Ints), ids[name])
		}
		c.Attrs[name] = &more
	}
	return []*Node{c}
}

func (m *Model) withNodes(graph []byte, replaced map[string][]*Node) (out wireMessage) {
	for f := range fields(graph) {
		switch f.number {
		case graphValueInfo: // which may declare a map
			continue
		case graphNode:
			if nodes := replaced[string(child(f.bytes(), nodeOutput))]; nodes != nil {
				for _, n := range nodes {
					out = out.bytes(graphNode, encodeNode(n))
				}
				continue
			}
		case graphOutput:
			name := string(child(f.bytes(), infoName))
			if n := m.behind(name); n != nil && n.Op == "ZipMap" {
				out = out.bytes(graphOutput, encodeValueInfo(ValueInfo{Name: name, Type: Float}))
				continue
			}
		}
		out = append(out, f.whole...)
	}
	return out
}
