package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// testdata/table.txt holds the means that pandas gives for ONNX Runtime's predictions.
func TestEveryEnginePrintsTheSameTable(t *testing.T) {
	want, err := os.ReadFile("testdata/table.txt")
	if err != nil {
		t.Fatal(err)
	}
	for name, dsn := range map[string]func(testing.TB) string{
		"duckdb": func(testing.TB) string { return "" }, "postgres": testenv.Postgres, "spark": testenv.Spark,
	} {
		t.Run(name, func(t *testing.T) {
			var out strings.Builder
			if err := run(t.Context(), dsn(t), &out); err != nil {
				t.Fatal(err)
			}
			sql, table, _ := strings.Cut(out.String(), "\n\ncarrier")
			if !strings.Contains(sql, "SELECT") {
				t.Errorf("no SQL comes before the table:\n%s", &out)
			}
			if diff := cmp.Diff(string(want), "carrier"+table); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestEachRowMatchesCPythonAndONNXRuntime(t *testing.T) {
	output, err := exec.Command(testenv.Python(t, "onnxruntime", "pandas", "pyarrow"), "-B", "testdata/oracle.py").Output()
	if err != nil {
		t.Fatal(err)
	}
	db := dbtest.Open(t, "")
	scored, err := score(db.Read("flights.parquet"))
	if err != nil {
		t.Fatal(err)
	}
	type row struct{ DayPart, Prediction float64 }
	got, err := frame.Collect[row](t.Context(), scored)
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimSpace(string(output)), "\n")
	if len(got) != len(lines) {
		t.Fatalf("got %d rows, want %d", len(got), len(lines))
	}
	for i, line := range lines {
		var want row
		if _, err := fmt.Sscan(line, &want.DayPart, &want.Prediction); err != nil {
			t.Fatal(err)
		}
		if got[i].DayPart != want.DayPart || math.Abs(got[i].Prediction-want.Prediction) > 1e-5*math.Abs(want.Prediction) {
			t.Fatalf("row %d: got %v, want %v", i, got[i], want)
		}
	}
}
