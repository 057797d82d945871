package graph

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

// Unroll returns the graph with each [Recurrent] written out step by step. The
// steps share their [Dense] operations, and a first state of zeros costs nothing.
func (g *Graph) Unroll() *Graph {
	changed := false
	unrolled := g.rewrite(func(_, n *Node) *Node {
		if r, ok := n.Op.(*Recurrent); ok {
			changed = true
			return r.unroll(n.Args)
		}
		return n
	})
	if !changed {
		return g
	}
	return unrolled.narrow()
}

// gatePart says which of a gate's two sums a [Dense] computes.
type gatePart uint8

const (
	wholeGate  gatePart = iota // both, and the activation
	firstGate                  // the same, when the hidden state is zero
	inputPart                  // W and WBias
	hiddenPart                 // R and RBias
)

type unroller struct {
	*Recurrent
	dense map[[2]int]*Dense
}

func (r *Recurrent) unroll(args []*Node) *Node {
	u := unroller{Recurrent: r, dense: map[[2]int]*Dense{}}
	features := args[0].Width / r.Steps
	h, c := args[1], args[len(args)-1]
	var states []*Node
	for step := range r.Steps {
		x := Slice(args[0], step*features, features)
		switch r.Cell {
		case LSTM:
			h, c = u.lstm(x, h, c)
		case GRU:
			h = u.gru(x, h)
		default:
			h = u.gates(x, h)(0, 0)
		}
		states = append(states, h)
	}
	if r.Cell == LSTM {
		states = append(states, c)
	}
	return Concat(states...)
}

func (u unroller) lstm(x, h, c *Node) (hidden, cell *Node) {
	gate := u.gates(x, h)
	cell = Combine(Mul, gate(0, 0), gate(3, 1))
	if !c.is(0) {
		cell = Combine(Add, Combine(Mul, gate(2, 0), c), cell)
	}
	return Combine(Mul, gate(1, 0), Map(u.Activations[2], cell)), cell
}

func (u unroller) gru(x, h *Node) *Node {
	gate := u.gates(x, h)
	update, reset := gate(0, 0), gate(1, 0)
	var candidate *Node
	switch {
	case u.LinearBeforeReset:
		recalled := Combine(Mul, reset, u.part(2, hiddenPart, 0, h))
		candidate = Map(u.Activations[1], Combine(Add, u.part(2, inputPart, 0, x), recalled))
	case h.is(0):
		candidate = gate(2, 1)
	default:
		candidate = u.gates(x, Combine(Mul, reset, h))(2, 1)
	}
	return Combine(Add, candidate, Combine(Mul, update, Combine(Sub, h, candidate)))
}

// gates returns a function that computes a gate, with the given one of Activations.
func (u unroller) gates(x, h *Node) func(gate, activation int) *Node {
	part := firstGate
	if !h.is(0) {
		part, x = wholeGate, Concat(x, h)
	}
	return func(gate, activation int) *Node { return u.part(gate, part, activation, x) }
}

func (u unroller) part(gate int, part gatePart, activation int, arg *Node) *Node {
	key := [2]int{gate, int(part)}
	if u.dense[key] == nil {
		d := &Dense{Bias: make([]float64, u.Hidden)}
		features := len(u.W) / len(u.WBias)
		for j := range d.Bias {
			row := gate*u.Hidden + j
			if part != hiddenPart {
				d.Weights = append(d.Weights, u.W[row*features:][:features]...)
				d.Bias[j] += u.WBias[row]
			}
			if part == wholeGate || part == hiddenPart {
				d.Weights = append(d.Weights, u.R[row*u.Hidden:][:u.Hidden]...)
			}
			if part != inputPart {
				d.Bias[j] += u.RBias[row]
			}
		}
		if part <= firstGate {
			d.Activation = u.Activations[activation]
		}
		u.dense[key] = d
	}
	return Apply(u.dense[key], arg.Kind, u.Hidden, arg)
}
