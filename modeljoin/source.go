package modeljoin

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/booster"
	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/modeljoin/internal/foreign"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// source is one version of a model's file, with all that has been made from it.
type source struct {
	*modelFile
	inputs  []features.Input
	columns []onnx.Column
	// graph is nil if only another runtime can take the model, and noGraph says why.
	graph   *graph.Graph
	noGraph error
	// nullTexts stand for a NULL in text features. unrouted is nil, or by input
	// and column marks the features whose NULL may take the wrong branch.
	nullTexts map[graph.Feature]string
	unrouted  [][]bool

	fixed    memo[*source]
	variants memo[*variant]
	sessions memo[foreign.Session]

	explanations memo[*graph.Explanation]
	explained    memo[*source] // by background
}

// How many compiled forms of a model are kept: for lengths of its open inputs,
// for choices of outputs and filters, and for backgrounds.
const keptWidths, keptVariants, keptBackgrounds = 32, 8, 2

func newSource(file *modelFile, inputs []features.Input, columns []onnx.Column, g *graph.Graph) *source {
	s := &source{modelFile: file, inputs: inputs, columns: columns, graph: g}
	s.fixed.size, s.variants.size, s.sessions.size = keptWidths, keptVariants, len(strategies)
	s.explained.size = keptBackgrounds
	return s
}

func onnxSource(m *onnx.Model) (*source, error) {
	g, err := onnx.Lower(m)
	if err != nil && !errors.Is(err, onnx.ErrUnsupported) {
		return nil, err
	}
	if len(m.Inputs) == 0 {
		return nil, err
	}
	for _, in := range m.Inputs {
		if in.Type.Kind() == plan.Null {
			return nil, fmt.Errorf("no column can fill input %q, of %s", in.Name, in.Type)
		}
	}
	s := newSource(onnxFile(m), features.Inputs(m, g), m.Columns(), g)
	if s.noGraph = err; g != nil {
		if s.nullTexts = g.NullTexts(); m.Producer == onnx.SklearnExporter {
			s.unrouted = g.UnroutedFeatures()
		}
	}
	return s, nil
}

func boosterSource(m *booster.Model, data []byte) *source {
	file := &modelFile{data: data, producer: m.Library, operators: []string{m.Booster, m.Objective}, margin: m.Margin}
	return newSource(file, features.GraphInputs(m.Graph), columnsOf(m.Graph.Schema()), m.Graph)
}

func columnsOf(schema plan.Schema) []onnx.Column {
	columns := make([]onnx.Column, len(schema))
	for i, f := range schema {
		columns[i] = onnx.Column{Name: f.Name, Type: f.Type}
	}
	return columns
}

// waitsForWidths reports whether the model may yet get a graph, once its
// features say how wide its open inputs are.
func (s *source) waitsForWidths() bool {
	known := onnx.Operators()
	return slices.ContainsFunc(s.inputs, func(in features.Input) bool { return in.Width == 0 }) &&
		!slices.ContainsFunc(s.onnx.Nodes, func(n *onnx.Node) bool { return !slices.Contains(known, n.Op) })
}

// withWidths returns the source with each open input as wide as its single features.
func (s *source) withWidths(slots []features.Slot) (*source, error) {
	widths := make([]int, len(s.inputs))
	for _, slot := range slots {
		if s.inputs[slot.Input].Width == 0 {
			widths[slot.Input] += slot.Width
		}
	}
	if slices.Max(widths) == 0 {
		return s, nil
	}
	return s.fixed.get(fmt.Sprint(widths), func() (*source, error) {
		m := s.onnx
		for i, width := range widths {
			if width == 0 {
				continue
			}
			open := m
			if m = m.WithWidth(i, width); m == open {
				return nil, fmt.Errorf("%d features do not fit %s", width, s.inputs[i])
			}
		}
		return onnxSource(m)
	})
}

// runnable returns an error unless some strategy takes the model.
func (s *source) runnable() error {
	if s.graph != nil {
		return nil
	}
	_, err := s.anyRuntime()
	return err
}

// anyRuntime returns the first runtime that takes a model with no graph.
func (s *source) anyRuntime() (string, error) {
	_, err := s.session(foreign.ONNXRuntime)
	if err == nil {
		return foreign.ONNXRuntime, nil
	}
	for _, runtime := range []string{strategyNative, foreign.ONNXGo} {
		if _, err := s.session(runtime); err == nil {
			return runtime, nil
		}
	}
	return "", fmt.Errorf("%w natively, and %w", s.noGraph, err)
}

func (s *source) session(runtime string) (foreign.Session, error) {
	if runtime == strategyNative {
		return s.sessions.get(runtime, func() (foreign.Session, error) { return newByLength(s) })
	}
	open := foreign.Lookup(runtime)
	if open == nil {
		return nil, fmt.Errorf(`the %[1]s strategy needs import _ "github.com/kodiakframe/kodiak/modeljoin/%[1]s"`, runtime)
	}
	return s.sessions.get(runtime, func() (foreign.Session, error) { return open(s.onnx) })
}
