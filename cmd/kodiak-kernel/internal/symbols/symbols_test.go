package symbols

import (
	"os/exec"
	"testing"
)

func TestTablesAreFresh(t *testing.T) {
	if out, err := exec.CommandContext(t.Context(), "go", "run", "./gen", "-check").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
}
