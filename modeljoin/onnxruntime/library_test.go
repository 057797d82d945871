package onnxruntime

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// A process loads one library for good, so this test runs in a process of its own.
func TestSetLibrary(t *testing.T) {
	const isChild = "KODIAK_TEST_SET_LIBRARY"
	if needRuntime(t); os.Getenv(isChild) == "" {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestSetLibrary$")
		child.Env = append(os.Environ(), isChild+"=1")
		if out, err := child.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		return
	}
	absent := filepath.Join(t.TempDir(), "absent.so")
	SetLibrary(absent)
	if err := load(); err == nil || !strings.Contains(err.Error(), absent) {
		t.Fatalf("got %v, want an error that names %s", err, absent)
	}
	t.Setenv("KODIAK_ONNXRUNTIME", absent)
	SetLibrary(inWheel())
	if err := load(); err != nil {
		t.Fatal(err)
	}
}
