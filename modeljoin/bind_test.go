package modeljoin_test

import (
	"slices"
	"testing"

	"github.com/kodiakframe/kodiak/modeljoin"
	tm "github.com/kodiakframe/kodiak/modeljoin/internal/testmodel"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func TestAModelPicksAndBindsItsFeatures(t *testing.T) {
	model := tm.Must(modeljoin.FromBytes("m", sumAndDifference, modeljoin.Name("sums")))
	number := plan.Of(plan.Float64)
	columns := plan.Schema{{Name: "b c", Type: number}, {Name: "A", Type: number}, {Name: "z", Type: number}}
	if got := slices.Sorted(slices.Values(tm.Must(model.Pick(columns)))); !slices.Equal(got, []string{"A", "b c"}) {
		t.Errorf("it picks %q", got)
	}
	if got := tm.Must(model.Bind(columns[:2])).Outputs().String(); got != "total float32, gap float32" {
		t.Errorf("it gives %s", got)
	}
	if got := tm.Must(model.Describe()).Inputs[0].String(); got != "a float32" || model.Name() != "sums" {
		t.Errorf("%s takes %s", model.Name(), got)
	}
	_, err := model.Bind(columns)
	tm.WantError(t, err, "sums")
	_, err = model.BindContributions(columns[:2], nil)
	tm.WantError(t, err, "sums", "contributions")
}
