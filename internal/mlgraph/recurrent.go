package mlgraph

// Cell is the kind of a [Recurrent] layer.
type Cell uint8

// The cells, with their gates in ONNX's order.
const (
	LSTM Cell = iota // input, output, forget, cell
	GRU              // update, reset, hidden
	RNN              // one gate
)

// Gates returns how many gates the cell has.
func (c Cell) Gates() int { return [...]int{LSTM: 4, GRU: 3, RNN: 1}[c] }

// Recurrent is one direction of a recurrent layer. Its arguments are the
// sequence, step after step; the first hidden state; and an LSTM's first cell
// state. Its columns are the hidden state after each step, and then an LSTM's
// last cell state. [Graph.Unroll] defines it, and replaces it by simpler nodes.
type Recurrent struct {
	Cell          Cell
	Steps, Hidden int
	// W and R weigh the step's input and the hidden state, and WBias and RBias
	// go with them. Row gate*Hidden+j belongs to unit j of that gate.
	W, R, WBias, RBias []float64
	// Activations are ONNX's f, g and h: 3 for an LSTM, 2 for a GRU, 1 for an RNN.
	Activations []Unary
	// LinearBeforeReset applies a GRU's reset gate after R, not before.
	LinearBeforeReset bool
}
