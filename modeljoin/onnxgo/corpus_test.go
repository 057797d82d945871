package onnxgo

import (
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	tm "github.com/kodiakframe/kodiak/modeljoin/internal/testmodel"
)

func TestCorpus(t *testing.T) {
	tm.ScoreCases(t, dbtest.Open(t, "", kodiak.ForceStrategy("onnxgo")), tm.Cases(t, "torch_*_dense sigmoid_far_out"), false)
}

// This package is the one that sees every strategy's list of operators.
func TestTheManualListsEachStrategysOperators(t *testing.T) {
	_, section, _ := strings.Cut(string(tm.Must(os.ReadFile("../../docs/operators.md"))), "## Operators by strategy")
	section, _, _ = strings.Cut(section, "\n## ")
	listed := map[string][]string{}
	for line := range strings.Lines(section) {
		cells := strings.Split(line, "|")
		for i, strategy := range []string{"native", "sql", "relational", "onnxgo"} {
			if len(cells) > i+2 && strings.TrimSpace(cells[i+2]) != "" && strings.Contains(cells[1], "`") {
				listed[strategy] = append(listed[strategy], strings.Fields(strings.ReplaceAll(cells[1], "`", ""))...)
			}
		}
	}
	without := func(names ...string) []string {
		names = append(names, "StringNormalizer", "TfIdfVectorizer", "Tokenizer")
		return slices.DeleteFunc(onnx.Operators(), func(op string) bool { return slices.Contains(names, op) })
	}
	for strategy, want := range map[string][]string{
		"native": onnx.Operators(), "sql": without(), "onnxgo": slices.Sorted(maps.Keys(operators)),
		"relational": without("GRU", "RNN"),
	} {
		if slices.Sort(listed[strategy]); !slices.Equal(listed[strategy], want) {
			t.Errorf("for %s the manual lists\n%v\nbut it takes\n%v", strategy, listed[strategy], want)
		}
	}
}
