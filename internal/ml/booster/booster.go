// Package booster reads the files in which XGBoost and LightGBM save their
// models, and gives each as a per-row graph that answers as its library does.
package booster

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// The limits on a model, beside that on the size of its file.
const (
	maxFeatures = 1 << 20
	maxTargets  = 1 << 14
	maxDepth    = 10_000  // branches on a path through a tree
	maxValues   = 1 << 28 // numbers that a file unfolds to
)

// Model is a parsed file. It is immutable, and safe to share.
type Model struct {
	// Library, Booster and Objective are as in "XGBoost", "gbtree" and "binary:logistic".
	Library, Booster, Objective string
	// Graph has an input for each feature, or one for them all if the file has no names.
	Graph *graph.Graph
	// Margin is the score before the objective's link, over the graph's inputs.
	Margin *graph.Node
}

// Recognizes reports whether data starts as one of the two libraries' files does. No ONNX file does.
func Recognizes(data []byte) bool { return isXGBoost(data) || isLightGBM(data) }

func isXGBoost(data []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(data, jsonSpace), []byte("{"))
}

func isLightGBM(data []byte) bool {
	return bytes.HasPrefix(data, []byte("tree\n")) || bytes.HasPrefix(data, []byte("tree\r\n"))
}

// Parse reads a file that [Recognizes] takes.
func Parse(data []byte) (m *Model, err error) {
	library, read := "XGBoost", readXGBoost
	if isLightGBM(data) {
		library, read = "LightGBM", readLightGBM
	}
	defer func() {
		switch r := recover().(type) {
		case nil:
		case damage:
			err = fmt.Errorf("damaged, or not a model that %s saved: %s", library, string(r))
		case refusal:
			err = errors.New(string(r))
		default:
			err = fmt.Errorf("%w of a model of %s: %v", errUnchecked, library, r)
		}
	}()
	m = read(data)
	m.Library = library
	return m, nil
}

// damage and refusal carry a reason up from deep in a reader, as a panic that [Parse] catches.
type (
	damage  string
	refusal string
)

// errUnchecked marks a fault in a file that no check caught, for the fuzz test to find.
var errUnchecked = errors.New("unexpected structure")

func damaged(format string, args ...any) { panic(damage(fmt.Sprintf(format, args...))) }

func refuse(format string, args ...any) { panic(refusal(fmt.Sprintf(format, args...))) }

// within returns x, which must be a whole number from low to high.
func within(what string, x float64, low, high int) int {
	if !(x >= float64(low) && x <= float64(high)) || x != float64(int(x)) {
		damaged("%s is %v, and must be a whole number from %d to %d", what, x, low, high)
	}
	return int(x)
}

func parseNumber(what, text string, bits int) float64 {
	x, err := strconv.ParseFloat(text, bits)
	if err != nil {
		damaged("%s holds %.40q where a number should be", what, text)
	}
	return x
}

// budget is how many more values a file may unfold to.
type budget int

func (b *budget) spend(values int) {
	if *b -= budget(values); *b < 0 {
		refuse("it holds more than the limit of %d values", maxValues)
	}
}

func prediction(n *graph.Node) []graph.Output {
	return []graph.Output{{Name: "prediction", Node: n, List: n.Width > 1}}
}

// classes returns a classifier's outputs. Neither library saves labels, so a class is its number.
func classes(winner, probabilities *graph.Node) []graph.Output {
	outputs := prediction(winner)
	for k := range probabilities.Width {
		outputs = append(outputs, graph.Output{Name: "probability_" + strconv.Itoa(k), Node: graph.Slice(probabilities, k, 1)})
	}
	return outputs
}

func twoClasses(logit *graph.Node) []graph.Output {
	both := graph.Concat(unary(graph.Neg, logit), logit)
	return classes(positive(logit, plan.Int64), unary(graph.Sigmoid, both))
}

func softmaxClasses(margin *graph.Node) []graph.Output {
	return classes(greatest(margin), graph.Apply(&graph.Softmax{}, margin.Kind, margin.Width, margin))
}

func greatest(scores *graph.Node) *graph.Node {
	return graph.Apply(&graph.Reduce{Func: graph.ArgMax}, plan.Int64, 1, scores)
}

// positive returns 1 where x is above zero, and otherwise 0.
func positive(x *graph.Node, kind plan.Kind) *graph.Node {
	return graph.Convert(graph.Combine(graph.Less, graph.Numbers(x.Kind, 0), x), kind)
}

func unary(f graph.UnaryFunc, x *graph.Node) *graph.Node { return graph.Map(graph.Unary{Func: f}, x) }
