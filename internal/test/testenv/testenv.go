// Package testenv finds the outside tools that tests use as oracles and servers.
package testenv

import (
	"cmp"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
)

// Missing skips the test for want of a tool, or fails it under KODIAK_TEST_ALL=1.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("KODIAK_TEST_ALL") == "1" {
		t.Fatalf("KODIAK_TEST_ALL is set, but this test needs %s", what)
	}
	t.Skipf("skipped: needs %s", what)
}

// Long reports whether KODIAK_TEST_LONG=1 asks for the tests at full size.
func Long() bool { return os.Getenv("KODIAK_TEST_LONG") == "1" }

// Size returns long under KODIAK_TEST_LONG=1, and otherwise quick.
func Size(quick, long int) int {
	if Long() {
		return long
	}
	return quick
}

var pythonChecks sync.Map

// Python returns a CPython 3.11 that has the given modules: the one that
// KODIAK_TEST_PYTHON names, or else python3 on the PATH.
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	python := FindPython(modules...)
	if python == "" {
		Missing(t, strings.Join(append([]string{"Python 3.11 (KODIAK_TEST_PYTHON)"}, modules...), ", "))
	}
	return python
}

// FindPython is [Python] for a test that can do without, and returns "" if there is none.
// The path is that of the interpreter itself, not of a shim such as pyenv's.
func FindPython(modules ...string) string {
	const check = "import sys, importlib.util as u\n" +
		"if sys.version_info[:2] == (3, 11) and all(map(u.find_spec, sys.argv[1:])): print(sys.executable)"
	once, _ := pythonChecks.LoadOrStore(strings.Join(modules, " "), sync.OnceValue(func() string {
		python := cmp.Or(os.Getenv("KODIAK_TEST_PYTHON"), "python3")
		path, _ := exec.Command(python, append([]string{"-c", check}, modules...)...).Output() // a failure prints no path
		return strings.TrimSpace(string(path))
	}))
	return once.(func() string)()
}
