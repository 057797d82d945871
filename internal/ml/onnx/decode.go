package onnx

import "slices"

// maxGraphItems bounds a graph's nodes, inputs, outputs and initializers together.
const maxGraphItems = 1 << 20

func decodeModel(message []byte) *Model {
	m := &Model{Opsets: map[string]int64{}, Metadata: map[string]string{}}
	graphs := 0
	for f := range fields(message) {
		switch f.number {
		case modelProducer:
			m.Producer = f.text()
		case modelGraph:
			m.Graph = *decodeGraph(f.bytes())
			graphs++
		case modelMetadata:
			key, value := decodeEntry(f.bytes())
			m.Metadata[key] = value
		case modelOpset:
			var domain string
			var version int64
			for f := range fields(f.bytes()) {
				switch f.number {
				case opsetDomain:
					domain = plainDomain(f.text())
				case opsetVersion:
					version = f.int()
				}
			}
			m.Opsets[domain] = version
		}
	}
	switch {
	case graphs != 1 || len(m.Outputs) == 0:
		damaged("it does not hold one graph with outputs")
	case len(m.Opsets) == 0:
		damaged("it names no operator set, so it may be cut short")
	}
	for _, n := range m.Nodes {
		if _, ok := m.Opsets[n.Domain]; !ok {
			damaged("it names no operator set for %s, so it may be cut short", n)
		}
	}
	return m
}

func plainDomain(domain string) string {
	if domain == "ai.onnx" {
		return ""
	}
	return domain
}

func decodeEntry(message []byte) (key, value string) {
	for f := range fields(message) {
		switch f.number {
		case entryKey:
			key = f.text()
		case entryValue:
			value = f.text()
		}
	}
	return key, value
}

func decodeGraph(message []byte) *Graph {
	g := &Graph{Initializers: map[string]*Tensor{}}
	for f := range fields(message) {
		switch f.number {
		case graphNode:
			g.Nodes = append(g.Nodes, decodeNode(f.bytes()))
		case graphInitializer:
			t := decodeTensor(f.bytes())
			g.Initializers[t.Name] = t
		case graphInput:
			g.Inputs = append(g.Inputs, decodeValueInfo(f.bytes()))
		case graphOutput:
			g.Outputs = append(g.Outputs, decodeValueInfo(f.bytes()))
		case graphSparse:
			g.sparse = append(g.sparse, decodeTensor(child(f.bytes(), sparseValues)).Name)
		}
		if len(g.Nodes)+len(g.Inputs)+len(g.Outputs)+len(g.Initializers) > maxGraphItems {
			damaged("its graph has more than the limit of %d parts", maxGraphItems)
		}
	}
	g.Inputs = slices.DeleteFunc(g.Inputs, func(in ValueInfo) bool { return g.Initializers[in.Name] != nil })
	return g
}

// child returns the message in a field, or nil if there is none.
func child(message []byte, number int32) []byte {
	for f := range fields(message) {
		if int32(f.number) == number {
			return f.bytes()
		}
	}
	return nil
}

func decodeValueInfo(message []byte) ValueInfo {
	v := ValueInfo{Name: string(child(message, infoName))}
	for f := range fields(child(child(message, infoType), typeTensor)) {
		switch f.number {
		case typeElem:
			v.Type = DataType(f.int())
		case typeShape:
			v.Shape = []int64{}
			for dim := range fields(f.bytes()) {
				size := int64(-1)
				for f := range fields(dim.bytes()) {
					if f.number == dimValue && f.int() > 0 { // old exporters write 0 for any size
						size = f.int()
					}
				}
				v.Shape = append(v.Shape, size)
			}
		}
	}
	return v
}

func decodeNode(message []byte) *Node {
	n := &Node{Attrs: map[string]*Attr{}}
	for f := range fields(message) {
		switch f.number {
		case nodeInput:
			n.Inputs = append(n.Inputs, f.text())
		case nodeOutput:
			n.Outputs = append(n.Outputs, f.text())
		case nodeName:
			n.Name = f.text()
		case nodeOp:
			n.Op = f.text()
		case nodeDomain:
			n.Domain = plainDomain(f.text())
		case nodeAttribute:
			name, a := decodeAttr(f.bytes())
			n.Attrs[name] = a
		}
	}
	return n
}

func decodeAttr(message []byte) (name string, a *Attr) {
	a = &Attr{}
	var declared int64
	for f := range fields(message) {
		switch f.number {
		case attrName:
			name = f.text()
		case attrFloat, attrFloats:
			a.Floats = f.appendFloats(a.Floats)
		case attrInt, attrInts:
			a.Ints = f.appendInts(a.Ints)
		case attrString, attrStrings:
			a.Strings = append(a.Strings, f.text())
		case attrTensor:
			a.Tensor = decodeTensor(f.bytes())
		case attrGraph:
			a.Graph = decodeGraph(f.bytes())
		case attrType:
			declared = f.int()
		}
	}
	a.Single = declared <= typeString
	// A proto3 writer leaves out a single value that is zero.
	switch {
	case declared == typeFloat && a.Floats == nil:
		a.Floats = []float64{0}
	case declared == typeInt && a.Ints == nil:
		a.Ints = []int64{0}
	case declared == typeString && a.Strings == nil:
		a.Strings = []string{""}
	}
	return name, a
}
