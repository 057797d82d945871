// Package cpython runs a function in a real CPython: in worker processes
// beside the embedded engine, in PL/Python, or in Spark's workers. All three
// share kodiak_calls.py, so they convert and check values alike.
package cpython

import (
	_ "embed"
	"encoding/json"
	"regexp"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

var (
	//go:embed kodiak_calls.py
	callsModule string
	//go:embed worker.py
	workerModule string
	//go:embed plpython.py
	plpythonModule string
	//go:embed arrow_batches.py
	arrowModule string
)

var linkedImports = regexp.MustCompile(`(?m)^from (kodiak_calls|__future__) import .*$`)

// link makes one module of a host's module and the code that all hosts share.
func link(host string) string { return callsModule + linkedImports.ReplaceAllString(host, "") }

// Program is a function with the settings that only CPython has.
type Program struct {
	*tier.Function
	// Batch passes numpy arrays of many rows.
	Batch bool
	// Imports lists the modules that may be imported, or is nil to allow all.
	Imports []string
	// Folder is searched first for imports, by local workers.
	Folder string
	// Arrays names, for each parameter, the library whose array or series it takes, or is "".
	Arrays []string
	// StandsIn is set if other rows of the column are computed by a tier that follows Python 3.11.
	StandsIn bool
	// NewerLine is the first line that needs Python 3.12, or 0.
	NewerLine int
}

// spec is the program as the Python side reads it.
func (p *Program) spec() string {
	params, strict := []any{}, []bool{}
	for _, param := range p.Params {
		params, strict = append(params, typeSpec(param.Type)), append(strict, param.Strict)
	}
	text, _ := json.Marshal(map[string]any{ // plain values cannot fail
		"name": p.Name, "source": p.Source, "entry": p.Entry.Name,
		"params": params, "strict": strict, "result": typeSpec(p.Result), "inferred": p.Inferred,
		"null_on_error": p.NullOnError, "batch": p.Batch, "imports": p.Imports, "folder": p.Folder,
		"arrays": p.Arrays, "stands_in": p.StandsIn, "newer_line": p.NewerLine,
	})
	return string(text)
}

func typeSpec(t plan.Type) map[string]any {
	var elem any
	if t.Elem != nil {
		elem = typeSpec(*t.Elem)
	}
	var members []any
	for _, f := range t.Fields {
		members = append(members, typeSpec(f.Type))
	}
	return map[string]any{
		"kind": t.Kind.String(), "name": t.String(), "precision": t.Precision, "scale": t.Scale,
		"elem": elem, "members": members, "names": t.Fields.Names(), "is_map": tier.IsMap(t),
	}
}
