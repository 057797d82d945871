package foreign

import (
	_ "embed"
	"encoding/json"

	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

//go:embed score.py
var scoreSource string

// Ship makes r a routine that does the job on a cluster's own Python workers,
// with the ONNX Runtime that is installed there.
func Ship(r *plan.Routine, job *Job, m *onnx.Model) error {
	type input struct {
		Input
		RowShape []int64
		Default  int64
	}
	spec := struct {
		*Job
		Inputs []input
	}{Job: job}
	for _, in := range job.Inputs {
		value, _ := in.Default()
		spec.Inputs = append(spec.Inputs, input{Input: in, RowShape: append([]int64{}, in.RowShape()...), Default: value})
	}
	text, err := json.Marshal(spec)
	r.Language, r.Body = plan.ArrowPython, scoreSource
	r.Files = map[string][]byte{"model.onnx": m.Standalone(), "job.json": text}
	return err
}
