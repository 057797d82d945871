package onnx

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

// NewTensor returns a tensor of Float, Double, Int64 or String values.
func NewTensor(t DataType, shape []int64, values graph.Values) *Tensor {
	return &Tensor{Type: t, Shape: shape, listed: values}
}

// Encode returns a model file for a graph without branches, at operator set 20
// and at set 3 of [DomainML].
func Encode(g *Graph) []byte {
	graph := wireMessage{}.text(graphName, "model")
	for _, n := range g.Nodes {
		graph = graph.bytes(graphNode, encodeNode(n))
	}
	for _, name := range slices.Sorted(maps.Keys(g.Initializers)) {
		graph = graph.bytes(graphInitializer, encodeTensor(g.Initializers[name]).text(tensorName, name))
	}
	for _, in := range g.Inputs {
		graph = graph.bytes(graphInput, encodeValueInfo(in))
	}
	for _, out := range g.Outputs {
		graph = graph.bytes(graphOutput, encodeValueInfo(out))
	}
	return wireMessage{}.int(modelIRVersion, 9).text(modelProducer, "kodiak").bytes(modelGraph, graph).
		bytes(modelOpset, wireMessage{}.int(opsetVersion, 20)).
		bytes(modelOpset, wireMessage{}.text(opsetDomain, DomainML).int(opsetVersion, 3))
}

func encodeNode(n *Node) wireMessage {
	out := wireMessage{}.text(nodeName, n.Name).text(nodeOp, n.Op).text(nodeDomain, n.Domain)
	for _, name := range n.Inputs {
		out = out.text(nodeInput, name)
	}
	for _, name := range n.Outputs {
		out = out.text(nodeOutput, name)
	}
	for _, name := range slices.Sorted(maps.Keys(n.Attrs)) {
		if a := n.Attrs[name]; a.Tensor != nil || len(a.Floats)+len(a.Ints)+len(a.Strings) > 0 { // an empty list has lost its type
			out = out.bytes(nodeAttribute, encodeAttr(a).text(attrName, name))
		}
	}
	return out
}

func encodeAttr(a *Attr) (out wireMessage) {
	if a.Tensor != nil {
		return out.int(attrType, typeOfValue).bytes(attrTensor, encodeTensor(a.Tensor))
	}
	floats, ints, texts := protowire.Number(attrFloats), protowire.Number(attrInts), protowire.Number(attrStrings)
	declared := int64(typeFloats)
	if len(a.Ints) > 0 {
		declared = typeInts
	} else if len(a.Strings) > 0 {
		declared = typeStrings
	}
	if a.Single {
		floats, ints, texts, declared = attrFloat, attrInt, attrString, declared-typeFloats+typeFloat
	}
	for _, x := range a.Floats {
		out = protowire.AppendFixed32(protowire.AppendTag(out, floats, protowire.Fixed32Type), math.Float32bits(float32(x)))
	}
	for _, n := range a.Ints {
		out = out.int(ints, n)
	}
	for _, s := range a.Strings {
		out = out.text(texts, s)
	}
	return out.int(attrType, declared)
}

func encodeTensor(t *Tensor) wireMessage {
	out := wireMessage{}.int(tensorType, int64(t.Type))
	for _, size := range t.Shape {
		out = out.int(tensorDims, size)
	}
	for _, s := range t.listed.Strings {
		out = out.text(tensorStrings, s)
	}
	raw := slices.Clone(t.raw)
	for _, n := range t.listed.Ints {
		if t.Type == Int32 {
			raw = binary.LittleEndian.AppendUint32(raw, uint32(n))
		} else {
			raw = binary.LittleEndian.AppendUint64(raw, uint64(n))
		}
	}
	for _, x := range t.listed.Floats {
		if t.Type == Float {
			raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(float32(x)))
		} else {
			raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(x))
		}
	}
	if len(raw) == 0 {
		return out
	}
	return out.bytes(tensorRaw, raw)
}

func encodeValueInfo(v ValueInfo) wireMessage {
	tensor := wireMessage{}.int(typeElem, int64(v.Type))
	if v.Shape != nil {
		var shape wireMessage
		for _, size := range v.Shape {
			var dim wireMessage
			if size >= 0 {
				dim = dim.int(dimValue, size)
			}
			shape = shape.bytes(shapeDim, dim)
		}
		tensor = tensor.bytes(typeShape, shape)
	}
	return wireMessage{}.text(infoName, v.Name).bytes(infoType, wireMessage{}.bytes(typeTensor, tensor))
}
