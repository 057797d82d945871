package table

import (
	"iter"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Version is the version of the format that this package writes, and the newest that it reads.
const Version = 1

// The positions of the columns. Each of the last three is the first of four, one for each gate.
const (
	LayerIn = iota
	NodeIn
	LayerOut
	Node
	Weight
	Recurrent = Weight + 4
	Bias      = Recurrent + 4
	columns   = Bias + 4
)

// The values of layer_in that mark the rows which are not edges.
const (
	headerRow = -1
	layerRow  = -2
	classRow  = -3
)

// Schema is a model table's columns.
var Schema = func() plan.Schema {
	var s plan.Schema
	for _, name := range []string{"layer_in", "node_in", "layer", "node"} {
		s = append(s, plan.Field{Name: name, Type: plan.Of(plan.Int64)})
	}
	for _, kind := range []string{"w_", "u_", "b_"} {
		for _, gate := range "ifco" {
			s = append(s, plan.Field{Name: kind + string(gate), Type: plan.Of(plan.Float64)})
		}
	}
	return s
}()

// Row is a row of a model table.
type Row [columns]float64

// All yields the network's rows: its description, and then its edges in the order of their nodes.
func (n *Network) All() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for _, row := range n.description() {
			if !yield(row) {
				return
			}
		}
		for i := range n.Layers {
			if !n.edges(i+1, yield) {
				return
			}
		}
	}
}

// Rows returns how many rows the table has.
func (n *Network) Rows() int {
	count := 0
	for range n.All() {
		count++
	}
	return count
}

func (n *Network) description() []Row {
	classes, classKind := n.Classes.Strings, 2
	if len(classes) == 0 {
		classKind = min(len(n.Classes.Ints), 1)
		for _, class := range n.Classes.Ints {
			classes = append(classes, strconv.FormatInt(class, 10))
		}
	}
	var rows []Row
	edges := 0
	for i, l := range n.Layers {
		n.edges(i+1, func(Row) bool { edges++; return true })
		u := l.Activation
		rows = append(rows, Row{layerRow, -1, float64(i + 1), -1, float64(l.Width), float64(l.Steps), float64(activationCode(u.Func)), u.Alpha, u.Beta})
	}
	for class, name := range classes {
		for at, b := range []byte(name) {
			rows = append(rows, Row{classRow, -1, float64(class), -1, float64(at), float64(b)})
		}
	}
	header := Row{
		headerRow, -1, 0, -1, Version, float64(len(rows) + edges + 1), float64(8 * n.Kind.Width()), float64(n.Inputs),
		float64(len(n.Layers)), float64(n.Head), float64(classKind), float64(len(classes)),
	}
	return append([]Row{header}, rows...)
}

// edges yields the edges into a layer, and reports whether yield took them all.
func (n *Network) edges(number int, yield func(Row) bool) bool {
	l := &n.Layers[number-1]
	gates, first, firstSource := len(l.B)/l.Width, n.FirstNode(number), n.FirstNode(number-1)
	sources := first - firstSource
	for j := range l.Width {
		// The layer's own nodes follow those of the one before, so one count covers both.
		for i := range sources + len(l.U)/len(l.B) {
			row := Row{LayerIn: float64(number - 1), NodeIn: float64(firstSource + i), LayerOut: float64(number), Node: float64(first + j)}
			for gate := range gates {
				unit := gate*l.Width + j
				if row[Bias+gate] = l.B[unit]; i < sources {
					row[Weight+gate] = l.W[unit*sources+i]
				} else {
					row[LayerIn], row[Recurrent+gate] = float64(number), l.U[unit*l.Width+i-sources]
				}
			}
			if !yield(row) {
				return false
			}
		}
	}
	return true
}

// Reader returns the table's rows.
func (n *Network) Reader() (array.RecordReader, error) {
	const batchRows = 8192
	builder := array.NewRecordBuilder(memory.DefaultAllocator, arrowtype.Schema(Schema))
	defer builder.Release()
	var batches []arrow.RecordBatch
	for row := range n.All() {
		for c, x := range row {
			if c < Weight {
				builder.Field(c).(*array.Int64Builder).Append(int64(x))
			} else {
				builder.Field(c).(*array.Float64Builder).Append(x)
			}
		}
		if builder.Field(0).Len() == batchRows {
			batches = append(batches, builder.NewRecordBatch())
		}
	}
	batches = append(batches, builder.NewRecordBatch())
	reader, err := array.NewRecordReader(builder.Schema(), batches)
	for _, b := range batches {
		b.Release()
	}
	return reader, err
}
