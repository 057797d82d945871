package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// TestMain lets a copy of the test program stand in for the command.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "kodiak-kernel" {
		main()
		return
	}
	os.Exit(m.Run())
}

// drive installs the kernel into a scratch folder, and runs a script of testdata against it.
func drive(t *testing.T, script string, args ...string) {
	python, prefix := testenv.Python(t, "nbclient", "jupyter_client"), t.TempDir()
	program := filepath.Join(prefix, "kodiak-kernel")
	self, err := os.ReadFile(os.Args[0])
	if err == nil {
		err = os.WriteFile(program, self, 0o700)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, command := range [][]string{{program, "install", "--prefix", prefix}, append([]string{python, filepath.Join("testdata", script)}, args...)} {
		cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
		cmd.Env = append(os.Environ(), "JUPYTER_PATH="+filepath.Join(prefix, "share", "jupyter"), "JUPYTER_RUNTIME_DIR="+prefix, "KODIAK_PYTHON="+python)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", command, err, out)
		}
	}
}

func TestWithJupytersOwnClient(t *testing.T) { drive(t, "client.py") }

// With KODIAK_TEST_UPDATE=1 this saves the notebooks with their new output.
func TestNotebooksGiveTheirSavedOutput(t *testing.T) {
	notebooks, err := filepath.Glob("../../notebooks/*.ipynb")
	if len(notebooks) < 3 {
		t.Fatalf("found %v, %v", notebooks, err)
	}
	drive(t, "notebooks.py", notebooks...)
}
