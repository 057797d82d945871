package cpython

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Spark's own tests need a cluster. This one needs only pyarrow.
func TestArrowModule(t *testing.T) {
	python := testenv.Python(t, "pyarrow")
	fn, err := tier.Load("from datetime import date\ndef f(d: date, n: int) -> tuple[date, list[float]]:\n  return d.replace(day=n), [n]")
	if err != nil {
		t.Fatal(err)
	}
	module := (&Program{Function: fn}).Arrow(nil).(*plan.Invoke).Routine.Body
	const driver = `
days = pa.array([40, None], pa.date32())
print(run({}, days, pa.array([2, 3], pa.int32())).to_pylist())
run({}, days, pa.array([30, 3]))
`
	cmd := exec.Command(python, "-")
	cmd.Stdin = strings.NewReader(module + driver)
	output, _ := cmd.CombinedOutput() // the last call fails
	for _, want := range []string{
		"[{'_0': datetime.date(1970, 2, 2), '_1': [2.0]}, None]",
		"f(datetime.date(1970, 2, 10), 30): line 3: ValueError: day is out of range for month",
	} {
		if !strings.Contains(string(output), want) {
			t.Errorf("the output lacks %s:\n%s", want, output)
		}
	}
}
