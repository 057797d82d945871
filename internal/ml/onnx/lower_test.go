package onnx_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
)

func TestLoweredModelsAgreeWithTheirOracles(t *testing.T) {
	for _, c := range slices.Concat(modeltest.Corpus(t), modeltest.Traps(t)) {
		t.Run(c.Name, func(t *testing.T) { c.Check(t, c.Eval(t, c.Graph)) })
	}
}

func TestNodeTestsPassOrAreRefused(t *testing.T) {
	tested := map[string]bool{}
	var passed, refused int
	for _, test := range modeltest.NodeTests(t, onnx.Operators()...) {
		c, err := test.Lowered()
		if errors.Is(err, onnx.ErrUnsupported) {
			refused++
			continue
		}
		t.Run(test.Name, func(t *testing.T) {
			if err != nil {
				t.Fatal(err)
			}
			c.Check(t, c.Eval(t, c.Graph))
			passed++
			for _, n := range c.Model.Nodes {
				tested[n.Op] = true
			}
		})
	}
	t.Logf("%d accepted, %d refused", passed, refused)
	// ONNX has no node test for these. The corpus and the traps cover them.
	untested := []string{
		"CategoryMapper", "FeatureVectorizer", "Imputer", "LinearClassifier", "LinearRegressor", "Normalizer", "OneHotEncoder",
		"SVMClassifier", "SVMRegressor", "Scaler", "TreeEnsembleClassifier", "TreeEnsembleRegressor", "ZipMap",
		"StringNormalizer", "TfIdfVectorizer", "Tokenizer", // whose tests use them apart
	}
	for _, op := range onnx.Operators() {
		if tested[op] == slices.Contains(untested, op) {
			t.Errorf("%s: tested is %v, against the list of those that are not", op, tested[op])
		}
	}
}
