// Package symbols registers the packages that cells can import with the interpreter.
package symbols

import (
	"go/constant"
	"path"
	"reflect"
	"slices"
	"sync"

	"github.com/goplus/ixgo"

	_ "github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/symbols/standard" // the rest of what cells can import
)

//go:generate go run ./gen

// table holds a package's public names. A type is a nil pointer to it, and a variable is its address.
type table struct {
	funcs, types, vars, consts map[string]any
	// generics is the source of the generic functions, which have no compiled form.
	generics string
}

var importable = sync.OnceValue(ixgo.PackageList)

func register(importPath string, t table) {
	ixgo.RegisterPackageLazy(importPath, func() *ixgo.Package { return t.load(importPath) })
	if t.generics != "" {
		ixgo.RegisterPatch(importPath, t.generics)
	}
}

func (t table) load(importPath string) *ixgo.Package {
	p := &ixgo.Package{
		Name: path.Base(importPath), Path: importPath, Deps: map[string]string{},
		Funcs: map[string]reflect.Value{}, Vars: map[string]reflect.Value{},
		NamedTypes: map[string]reflect.Type{}, Interfaces: map[string]reflect.Type{}, AliasTypes: map[string]reflect.Type{},
		TypedConsts: map[string]ixgo.TypedConst{}, UntypedConsts: map[string]ixgo.UntypedConst{},
	}
	for name, f := range t.funcs {
		p.Funcs[name] = reflect.ValueOf(f)
	}
	for name, address := range t.vars {
		p.Vars[name] = reflect.ValueOf(address)
	}
	for name, pointer := range t.types {
		switch declared := reflect.TypeOf(pointer).Elem(); {
		case declared.PkgPath() != importPath || declared.Name() != name:
			p.AliasTypes[name] = declared
		case declared.Kind() == reflect.Interface:
			p.Interfaces[name] = declared
		default:
			p.NamedTypes[name] = declared
		}
	}
	for name, value := range t.consts {
		addConstant(p, name, reflect.ValueOf(value))
	}
	seen := map[reflect.Type]bool{}
	for _, members := range []map[string]any{t.funcs, t.types, t.vars, t.consts} {
		for _, member := range members {
			addDependencies(p, reflect.TypeOf(member), seen)
		}
	}
	return p
}

// addConstant takes one of a default type, such as int, for an untyped constant.
func addConstant(p *ixgo.Package, name string, v reflect.Value) {
	var value constant.Value
	switch {
	case v.CanInt():
		value = constant.MakeInt64(v.Int())
	case v.CanUint():
		value = constant.MakeUint64(v.Uint())
	case v.CanFloat():
		value = constant.MakeFloat64(v.Float())
	case v.Kind() == reflect.Bool:
		value = constant.MakeBool(v.Bool())
	default:
		value = constant.MakeString(v.String())
	}
	if untyped := map[string]string{"int": "int", "float64": "float", "string": "string", "bool": "bool"}[v.Type().String()]; untyped != "" {
		p.UntypedConsts[name] = ixgo.UntypedConst{Typ: "untyped " + untyped, Value: value}
	} else {
		p.TypedConsts[name] = ixgo.TypedConst{Typ: v.Type(), Value: value}
	}
}

// addDependencies notes the importable packages that a type reaches. The interpreter loads
// those first; otherwise it could make a second time.Duration on its way through ours.
func addDependencies(p *ixgo.Package, t reflect.Type, seen map[reflect.Type]bool) {
	if seen[t] {
		return
	}
	seen[t] = true
	if from := t.PkgPath(); from != "" && from != p.Path && slices.Contains(importable(), from) {
		p.Deps[from] = path.Base(from)
		return
	}
	var parts []reflect.Type
	switch t.Kind() {
	case reflect.Map:
		parts = append(parts, t.Key(), t.Elem())
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Chan:
		parts = append(parts, t.Elem())
	case reflect.Func:
		parts = slices.AppendSeq(slices.Collect(t.Ins()), t.Outs())
	case reflect.Struct:
		for field := range t.Fields() {
			parts = append(parts, field.Type)
		}
	}
	if t.PkgPath() != "" {
		parts = append(parts, reflect.PointerTo(t))
	}
	for method := range t.Methods() {
		parts = append(parts, method.Type)
	}
	for _, part := range parts {
		addDependencies(p, part, seen)
	}
}
