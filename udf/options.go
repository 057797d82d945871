package udf

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Option is a setting of a function.
type Option func(*settings)

type settings struct {
	name         string
	result       plan.Type
	columns      []string
	nullOnError  bool
	calledOnNull bool
	timeout      time.Duration

	interpreter string
	imports     []string // nil allows all
	noCPython   bool
	batch       bool
	folder      string
}

func settingsOf(opts []Option) *settings {
	s := new(settings)
	for _, set := range opts {
		if set != nil {
			set(s)
		}
	}
	return s
}

// Named picks the def of that name instead of the last one. It also names a lambda.
func Named(name string) Option { return func(s *settings) { s.name = name } }

// Returns gives the result's type, in place of an annotation or a guess.
// Integers and floats are always 64 bits wide.
func Returns(t plan.Type) Option { return func(s *settings) { s.result = tier.Widen(t) } }

// Columns names the columns of a function that returns several: one name for
// each item of a tuple, or the keys of a dict.
func Columns(names ...string) Option { return func(s *settings) { s.columns = slices.Clone(names) } }

// NullOnError makes a row NULL when the function raises an exception or returns
// an error for it. Running out of time, memory or stack still fails the query,
// as does a panic, and a result that does not suit a type that was inferred.
func NullOnError() Option { return func(s *settings) { s.nullOnError = true } }

// CalledOnNullInput passes None for NULL to every parameter of a Python function, whatever
// its annotation. A Go function gets NULL through its pointers, and does not take this option.
func CalledOnNullInput() Option { return func(s *settings) { s.calledOnNull = true } }

// Timeout fails a query when one batch of rows, of about 2,000, takes longer
// than d on the embedded engine. Without it a CPython worker has five minutes
// and the other tiers have no limit. A negative d removes every limit.
func Timeout(d time.Duration) Option { return func(s *settings) { s.timeout = d } }

// Interpreter names the Python program, or the folder of the virtualenv, that
// runs the cpython tier on this machine. The default is the one in the
// environment variable KODIAK_PYTHON, else the active virtualenv, else python3.
func Interpreter(path string) Option { return func(s *settings) { s.interpreter = path } }

// AllowImports refuses a source that imports anything but these modules, their
// submodules, typing and __future__. It catches mistakes: it is not a sandbox.
func AllowImports(modules ...string) Option {
	return func(s *settings) { s.imports = slices.Concat(s.imports, modules, []string{"typing", "__future__"}) }
}

// NoCPython keeps the function from the cpython tier, on every engine. It then
// reaches no file, process, network or environment, or else it does not run.
func NoCPython() Option { return func(s *settings) { s.noCPython = true } }

// Batch calls a Python function once for many rows, with a numpy array for each
// argument, and expects an array of as many results. It runs on the cpython
// tier. A function whose parameters are annotated np.ndarray or pd.Series needs no option.
func Batch() Option { return func(s *settings) { s.batch = true } }

// nameColumns applies [Columns] to a result, and checks the names that it ends up with.
func (s *settings) nameColumns(t plan.Type) (plan.Type, error) {
	if s.columns != nil {
		if len(t.Fields) != len(s.columns) {
			return t, fmt.Errorf("udf.Columns gives %s, but the result is %s", tier.Count(len(s.columns), "name"), t)
		}
		t.Fields = slices.Clone(t.Fields)
		for i, name := range s.columns {
			t.Fields[i].Name = name
		}
	}
	seen := map[string]bool{}
	for _, f := range t.Fields {
		if f.Name == "" {
			return t, errors.New("a column of the result has no name")
		}
		if seen[strings.ToLower(f.Name)] {
			return t, fmt.Errorf("two columns of the result are named %q", f.Name)
		}
		seen[strings.ToLower(f.Name)] = true
	}
	return t, nil
}
