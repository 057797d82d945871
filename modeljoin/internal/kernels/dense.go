package kernels

import (
	"math"
	"slices"
	"unsafe"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

// Layer is a dense layer: output o is the activation of Bias[o] plus the sum
// over the inputs i of x[i] * Weights[o*Inputs+i].
type Layer struct {
	Inputs, Outputs int
	Weights         []float64
	Bias            []float64 // nil for none
	// Activation must be one that [Fusable] accepts.
	Activation graph.Unary
	// Distance sums (x[i] - weight)² in place of the products.
	Distance bool
}

// Fusable reports whether u can be the activation of a [Layer] that computes in T.
func Fusable[T Float](u graph.Unary) bool {
	_, ok := nativeActivation[T](u)
	return ok
}

// layer is the struct of that name in kernels.h.
type layer struct {
	activation                         activation
	inputs, outputs, weights, distance int32
	sparse                             int64
}

// Network is a chain of dense layers, packed for the kernels. It never changes.
type Network[T Float] struct {
	layers      []layer
	activations []graph.Unary
	// weights holds a panel for every few outputs: their weights input by
	// input, and then their biases, so that a kernel reads straight through.
	weights []T
	widest  int // of the layers' outputs, the last one's aside
}

// NewNetwork packs one or more layers, each of which feeds the next.
func NewNetwork[T Float](layers ...Layer) *Network[T] {
	size := 0
	for _, l := range layers {
		size += (l.Inputs + 1) * l.Outputs
	}
	n := &Network[T]{weights: make([]T, 0, size)}
	for k, l := range layers {
		if !Fusable[T](l.Activation) || k > 0 && l.Inputs != layers[k-1].Outputs {
			panic("kernels: a layer does not fit its network")
		}
		if k > 0 {
			n.widest = max(n.widest, l.Inputs)
		}
		packed := layer{inputs: int32(l.Inputs), outputs: int32(l.Outputs), weights: int32(len(n.weights)), sparse: -1}
		packed.activation, _ = nativeActivation[T](l.Activation)
		if l.Distance {
			packed.distance = 1
		}
		n.layers, n.activations = append(n.layers, packed), append(n.activations, l.Activation)
		for first := 0; first < l.Outputs; first += panel {
			n.addPanel(l, first, min(first+panel, l.Outputs))
		}
	}
	for k := 1; k < len(layers)-1; k++ {
		if skipsZeros[T](layers[k-1], layers[k]) {
			n.addBlocks(k, layers[k])
		}
	}
	aligned := Aligned[T](len(n.weights))
	copy(aligned, n.weights)
	n.weights = aligned
	return n
}

func (n *Network[T]) addPanel(l Layer, first, end int) {
	for i := range l.Inputs {
		for o := first; o < end; o++ {
			n.weights = append(n.weights, T(l.Weights[o*l.Inputs+i]))
		}
	}
	for o := first; o < end; o++ {
		var bias T
		if l.Bias != nil {
			bias = T(l.Bias[o])
		}
		n.weights = append(n.weights, bias)
	}
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

// skipsZeros reports whether a layer is worth taking as sparse.h does. It must
// nearly fill its blocks, and have no weight whose product with zero is NaN.
func skipsZeros[T Float](before, l Layer) bool {
	return unsafe.Sizeof(T(0)) == 4 && before.Activation.Func == graph.Relu && !l.Distance &&
		l.Inputs >= sparseInputs && 3*roundUp(l.Outputs, sparseOutputs) <= 4*l.Outputs &&
		!slices.ContainsFunc(l.Weights, func(w float64) bool { return !(math.Abs(w) <= math.MaxFloat32) })
}

// addBlocks packs layer k a second time, for sparse.h: its biases, and then
// blocks of weights in the order that they are used.
func (n *Network[T]) addBlocks(k int, l Layer) {
	const line = 16
	inputs, outputs := roundUp(l.Inputs, sparseInputs), roundUp(l.Outputs, sparseOutputs)
	start := roundUp(len(n.weights), line)
	n.weights = append(n.weights, make([]T, start+(inputs+1)*outputs-len(n.weights))...)
	n.layers[k].sparse = int64(start)
	for o, bias := range l.Bias {
		n.weights[start+o] = T(bias)
	}
	blocks := n.weights[start+outputs:]
	for o := range l.Outputs {
		for i, w := range l.Weights[o*l.Inputs:][:l.Inputs] {
			block := i/sparseInputs*(outputs/sparseOutputs) + o/sparseOutputs
			blocks[(block*sparseInputs+i%sparseInputs)*sparseOutputs+o%sparseOutputs] = T(w)
		}
	}
	// One line more keeps neighbouring rows in different cache sets.
	n.widest = roundUp(max(n.widest, inputs+line, outputs+line), line)
}

// Scratch returns how many values of working space [Network.Run] needs.
func (n *Network[T]) Scratch() int { return 2 * n.widest * Strip }

// Run fills the tile dst with the outputs for the tile src. It may use up ahead.
func (n *Network[T]) Run(s Set, dst, src []T, rows int, scratch []T, ahead *Lookahead) {
	checkRows(rows)
	last := len(n.layers) - 1
	src = src[: int(n.layers[0].inputs)*rows : len(src)]
	dst = dst[: int(n.layers[last].outputs)*rows : len(dst)]
	scratch = scratch[:n.Scratch():len(scratch)]
	if s != Portable {
		n.runNative(s, dst, src, rows, scratch, ahead)
		return
	}
	for row := 0; row < rows; row += Strip {
		in, inStride := src[min(row, len(src)):], rows
		for k := range last {
			out := scratch[k%2*n.widest*Strip:]
			n.dense(k, out, Strip, in, inStride)
			in, inStride = out, Strip
		}
		n.dense(last, dst[min(row, len(dst)):], rows, in, inStride)
	}
}

// dense computes layer k for one strip.
func (n *Network[T]) dense(k int, dst []T, dstStride int, src []T, srcStride int) {
	l := n.layers[k]
	inputs, outputs, weights := int(l.inputs), int(l.outputs), n.weights[l.weights:]
	for o := range outputs {
		first := o - o%panel
		count := min(panel, outputs-first)
		w := weights[first*(inputs+1)+o-first:]
		out := dst[o*dstStride:][:Strip]
		if l.distance == 0 {
			sumProducts(out, src, srcStride, w, count, inputs)
		} else {
			sumDistances(out, src, srcStride, w, count, inputs)
		}
		for row := range out {
			out[row] += w[inputs*count]
		}
		Activate(Portable, n.activations[k], out, out)
	}
}

// sumProducts takes eight rows at a time, because scalar sums stay in registers.
func sumProducts[T Float](out, src []T, srcStride int, weights []T, weightStride, inputs int) {
	for row := 0; row < Strip; row += 8 {
		var s0, s1, s2, s3, s4, s5, s6, s7 T
		for i := range inputs {
			x, w := (*[8]T)(src[i*srcStride+row:]), weights[i*weightStride]
			s0, s1, s2, s3 = s0+w*x[0], s1+w*x[1], s2+w*x[2], s3+w*x[3]
			s4, s5, s6, s7 = s4+w*x[4], s5+w*x[5], s6+w*x[6], s7+w*x[7]
		}
		*(*[8]T)(out[row:]) = [8]T{s0, s1, s2, s3, s4, s5, s6, s7}
	}
}

func sumDistances[T Float](out, src []T, srcStride int, centre []T, centreStride, inputs int) {
	clear(out)
	for i := range inputs {
		c := centre[i*centreStride]
		for row, x := range src[i*srcStride:][:len(out)] {
			out[row] += (x - c) * (x - c)
		}
	}
}
