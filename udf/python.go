package udf

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Python returns the last def or lambda of source, which may also hold imports,
// constants, classes and helpers. It runs nothing. It reports a syntax error,
// or a name that nobody defines, with its line.
func Python(source string, opts ...Option) (*Func, error) {
	s := settingsOf(opts)
	f, err := newPython(source, s)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cmp.Or(s.name, "Python function"), err)
	}
	return f, nil
}

// PythonFile is [Python] for the source in a file. On the cpython tier of the
// embedded engine, the file can import the modules beside it.
func PythonFile(path string, opts ...Option) (*Func, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	source, err := io.ReadAll(io.LimitReader(file, syntax.MaxSource+1))
	if err != nil {
		return nil, err
	}
	s := settingsOf(opts)
	if s.folder, err = filepath.Abs(filepath.Dir(path)); err != nil {
		return nil, err
	}
	f, err := newPython(string(source), s)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

func newPython(source string, s *settings) (*Func, error) {
	d, err := tier.Define(source, s.name)
	if err != nil {
		return nil, err
	}
	if err := s.checkImports(d.Imports); err != nil {
		return nil, err
	}
	f := &Func{name: d.Name, source: source, result: s.result}
	if f.result.Kind == plan.Null {
		f.result = d.Declared(d.Entry.Returns, s.batch).Type
	}
	for _, arg := range d.Entry.Args.Args {
		a := d.Annotation(arg.Annotation)
		if a.Mixed || a.Array != "" || s.batch || tier.HoldsDict(a.Type) {
			a.Type = plan.Type{}
		}
		f.params = append(f.params, plan.Field{Name: arg.Name, Type: a.Type})
		if arg.Default == nil {
			f.required++
		}
	}
	f.bind = func(args []plan.Type) (plan.BoundFunction, error) { return bindPython(d, s, args) }
	return f, nil
}

func (s *settings) checkImports(imports []syntax.Stmt) error {
	if s.imports == nil {
		return nil
	}
	for _, statement := range imports {
		for _, module := range tier.Imported(statement) {
			if !slices.ContainsFunc(s.imports, func(allowed string) bool { return strings.HasPrefix(module+".", allowed+".") }) {
				return fmt.Errorf("line %d: ImportError: %s is not among the allowed imports", statement.Position().Line, module)
			}
		}
	}
	return nil
}

// takesArrays reports whether the annotations ask for the batch form: a series,
// or an array where the argument is a single value.
func takesArrays(d *tier.Definition, args []plan.Type) bool {
	for i, column := range args {
		if param := d.Param(i); param != nil {
			library := d.Annotation(param.Annotation).Array
			if library != "" && (library != "numpy" || column.Kind != plan.List) {
				return true
			}
		}
	}
	return false
}

func bindPython(d *tier.Definition, s *settings, args []plan.Type) (plan.BoundFunction, error) {
	batch := s.batch || takesArrays(d, args)
	fn, err := d.Bind(args, batch)
	if err != nil {
		return nil, err
	}
	fn.NullOnError, fn.Inferred = s.nullOnError, s.result.Kind == plan.Null && leavesOpen(fn.Result)
	for i := range fn.Params {
		if batch {
			// An array of numbers cannot hold None, so only those who ask get a mask.
			fn.Params[i].Strict = !d.Annotation(d.Param(i).Annotation).Optional
		}
		fn.Params[i].Strict = fn.Params[i].Strict && !s.calledOnNull
	}
	if fn.Result, err = resultOf(d, s, fn, batch); err != nil {
		return nil, err
	}
	return newPythonCall(d, s, fn, batch), nil
}
