package interp

import (
	"go/types"
	"reflect"
	"slices"
	"sync"

	"github.com/goplus/ixgo"
	"github.com/goplus/reflectx"
	_ "github.com/goplus/reflectx/icall/icall4096" // room for the methods of cells' types
	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"
)

// memory is what outlives the program of a cell: variables, and the run-time form of
// each named type and some unnamed ones. It offers them to every program as if they were compiled code.
type memory struct {
	*ixgo.TypesLoader
	ixgo    *ixgo.Context
	links   links
	locals  localTypes
	serial  int
	offered map[string]*ixgo.Package

	mu    sync.Mutex   // the goroutines of earlier cells may look up a type
	types typeutil.Map // from types.Type to reflect.Type
	// unbound holds the methods of new types, until a program has compiled them.
	unbound []*method
}

// method is what compiled code calls on a value of a cell's type.
type method struct {
	object    *types.Func
	signature reflect.Type
	call      func([]reflect.Value) []reflect.Value
}

// LookupReflect implements [ixgo.Loader].
func (m *memory) LookupReflect(t types.Type) (reflect.Type, bool) {
	if named, ok := t.(*types.Named); ok && named.Obj().Pkg() != nil {
		return m.reflectType(t), true
	}
	return m.TypesLoader.LookupReflect(t)
}

func (m *memory) reflectType(t types.Type) reflect.Type {
	m.mu.Lock()
	defer m.mu.Unlock()
	maker := &typeMaker{memory: m}
	if named, isNamed := types.Unalias(t).(*types.Named); isNamed {
		if known, ok := maker.LookupReflect(named); ok {
			return known
		}
	}
	// A context knows interfaces by their spelling, which may mean other types in a later cell.
	record := ixgo.NewTypesRecord(m.ixgo, reflectx.NewContext(), ssa.NewProgram(m.ixgo.FileSet, 0), maker, maker, nil)
	lendUnnamed(&m.types, record)
	made, _ := record.ToType(t)
	for _, unnamed := range unnamedCopies(record) {
		m.types.Set(unnamed, madeBy(record).At(unnamed))
	}
	for _, named := range maker.missing {
		as, _ := record.ToType(named)
		keepFieldsPlain(named, as)
		m.types.Set(named, as)
	}
	m.links.noteReceivers(record, func(named *types.Named) bool { return slices.Contains(maker.missing, named) })
	return made
}

// typeMaker notes what ixgo asks for while it makes one type.
type typeMaker struct {
	*memory
	missing []*types.Named
}

// LookupReflect implements [ixgo.Loader].
func (m *typeMaker) LookupReflect(t types.Type) (reflect.Type, bool) {
	if known, ok := m.types.At(t).(reflect.Type); ok {
		return known, true
	}
	known, ok := m.TypesLoader.LookupReflect(t)
	if named, isNamed := t.(*types.Named); isNamed && !ok {
		m.missing = append(m.missing, named)
	}
	return known, ok
}

// FindMethod implements [ixgo.FindMethod].
func (m *typeMaker) FindMethod(signature reflect.Type, object *types.Func) func([]reflect.Value) []reflect.Value {
	later := &method{object: object, signature: signature}
	m.unbound = append(m.unbound, later)
	return func(args []reflect.Value) []reflect.Value { return later.call(args) }
}

func (m *memory) takeUnbound() []*method {
	m.mu.Lock()
	defer m.mu.Unlock()
	taken := m.unbound
	m.unbound = nil
	return taken
}

// edit changes the known types, while no goroutine looks at them.
func (m *memory) edit(change func(*typeutil.Map)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change(&m.types)
}

// checkpoint returns the function that puts back the types as they are known now.
func (m *memory) checkpoint() (restore func()) {
	saved := map[types.Type]any{}
	m.edit(func(known *typeutil.Map) { known.Iterate(func(t types.Type, as any) { saved[t] = as }) })
	return func() {
		m.takeUnbound()
		m.edit(func(known *typeutil.Map) {
			*known = typeutil.Map{}
			for t, as := range saved {
				known.Set(t, as)
			}
		})
	}
}

// forget drops and returns the run-time types that are made from the given ones. A run-time type cannot get other methods.
func (m *memory) forget(changed []*types.Named) map[reflect.Type]types.Type {
	retired := map[reflect.Type]types.Type{}
	m.edit(func(known *typeutil.Map) {
		for _, t := range known.Keys() {
			if reaches(t, changed, map[*types.Named]bool{}) {
				retired[known.At(t).(reflect.Type)] = t
				known.Delete(t)
			}
		}
	})
	return retired
}

// eachNamed visits the named types in the spelling of a type.
func eachNamed(t types.Type, visit func(*types.Named)) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		visit(t)
		for argument := range t.TypeArgs().Types() {
			eachNamed(argument, visit)
		}
	case *types.Map:
		eachNamed(t.Key(), visit)
		eachNamed(t.Elem(), visit)
	case interface{ Elem() types.Type }:
		eachNamed(t.Elem(), visit)
	case *types.Struct:
		for field := range t.Fields() {
			eachNamed(field.Type(), visit)
		}
	case *types.Tuple:
		for v := range t.Variables() {
			eachNamed(v.Type(), visit)
		}
	case *types.Signature:
		eachNamed(t.Params(), visit)
		eachNamed(t.Results(), visit)
	case *types.Interface:
		for method := range t.Methods() {
			eachNamed(method.Type(), visit)
		}
	}
}

// reaches reports whether one of the targets is a part of t, or of its methods' signatures.
func reaches(t types.Type, targets []*types.Named, seen map[*types.Named]bool) (found bool) {
	eachNamed(t, func(named *types.Named) {
		origin, pkg := named.Origin(), named.Obj().Pkg()
		if isFromCell := pkg != nil && pkg.Path() == "main"; !isFromCell || seen[origin] {
			return
		}
		seen[origin] = true
		found = found || slices.Contains(targets, origin) || reaches(origin.Underlying(), targets, seen)
		for method := range origin.Methods() {
			found = found || reaches(method.Type(), targets, seen)
		}
	})
	return found
}
