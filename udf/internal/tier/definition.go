package tier

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Definition is a function in a source text, before it meets any columns.
type Definition struct {
	Name string
	// Source is what CPython runs. It binds the function to Entry.Name.
	Source string
	// Module lacks the defs, the imports and the main block that the function does not need.
	Module *syntax.Module
	Entry  *syntax.FunctionDef
	// Imports are the import statements of the whole source.
	Imports []syntax.Stmt
	// Rebound is a later statement's binding of the function's name, or nil.
	// With one, Entry is not what the name refers to.
	Rebound syntax.Node
	// Newer is Python 3.11's error for a source that needs 3.12, or nil. With one, Module is only an outline.
	Newer *syntax.Error

	globals *syntax.Scope
}

// bareLambda is the name to which a lambda that has none is bound.
const bareLambda = "_lambda_"

// Define finds the function of that name in source, or the last one if name is
// empty. A lambda with no name of its own answers to any.
func Define(source, name string) (*Definition, error) {
	source = syntax.Dedent(source)
	module, err := syntax.Parse(source)
	var newer *syntax.Error
	if errors.As(err, &newer) {
		if module = syntax.ParseNewer(source); module != nil {
			err = nil
		}
	}
	if err != nil {
		return nil, err
	}
	d := &Definition{Name: name, Source: source, Module: module, Newer: newer}
	if err := d.findEntry(); err != nil {
		return nil, err
	}
	syntax.Walk(module, func(n syntax.Node) bool {
		switch n.(type) {
		case *syntax.Import, *syntax.ImportFrom:
			d.Imports = append(d.Imports, n.(syntax.Stmt))
		}
		return !isMainBlock(n)
	})
	module.Body = slices.DeleteFunc(module.Body, func(s syntax.Stmt) bool { return isMainBlock(s) })
	d.globals = syntax.ScopeOf(module)
	if bindings := d.globals.Bindings[d.Entry.Name]; bindings[len(bindings)-1] != syntax.Node(d.Entry) {
		d.Rebound = bindings[len(bindings)-1]
	}
	if d.Newer != nil {
		return d, nil
	}
	return d, d.resolveNames()
}

func (d *Definition) findEntry() error {
	var names []string
	for i, s := range slices.Backward(d.Module.Body) {
		def := asDef(s)
		if def == nil {
			continue
		}
		_, isDef := s.(*syntax.FunctionDef)
		// A lambda above the last statement is a helper, unless it is asked for.
		isLast := isDef || i == len(d.Module.Body)-1 || !slices.ContainsFunc(d.Module.Body, isFunctionDef)
		wanted := isLast
		if d.Name != "" {
			wanted = def.Name == d.Name || def.Name == bareLambda
		}
		if !wanted {
			names = append(names, def.Name)
			continue
		}
		if def.Async {
			return fmt.Errorf("line %d: %s is async; a function must return its value", def.Line, def.Name)
		}
		d.Entry, d.Module.Body[i] = def, def
		if def.Name == bareLambda {
			d.Source = insert(d.Source, s.Position(), bareLambda+" = ")
		}
		if d.Name == "" {
			d.Name = strings.Replace(def.Name, bareLambda, "lambda", 1)
		}
		return nil
	}
	if d.Name == "" {
		return errors.New("the source has no def or lambda at its top level")
	}
	return fmt.Errorf("the source defines no function %q%s", d.Name, suggest.Hint(d.Name, names))
}

func isFunctionDef(s syntax.Stmt) bool {
	_, ok := s.(*syntax.FunctionDef)
	return ok
}

// asDef returns the def that a statement is or amounts to, or nil.
func asDef(s syntax.Stmt) *syntax.FunctionDef {
	name, value := bareLambda, syntax.Expr(nil)
	switch s := s.(type) {
	case *syntax.FunctionDef:
		return s
	case *syntax.ExprStmt:
		value = s.Value
	case *syntax.Assign:
		if target, ok := s.Targets[0].(*syntax.Name); ok && len(s.Targets) == 1 {
			name, value = target.ID, s.Value
		}
	}
	lambda, ok := value.(*syntax.Lambda)
	if !ok {
		return nil
	}
	body := &syntax.Return{Pos: lambda.Body.Position(), Value: lambda.Body}
	return &syntax.FunctionDef{Pos: lambda.Pos, Name: name, Args: lambda.Args, Body: []syntax.Stmt{body}}
}

func insert(source string, at syntax.Pos, text string) string {
	lines := strings.Split(source, "\n")
	line := []rune(lines[at.Line-1])
	lines[at.Line-1] = string(line[:at.Col-1]) + text + string(line[at.Col-1:])
	return strings.Join(lines, "\n")
}

// isMainBlock recognises if __name__ == "__main__", which never runs here.
func isMainBlock(n syntax.Node) bool {
	s, ok := n.(*syntax.If)
	if !ok || s.Else != nil {
		return false
	}
	test, ok := s.Test.(*syntax.Compare)
	if !ok || len(test.Ops) != 1 || test.Ops[0] != syntax.Eq {
		return false
	}
	text, ok := test.Comparators[0].(*syntax.Str)
	return ok && text.Value == "__main__" && isName(test.Left, "__name__")
}

func isName(e syntax.Expr, id string) bool {
	name, ok := e.(*syntax.Name)
	return ok && name.ID == id
}
