package interp

import (
	"go/ast"
	"go/types"
	"reflect"
	"slices"
)

// earlierReceiver returns the type of an earlier cell whose method decl is, or nil.
func (c *cell) earlierReceiver(decl ast.Decl) *types.Named {
	f, ok := decl.(*ast.FuncDecl)
	if !ok || f.Recv == nil {
		return nil
	}
	method, ok := c.info.Defs[f.Name].(*types.Func)
	if !ok || method.Signature().Recv() == nil {
		return nil
	}
	receiver := types.Unalias(method.Signature().Recv().Type())
	if pointer, ok := receiver.(*types.Pointer); ok {
		receiver = types.Unalias(pointer.Elem())
	}
	if named, ok := receiver.(*types.Named); ok && c.units[named.Obj().Pkg()] != nil {
		return named
	}
	return nil
}

// extendEarlierTypes gives the cell's methods to the types of earlier cells, in place of any of the same name.
func (c *cell) extendEarlierTypes() (faults []types.Error) {
	for _, decl := range c.declarations {
		named := c.earlierReceiver(decl)
		if named == nil {
			continue
		}
		method := c.info.Defs[decl.(*ast.FuncDecl).Name].(*types.Func)
		if reason := c.whyNotExtend(named, method); reason != "" {
			faults = append(faults, types.Error{Fset: c.ixgo.FileSet, Pos: decl.Pos(), Msg: named.Obj().Name() + reason})
			continue
		}
		old := slices.Collect(named.Methods())
		others := slices.DeleteFunc(slices.Clone(old), func(m *types.Func) bool { return m.Name() == method.Name() })
		setMethods(named, append(others, method))
		c.onFailure(func() { setMethods(named, old) })
		c.extended = append(c.extended, named)
	}
	return faults
}

func (c *cell) whyNotExtend(named *types.Named, method *types.Func) string {
	if named.TypeParams().Len() > 0 {
		return " is generic, so its methods must be in the cell that declares it"
	}
	switch named.Underlying().(type) {
	case *types.Pointer, *types.Interface:
		return " is a pointer or an interface, and cannot have methods"
	}
	old, path, _ := types.LookupFieldOrMethod(named, true, c.pkg, method.Name())
	if _, isField := old.(*types.Var); isField && len(path) == 1 {
		return " has a field " + method.Name() + ", and cannot have a method of that name"
	} else if old != nil && old.Pkg() == c.pkg {
		return " has the method " + method.Name() + " twice in this cell"
	}
	return ""
}

// setMethods overwrites the type, since go/types can only add to one.
func setMethods(named *types.Named, methods []*types.Func) {
	reflect.ValueOf(named).Elem().Set(reflect.ValueOf(types.NewNamed(named.Obj(), named.Underlying(), methods)).Elem())
}
