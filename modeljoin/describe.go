package modeljoin

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Description says what a model takes and gives, without any functions before or after it.
type Description struct {
	Name     string
	Path     string // empty for a model that was made from bytes
	Producer string // the exporter, as it named itself
	Inputs   []Input
	Outputs  plan.Schema
	// Operators are the ONNX operators that the model uses, sorted; or, for a
	// file of XGBoost or LightGBM, its booster and its objective.
	Operators []string
	// Native reports whether the native operator takes the model as it stands.
	Native bool
}

// Input is one of a model's named inputs.
type Input struct {
	Name string
	// Type is what each feature is narrowed to.
	Type plan.Type
	// Width is how many features it takes, or 0 if the model leaves that open.
	Width int
}

// String returns the input as "age float32", "X float32[4]" or "ids int64[]".
func (in Input) String() string {
	switch in.Width {
	case 0:
		return fmt.Sprintf("%s %s[]", in.Name, in.Type)
	case 1:
		return fmt.Sprintf("%s %s", in.Name, in.Type)
	}
	return fmt.Sprintf("%s %s[%d]", in.Name, in.Type, in.Width)
}

// Describe returns what the model takes and gives. It fails only if the model's
// file has changed for the worse.
func (m *Model) Describe() (Description, error) {
	s, err := m.current()
	if err != nil {
		return Description{}, err
	}
	scores, err := m.chosenOutputs(s)
	if err != nil {
		return Description{}, m.blame(err)
	}
	d := Description{Name: m.name, Producer: s.producer, Operators: slices.Clone(s.operators), Outputs: s.schema(scores), Native: s.graph != nil}
	if m.file != nil {
		d.Path = m.file.path
	}
	for _, in := range s.inputs {
		d.Inputs = append(d.Inputs, Input{Name: in.Name, Type: plan.Of(in.Type.Kind()), Width: in.Width})
	}
	return d, nil
}

// String returns the description as a few lines of text.
func (d Description) String() string {
	inputs := make([]string, len(d.Inputs))
	for i, in := range d.Inputs {
		inputs[i] = in.String()
	}
	return fmt.Sprintf("model %s\n  inputs: %s\n  outputs: %s\n  operators: %s",
		d.Name, strings.Join(inputs, ", "), d.Outputs, strings.Join(d.Operators, ", "))
}
