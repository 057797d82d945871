package modeljoin

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/booster"
	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
)

// modelFile is what a model's file holds, in whichever format.
type modelFile struct {
	data      []byte   // with any external weights inside
	weights   []string // the paths of those
	producer  string
	operators []string

	// An ONNX file has onnx, which other runtimes need. Any other states its margin.
	onnx   *onnx.Model
	margin *graph.Node
}

func onnxFile(m *onnx.Model) *modelFile {
	var operators []string
	for _, n := range m.Nodes {
		operators = append(operators, n.Op)
	}
	slices.Sort(operators)
	return &modelFile{data: m.Bytes(), weights: m.Files, producer: m.Producer, operators: slices.Compact(operators), onnx: m}
}

// parse reads data, which it keeps, and any external weights beside path. If that
// comes to what known holds, it returns known with all that is packed for it.
func parse(data []byte, path string, known *source) (*source, error) {
	if booster.Recognizes(data) {
		if len(data) > onnx.MaxSize {
			return nil, errors.New("larger than the limit of 2 GiB")
		}
		m, err := booster.Parse(data)
		if err != nil {
			return nil, err
		}
		return boosterSource(m, data), nil
	}
	m, err := onnx.ParseFile(data, path)
	switch {
	case err != nil:
		return nil, withAdvice(err, data)
	case known != nil && bytes.Equal(m.Bytes(), known.data):
		return known, nil
	}
	return onnxSource(m)
}

const (
	exportEstimator = `export it with skl2onnx.to_onnx(model, X[:1]), or save XGBoost or LightGBM with save_model`
	exportNetwork   = `export it with torch.onnx.export(model, args, "model.onnx"), or Keras's model.export("model.onnx", format="onnx")`
)

// otherFormats are files that hold a model which Kodiak does not read, by how they start.
var otherFormats = []struct {
	starts       []string
	what, advice string
}{
	{[]string{"\x80\x02", "\x80\x03", "\x80\x04", "\x80\x05"}, "a pickle, which is never opened as it could run any code", exportEstimator},
	{
		[]string{"x\x01", "x^", "x\x9c", "x\xda", "\x1f\x8b", "BZh", "\xfd7zXZ", "]\x00\x00", "\x04\"M\x18"},
		"a compressed file, such as a pickle from joblib", "unpack it, or " + exportEstimator,
	},
	{[]string{"CBM1"}, "a CatBoost model", `export it with model.save_model("model.onnx", format="onnx")`},
	{[]string{"PK\x03\x04", "\x89HDF"}, "an archive, such as a checkpoint of PyTorch or Keras", exportNetwork},
	{[]string{"binf"}, "in XGBoost's old binary format", `save it again with model.save_model("model.json")`},
	{[]string{"booster[0]", "[\n  {"}, "a dump of an XGBoost model", `save the model with model.save_model("model.json")`},
}

// withAdvice replaces the error for a file that is no ONNX model, if it is known what the file is.
func withAdvice(err error, data []byte) error {
	for _, format := range otherFormats {
		if slices.ContainsFunc(format.starts, func(start string) bool { return bytes.HasPrefix(data, []byte(start)) }) {
			return fmt.Errorf("it is %s; %s", format.what, format.advice)
		}
	}
	return err
}
