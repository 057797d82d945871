package engine_test

import (
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/internal/run/progress"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func TestBatchesHoldExactlyTheValuesOrFail(t *testing.T) {
	integers := func(values ...int64) plan.Vector {
		v := plan.NewVector(plan.Of(plan.Int64), len(values))
		copy(plan.Values[int64](&v), values)
		return v
	}
	columns := plan.Schema{{Name: "a", Type: plan.Of(plan.Int8)}, {Name: "b", Type: plan.Of(plan.Int64)}}
	batch, err := engine.NewBatch(columns, []plan.Vector{integers(1, -128), integers(3, 4)})
	if err != nil {
		t.Fatal(err)
	}
	if want := engine.ArrowSchema(columns); !batch.Schema().Equal(want) || want.Field(0).Type.Name() != "int8" {
		t.Errorf("the batch has %v, and its columns cross as %v", batch.Schema(), want)
	}
	if back, err := engine.Vectors(columns, batch); err != nil || plan.Values[int8](&back[0])[1] != -128 {
		t.Errorf("got %v, %v", back, err)
	}
	if _, err := engine.Vectors(plan.Schema{columns[1], columns[0]}, batch); err == nil {
		t.Error("a batch was read as other types than its own")
	}
	for want, values := range map[string][]plan.Vector{
		"128":             {integers(128), integers(0)},
		"has 2 rows":      {integers(1), integers(1, 2)},
		"for 2 columns":   {integers(1)},
		"arrived as text": {integers(1), plan.NewVector(plan.Of(plan.String), 1)},
	} {
		if _, err := engine.NewBatch(columns, values); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}

func TestReportProgress(t *testing.T) {
	var meter progress.Meter
	half := func() float64 { return 0.5 }
	engine.ReportProgress(t.Context(), half)() // no one is waiting
	stop := engine.ReportProgress(progress.With(t.Context(), &meter), half)
	during := meter.Fraction()
	if stop(); during != 0.5 || meter.Fraction() >= 0 {
		t.Errorf("got %v, and then %v", during, meter.Fraction())
	}
}
