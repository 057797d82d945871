package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// MaxRows is the most rows that a model table may have.
const MaxRows = 1 << 24

// Parse returns the network that rows hold, in any order. It sorts them.
func Parse(rows []Row) (*Network, error) {
	slices.SortFunc(rows, compareRows)
	if len(rows) == 0 || rows[0][LayerIn] != headerRow {
		return nil, errors.New("not a model table: it has no header row, in which layer_in is -1")
	}
	header := rows[0][Weight:]
	if header[0] != Version {
		return nil, fmt.Errorf("the model table has version %v, and this release reads version %d", header[0], Version)
	}
	if header[1] != float64(len(rows)) {
		return nil, fmt.Errorf("the model table has %d rows, and its header says %v", len(rows), header[1])
	}
	n := outline(rows)
	if n == nil {
		return nil, errors.New("the model table is damaged: its header, layers and classes do not fit its edges")
	}
	n.fill(rows)
	// Writing the network again checks every id, and that a node's edges agree on its bias.
	want := slices.SortedFunc(n.All(), compareRows)
	for i, row := range rows {
		if i >= len(want) || slices.Compare(row[:], want[i][:]) != 0 {
			return nil, fmt.Errorf("the model table is damaged at the row with layer_in %v, node_in %v, layer %v and node %v", row[0], row[1], row[2], row[3])
		}
	}
	return n, nil
}

// compareRows orders a table as [Network.All] does.
func compareRows(a, b Row) int {
	section := func(r Row) float64 {
		if r[LayerIn] < 0 {
			return -r[LayerIn]
		}
		return -classRow + 1
	}
	return cmp.Or(cmp.Compare(section(a), section(b)), cmp.Compare(a[LayerOut], b[LayerOut]),
		cmp.Compare(a[Node], b[Node]), cmp.Compare(a[NodeIn], b[NodeIn]), cmp.Compare(a[Weight], b[Weight]))
}

// outline returns the network that sorted rows describe, with weights of zero, or nil if there is none.
func outline(rows []Row) *Network {
	sound := true
	count := func(x float64, least, most int) int {
		if x >= float64(least) && x <= float64(most) {
			return int(x)
		}
		sound = false
		return least
	}
	header := rows[0][Weight:]
	n := &Network{Kind: plan.Float32, Inputs: count(header[3], 1, len(rows)), Head: Head(count(header[5], 0, int(Complement)))}
	if header[2] == 64 {
		n.Kind = plan.Float64
	}
	layers, classes := count(header[4], 1, len(rows)-1), make([]string, count(header[7], 0, len(rows)))
	if !sound {
		return nil
	}
	width, left := n.Inputs, len(rows)-1-layers
	for _, row := range rows[1:][:layers] {
		d := row[Weight:]
		l := Layer{Width: count(d[0], 1, len(rows)), Steps: count(d[1], 0, 1<<16)}
		l.Activation = graph.Unary{Func: activations[count(d[2], 0, len(activations)-1)].f, Alpha: d[3], Beta: d[4]}
		gates, recurrent := 1, 0
		if l.Steps > 0 {
			gates, recurrent = 4, l.Width
			sound = sound && (len(n.Layers) == 0 || n.Layers[len(n.Layers)-1].Steps == l.Steps)
		}
		if left -= l.Width * (width + recurrent); left < 0 {
			return nil
		}
		l.W, l.U, l.B = make([]float64, gates*l.Width*width), make([]float64, gates*l.Width*recurrent), make([]float64, gates*l.Width)
		n.Layers, width = append(n.Layers, l), l.Width
	}
	for _, row := range rows[1+layers:][:left] {
		if class := count(row[LayerOut], 0, len(classes)-1); sound {
			classes[class] += string([]byte{byte(count(row[Weight+1], 0, 255))})
		}
	}
	if n.Head == Complement {
		sound, width = sound && width == 1, 2
	}
	if n.Classes.Strings = classes; header[6] == 1 {
		n.Classes = graph.Values{Ints: make([]int64, len(classes))}
		for i, class := range classes {
			n.Classes.Ints[i], _ = strconv.ParseInt(class, 10, 64)
		}
	}
	if !sound || len(classes) > 0 && len(classes) != width {
		return nil
	}
	return n
}

// fill takes the weights from the end of sorted rows.
func (n *Network) fill(rows []Row) {
	for _, l := range slices.Backward(n.Layers) {
		gates, sources := len(l.B)/l.Width, len(l.W)/len(l.B)
		perNode := sources + len(l.U)/len(l.B)
		edges := rows[len(rows)-l.Width*perNode:]
		rows = rows[:len(rows)-len(edges)]
		for e, row := range edges {
			for gate := range gates {
				unit, i := gate*l.Width+e/perNode, e%perNode
				if l.B[unit] = row[Bias+gate]; i < sources {
					l.W[unit*sources+i] = row[Weight+gate]
				} else {
					l.U[unit*l.Width+i-sources] = row[Recurrent+gate]
				}
			}
		}
	}
}
