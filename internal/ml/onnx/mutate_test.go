package onnx

import (
	"errors"
	"flag"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

var mutations = flag.Int("mutations", 10, "how many damaged copies of each model to lower")

// Random bytes seldom get past the decoder, so this damages the parsed model.
func TestMutatedModelsAreRefusedOrSound(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, data := range corpusFiles(t, "*") {
		for range *mutations {
			m, err := Parse(data, "")
			must(t, err)
			n := mutate(rng, m)
			g, err := Lower(m)
			if errors.Is(err, errUnchecked) {
				t.Fatalf("after a change to %s %v: %v", n, n.Inputs, err)
			}
			if err == nil {
				evalOnes(t, g)
			}
		}
	}
}

func mutate(rng *rand.Rand, m *Model) *Node {
	at := rng.IntN(len(m.Nodes))
	n := m.Nodes[at]
	odd := []int64{-1 << 63, -3, -2, -1, 0, 1, 2, 3, 7, 1 << 20, 1 << 40, 1<<63 - 1}
	change := func(list []int64) []int64 {
		if len(list) == 0 || rng.IntN(4) == 0 {
			return append(list[:rng.IntN(len(list)+1)], odd[rng.IntN(len(odd))])
		}
		list[rng.IntN(len(list))] = odd[rng.IntN(len(odd))]
		return list
	}
	switch names := slices.Sorted(maps.Keys(n.Attrs)); {
	case rng.IntN(4) == 0:
		n.Op, n.Attrs = Operators()[rng.IntN(len(Operators()))], nil
		if n.Domain = ""; operators[DomainML][n.Op] != nil {
			n.Domain = DomainML
		}
	case rng.IntN(3) == 0 || len(names) == 0:
		earlier := slices.AppendSeq([]string{"", m.Inputs[0].Name}, maps.Keys(m.Initializers))
		for _, before := range m.Nodes[:at] {
			earlier = append(earlier, before.Outputs...)
		}
		slices.Sort(earlier)
		n.Inputs = append(n.Inputs, "")
		n.Inputs[rng.IntN(len(n.Inputs))] = earlier[rng.IntN(len(earlier))]
		n.Inputs = n.Inputs[:len(n.Inputs)-rng.IntN(2)]
	default:
		name := names[rng.IntN(len(names))]
		switch a := n.Attrs[name]; {
		case rng.IntN(5) == 0:
			delete(n.Attrs, name)
		case a.Tensor != nil && a.Tensor.Type == Int64:
			values, _ := a.Tensor.Values()
			values.Ints = change(values.Ints)
			a.Tensor = NewTensor(Int64, []int64{int64(values.Len())}, values)
		case len(a.Floats)+len(a.Strings) > 0:
			a.Floats, a.Strings = a.Floats[:rng.IntN(len(a.Floats)+1)], a.Strings[:rng.IntN(len(a.Strings)+1)]
		default:
			a.Ints = change(a.Ints)
		}
	}
	return n
}

func evalOnes(t *testing.T, g *graph.Graph) {
	t.Helper()
	row := make([]graph.Values, len(g.Inputs))
	for i, in := range g.Inputs {
		row[i] = graph.Values{Strings: make([]string, in.Width)}
		if in.Kind != String.Kind() {
			row[i] = graph.Values{Floats: slices.Repeat([]float64{1}, in.Width)}
		}
	}
	values, _ := g.Eval(row) // a row may well be outside a table
	for i, v := range values {
		if v.Len() != g.Outputs[i].Node.Width {
			t.Errorf("output %d has %d values, want %d", i, v.Len(), g.Outputs[i].Node.Width)
		}
	}
}
