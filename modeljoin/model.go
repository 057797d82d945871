package modeljoin

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/kodiakframe/kodiak/internal/ml/booster"
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Model is a trained model. It is parsed and packed once, and is safe to share
// among goroutines, queries and databases. It needs no closing.
type Model struct {
	name          string
	before, after plan.Function
	outputs       []string

	// A model has a file, or else bytes that were parsed once and for all.
	file   *watchedFile
	parsed *source

	predictor atomic.Pointer[checkedPredictor]
}

// Option changes how a model is loaded.
type Option func(*Model)

// Name sets what messages and Explain call the model. The default is its
// file's name, without the extension.
func Name(name string) Option { return func(m *Model) { m.name = name } }

// Before puts a function in front of the model. The function takes the
// features, and its result, or each of its columns if it gives several, is
// matched to the model's inputs in their place.
func Before(f plan.Function) Option { return func(m *Model) { m.before = f } }

// After puts a function behind the model. The function takes the model's
// outputs in order. Its result is added as prediction or, if it gives several
// columns, under their own names.
func After(f plan.Function) Option { return func(m *Model) { m.after = f } }

// Outputs keeps only the named outputs, in that order: as columns, or as the
// arguments of the function given to [After].
func Outputs(names ...string) Option { return func(m *Model) { m.outputs = slices.Clone(names) } }

// Load reads XGBoost's JSON or UBJSON, LightGBM's text, or an ONNX file with any
// external weights in or below its folder. It tells them apart by their contents.
// It fails if the file is damaged, or if no strategy can score it exactly.
//
// If the file changes later, the next query reads it again. If it is removed,
// the model stays as it was.
func Load(path string, opts ...Option) (*Model, error) {
	file, err := watch(path)
	if err != nil {
		return nil, err
	}
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	return (&Model{name: name, file: file}).ready(opts)
}

// FromBytes is [Load] for the contents of a file that has no external weights.
func FromBytes(name string, data []byte, opts ...Option) (*Model, error) {
	m := &Model{name: name}
	var err error
	if m.parsed, err = parse(bytes.Clone(data), "", nil); err != nil {
		return nil, m.blame(err)
	}
	return m.ready(opts)
}

func (m *Model) ready(opts []Option) (*Model, error) {
	for _, opt := range opts {
		opt(m)
	}
	s, err := m.current()
	if err != nil {
		return nil, err
	}
	if !s.waitsForWidths() {
		if err = s.runnable(); err == nil {
			_, err = m.chosenOutputs(s)
		}
	}
	if err != nil {
		return nil, m.blame(err)
	}
	return m, nil
}

func (m *Model) current() (*source, error) {
	if m.file == nil {
		return m.parsed, nil
	}
	return m.file.current()
}

func (m *Model) blame(err error) error { return fmt.Errorf("model %s: %w", m.name, err) }

// chosenOutputs returns the positions among s.columns of the outputs that the model gives.
func (m *Model) chosenOutputs(s *source) ([]int, error) {
	var all []int
	var names []string
	for i, c := range s.columns {
		if c.Type.Kind != plan.Null {
			all, names = append(all, i), append(names, c.Name)
		}
	}
	if len(all) == 0 {
		return nil, errors.New("it has no output that a column can hold")
	}
	if len(m.outputs) == 0 {
		return all, nil
	}
	var chosen []int
	for _, name := range m.outputs {
		at := slices.Index(names, name)
		if at < 0 {
			return nil, fmt.Errorf("it has no output %q, only %s%s", name, strings.Join(names, ", "), suggest.Hint(name, names))
		}
		if slices.Contains(chosen, all[at]) {
			return nil, fmt.Errorf("output %q is named twice", name)
		}
		chosen = append(chosen, all[at])
	}
	return chosen, nil
}

// Name returns what messages and Explain call the model.
func (m *Model) Name() string { return m.name }

// Bytes returns the model as one file in its own format, with any external
// weights inside it, for [FromBytes]. It fails for a model that has functions or
// a choice of outputs, which such a file cannot hold.
func (m *Model) Bytes() ([]byte, error) {
	if m.before != nil || m.after != nil || len(m.outputs) > 0 {
		return nil, m.blame(errors.New("a model's file cannot hold what Before, After or Outputs added to it"))
	}
	s, err := m.current()
	if err != nil {
		return nil, err
	}
	return bytes.Clone(s.data), nil
}

// ONNX is [Model.Bytes], and fails unless the format is ONNX.
func (m *Model) ONNX() ([]byte, error) {
	data, err := m.Bytes()
	if booster.Recognizes(data) {
		return nil, m.blame(errors.New("it is not an ONNX model"))
	}
	return data, err
}

// Pick is plumbing: it implements [plan.Model], for ModelJoin to call. It chooses
// the columns that have the names of
// the model's inputs. For a model with one input it may instead choose all the
// columns of a suitable type, if they fill that input exactly.
func (m *Model) Pick(columns plan.Schema) ([]string, error) {
	if m.before != nil {
		if len(columns) != 1 {
			return nil, m.blame(fmt.Errorf("name the features that %s takes", m.before.Name()))
		}
		return columns.Names(), nil
	}
	s, err := m.current()
	if err != nil {
		return nil, err
	}
	names, err := features.Pick(s.inputs, columns)
	if err != nil {
		return nil, m.blame(err)
	}
	return names, nil
}

// Bind is plumbing: it implements [plan.Model], for ModelJoin to call.
// A feature that has an input's name goes to that
// input, and the others fill the other inputs in order.
func (m *Model) Bind(features plan.Schema) (plan.BoundModel, error) {
	s, err := m.current()
	if err != nil {
		return nil, err
	}
	b, err := m.bind(s, features)
	if err != nil {
		return nil, m.blame(err)
	}
	return b, nil
}
