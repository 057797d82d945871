package udf

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Func is a Python or a Go function that queries can call. It is safe to share
// between goroutines, frames and databases. It is compiled once for each set
// of argument types, and needs no closing.
type Func struct {
	name, source string
	params       []plan.Field
	required     int
	result       plan.Type
	bind         func(args []plan.Type) (plan.BoundFunction, error)

	mu    sync.Mutex
	bound map[string]plan.BoundFunction
}

// Name returns the name by which messages and Explain call the function.
func (f *Func) Name() string {
	if f == nil {
		return "nil"
	}
	return f.name
}

// Source returns a Python function's source as it was given, or "" for a Go function.
func (f *Func) Source() string { return f.source }

// Params returns the declared types of the positional parameters, and how many
// of them a call must give. What the arguments decide has the kind Null.
func (f *Func) Params() (types []plan.Type, required int) {
	for _, p := range f.params {
		types = append(types, p.Type)
	}
	return types, f.required
}

// Signature describes the function for people, as in "slot(hhmm int64) text".
func (f *Func) Signature() string {
	spell := func(t plan.Type) string {
		if t.Kind == plan.Null {
			return ""
		}
		return " " + strings.NewReplacer("<null>", "", "<>", "").Replace(t.String())
	}
	params := make([]string, len(f.params))
	for i, p := range f.params {
		params[i] = strings.TrimSpace(p.Name + spell(p.Type))
	}
	return fmt.Sprintf("%s(%s)%s", f.name, strings.Join(params, ", "), spell(f.result))
}

// Bind implements [plan.Function]. It is plumbing, which frames and SQL call once they know
// the types of the arguments. A program has no need of it.
func (f *Func) Bind(args []plan.Type) (plan.BoundFunction, error) {
	if f == nil || f.bind == nil {
		return nil, errors.New("the function was not made by udf.Python or udf.Go; check the error that they returned")
	}
	key := keyOf(args...)
	f.mu.Lock()
	defer f.mu.Unlock()
	if b, ok := f.bound[key]; ok {
		return b, nil
	}
	b, err := f.bind(slices.Clone(args))
	if err != nil {
		return nil, err
	}
	if f.bound == nil {
		f.bound = map[string]plan.BoundFunction{}
	}
	f.bound[key] = b
	return b, nil
}

// keyOf tells types apart, also by what a map holds, which its name leaves out.
func keyOf(types ...plan.Type) string {
	key := fmt.Sprint(types)
	for _, t := range types {
		if t.Elem != nil {
			key += keyOf(*t.Elem)
		}
		for _, f := range t.Fields {
			key += keyOf(f.Type)
		}
	}
	return key
}

// call is what the bound forms of Python and Go functions share.
type call struct {
	name   string
	params []plan.Type
	result plan.Type
}

// Name implements [plan.BoundFunction].
func (c *call) Name() string { return c.name }

// Params implements [plan.BoundFunction].
func (c *call) Params() []plan.Type { return c.params }

// Result implements [plan.BoundFunction].
func (c *call) Result() plan.Type { return c.result }

func (c *call) inProcess(kernel plan.Kernel, args []plan.Expr) plan.Expr {
	routine := &plan.Routine{Name: c.name, Result: c.result, Language: plan.InProcess, Kernel: kernel}
	invoke := &plan.Invoke{Routine: routine}
	for i, arg := range args {
		t := inVectors(c.params[i])
		routine.Params, invoke.Args = append(routine.Params, t), append(invoke.Args, plan.Convert(arg, t))
	}
	return invoke
}

func (c *call) note(how, reason string) plan.Note {
	return plan.Note{Kind: "function", Name: c.name, How: how, Reason: reason}
}
