package booster

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// The answers of these models are checked in package modeljoin.
const saved = "../../test/modeltest/testdata/boosters"

var seeds = []string{
	"xgboost_categories.json", "xgboost_vector_classes.json", "xgboost_linear.json", "xgboost_one_hot.ubj", "xgboost_dart.ubj",
	"lightgbm_binary.txt", "lightgbm_ordered.txt", "lightgbm_zero_missing.txt",
}

func read(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(saved, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ file, old, new, want string }{
		{"xgboost_squared.json", "reg:squarederror", "reg:future", `objective "reg:future" is not supported`},
		{"xgboost_squared.json", `"gbtree"}`, `"gbnet"}`, `booster "gbnet" is not supported`},
		{"xgboost_squared.json", `"left_children":[1,`, `"left_children":[0,`, "one node twice"},
		{"xgboost_squared.json", `"left_children":[1,`, `"left_children":[`, "values for a tree of"},
		{"xgboost_squared.json", `"num_target":"1"`, `"num_target":"99999999"`, "num_target is 9.9999999e+07"},
		{"xgboost_squared.json", `"visits"`, `"age"`, "a name of its own"},
		{"xgboost_squared.json", `{\"_est`, `{\"missing\": -999, \"_est`, "takes -999 for a missing value"},
		{"xgboost_softmax.json", `{\"_est`, `{\"classes_\": [1, 2, 3], \"_est`, "classes are not 0, 1, 2"},
		{"xgboost_squared.json", `{"learner":`, `{"a":` + strings.Repeat("[", 99), "nests too deep"},
		{"xgboost_squared.json", `{"learner":`, `{"tree_info":[{}],"b":`, "dump of a LightGBM model"},
		{"xgboost_labels.json", "binary:logistic", "binary:logitraw", "takes a score of binary:logitraw for a probability"},
		{"xgboost_categories.json", `"values":[66,`, `"values":[-61,`, "not ASCII"},
		{"lightgbm_squared.txt", "is_linear=0", "is_linear=1", "linear trees are not supported"},
		{"lightgbm_squared.txt", "objective=regression", "objective=future", `objective "future" is not supported`},
		{"lightgbm_squared.txt", "num_leaves=", "num_leaves=2000000", "more than the limit"},
		{"lightgbm_squared.txt", "Tree=1\n", "", "trees are missing"},
		{"lightgbm_binary.txt", `"Lyon"`, `7`, "neither all text nor all numbers"},
		{"lightgbm_binary.txt", `, 700]`, `, 9007199254740993]`, "beyond 2^53"},
		{"lightgbm_binary.txt", `, [-3, 10, 25, 40, 700]`, ``, "which features its pandas categories belong to"},
	} {
		data := read(t, c.file)
		if !bytes.Contains(data, []byte(c.old)) {
			t.Fatalf("%s lacks %s", c.file, c.old)
		}
		if _, err := Parse(bytes.Replace(data, []byte(c.old), []byte(c.new), 1)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %.40s: got %v, want %q", c.file, c.new, err, c.want)
		}
	}
}

// XGBClassifier gives classes, here several labels a row, whichever name its logistic objective has.
func TestClassifierWithRegressionObjective(t *testing.T) {
	m, err := Parse(bytes.Replace(read(t, "xgboost_labels.json"), []byte("binary:logistic"), []byte("reg:logistic"), 1))
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, output := range m.Graph.Outputs {
		names = append(names, output.Name)
	}
	if want := []string{"prediction", "probabilities"}; !slices.Equal(names, want) {
		t.Errorf("got the outputs %v, want %v", names, want)
	}
}

func TestCutShort(t *testing.T) {
	for _, name := range seeds {
		data := read(t, name)
		for size := 10; size < len(data)-100; size += 97 {
			// LightGBM's own command ends a file here, without the categories.
			if end := bytes.Index(data, []byte("end of trees")); end >= 0 && size > end {
				break
			}
			if _, err := Parse(data[:size]); err == nil || !strings.Contains(err.Error(), "cut short") {
				t.Fatalf("%d bytes of %s: got %v", size, name, err)
			}
		}
	}
}

// survives fails the test unless data is refused by some check, or is a model that scores a row.
func survives(t *testing.T, data []byte) {
	m, err := Parse(data)
	if errors.Is(err, errUnchecked) {
		t.Fatal(err)
	}
	if err != nil {
		return
	}
	g := m.Graph.Keep(graph.Span(0, len(m.Graph.Outputs)))
	row, null := make([]graph.Values, len(g.Inputs)), make([][]bool, len(g.Inputs))
	for i, in := range g.Inputs {
		if null[i] = slices.Repeat([]bool{true}, in.Width); in.Kind == plan.String {
			row[i].Strings = make([]string, in.Width)
		} else {
			row[i].Floats = make([]float64, in.Width)
		}
	}
	if _, err := g.EvalNulls(row, null); err != nil && !errors.Is(err, graph.ErrUnknownCategory) {
		t.Fatal(err)
	}
}

func FuzzParse(f *testing.F) {
	for _, name := range seeds {
		f.Add(read(f, name))
	}
	f.Fuzz(survives)
}

func TestMutatedFiles(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const likely = "0123456789-.,e[]{}\"= \n\x00\x01\xffLlid#$"
	for _, name := range seeds {
		original := read(t, name)
		for range testenv.Size(400, 40_000) {
			data := bytes.Clone(original)
			for range 1 + random.IntN(2) {
				data[random.IntN(len(data))] = likely[random.IntN(len(likely))]
			}
			survives(t, data)
		}
	}
}
