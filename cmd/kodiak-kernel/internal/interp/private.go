package interp

import (
	"go/types"
	"maps"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"
	"weak"

	"github.com/goplus/ixgo"
	"github.com/goplus/reflectx"
	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"
)

// This file alone reaches into the unexported parts of ixgo, go/types and reflect. A test covers each use.

func private(owner any, name string) reflect.Value {
	field := reflect.ValueOf(owner).Elem().FieldByName(name)
	return reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()
}

// setTypeName changes a type's identity, which go/types takes from its name's object.
func setTypeName(named *types.Named, name *types.TypeName) {
	private(named, "obj").Set(reflect.ValueOf(name))
}

// fieldLayout mirrors the run-time form of a struct's field.
type fieldLayout struct {
	name unsafe.Pointer
	_    unsafe.Pointer // its type
	_    uintptr        // its offset
}

func fieldLayouts(t reflect.Type) *[]fieldLayout {
	header := reflect.TypeOf(t).Elem().Size() + unsafe.Sizeof(uintptr(0)) // the common part and the package's path
	return (*[]fieldLayout)(unsafe.Add(reflect.ValueOf(t).UnsafePointer(), header))
}

// keepFieldsPlain gives a new named struct its own copies of the names of its plain fields.
// ixgo makes struct{ P } by marking the one struct{ P P } as embedded, which would change every type made from that.
func keepFieldsPlain(named *types.Named, as reflect.Type) {
	declared, ok := named.Underlying().(*types.Struct)
	if !ok {
		return
	}
	for i := range declared.NumFields() {
		field := as.Field(i)
		if declared.Field(i).Embedded() || field.Name == "_" {
			continue
		}
		field.Anonymous, field.Type = false, reflect.TypeFor[fieldLayout]() // which no cell can embed
		layouts := slices.Clone(*fieldLayouts(as))
		layouts[i].name = (*fieldLayouts(reflect.StructOf([]reflect.StructField{field})))[0].name
		*fieldLayouts(as) = layouts
	}
}

func recordOf(interp *ixgo.Interp) *ixgo.TypesRecord {
	return private(interp, "record").Interface().(*ixgo.TypesRecord)
}

// madeBy returns a record's own table of run-time types.
func madeBy(record *ixgo.TypesRecord) *typeutil.Map {
	return private(record, "tcache").Interface().(*typeutil.Map)
}

//go:linkname compilePackages github.com/goplus/ixgo.checkPackages
func compilePackages(interp *ixgo.Interp, packages []*ssa.Package) error

// recompile repeats the last step of [ixgo.NewInterp], which gives no access to the record before it.
func recompile(interp *ixgo.Interp) error {
	for _, compiled := range []string{"preloadTypes", "funcs", "msets"} {
		private(interp, compiled).Clear()
	}
	isCompiledCode := func(pkg *ssa.Package) bool { return pkg.Func("init").Blocks == nil }
	return compilePackages(interp, slices.DeleteFunc(interp.MainPkg().Prog.AllPackages(), isCompiledCode))
}

type methodSets = map[reflect.Type]map[string]*ssa.Function

// links makes the programs of all cells behave as one, where a closure or a value crosses between them.
type links struct {
	deferring sync.Map
	programs  []linked
	// receivers holds the types with methods that any program has made.
	receivers []reflect.Type
}

type linked struct {
	interp weak.Pointer[ixgo.Interp]
	knows  int // how many of the receivers
}

// noteReceivers looks at the types that a record has made. Those of compiled code have only passed through it.
func (l *links) noteReceivers(record *ixgo.TypesRecord, isNew func(*types.Named) bool) {
	for as, t := range private(record, "rcache").Interface().(map[reflect.Type]types.Type) {
		named, isNamed := t.(*types.Named)
		_, isStruct := t.(*types.Struct)
		if made := isStruct || isNamed && isNew(named); made && reflectx.NumMethodX(reflect.PointerTo(as)) > 0 {
			l.receivers = append(l.receivers, as, reflect.PointerTo(as))
		}
	}
}

func (l *links) join(interp *ixgo.Interp) {
	// A deferred closure finds the panic that it may recover in a table of its program. Copies
	// of a sync.Map that has been used share their entries, so all programs have one table.
	l.deferring.Delete(nil)
	private(interp, "deferMap").Set(reflect.ValueOf(&l.deferring).Elem())
	private(interp, "deferCount").SetInt(1)

	// A program takes a type for one of compiled code, and crashes in its methods, unless it has a method set for it, be it empty.
	l.noteReceivers(recordOf(interp), func(*types.Named) bool { return false })
	l.programs = slices.DeleteFunc(l.programs, func(p linked) bool { return p.interp.Value() == nil })
	l.programs = append(l.programs, linked{interp: weak.Make(interp)})
	for i, p := range l.programs {
		if alive := p.interp.Value(); alive != nil && p.knows < len(l.receivers) {
			addMethodSets(alive, l.receivers[p.knows:])
			l.programs[i].knows = len(l.receivers)
		}
	}
}

func addMethodSets(interp *ixgo.Interp, receivers []reflect.Type) {
	field := private(interp, "msets")
	sets := maps.Clone(field.Interface().(methodSets)) // a goroutine may be reading the old one
	for _, t := range receivers {
		if _, ok := sets[t]; !ok {
			sets[t] = nil
		}
	}
	atomic.StorePointer((*unsafe.Pointer)(field.Addr().UnsafePointer()), reflect.ValueOf(sets).UnsafePointer())
}

// Of a stack of more than deepStack calls, only the outermost keptCalls run their deferred functions when a cell is stopped.
const deepStack, keptCalls = 1000, 10

// cutStack prepares a deep stack for a panic, which ixgo would unwind in quadratic time.
func cutStack(innermost *ixgo.Frame) {
	link := func(name string) func(*ixgo.Frame) *unsafe.Pointer {
		field, _ := reflect.TypeFor[ixgo.Frame]().FieldByName(name)
		return func(f *ixgo.Frame) *unsafe.Pointer {
			return (*unsafe.Pointer)(unsafe.Add(unsafe.Pointer(f), field.Offset))
		}
	}
	caller, callee, deferred := link("caller"), link("callee"), link("_defer")
	var frames []*ixgo.Frame
	for f := innermost; f != nil; f = (*ixgo.Frame)(*caller(f)) {
		frames = append(frames, f)
	}
	if len(frames) > deepStack {
		for _, f := range frames[:len(frames)-keptCalls] {
			*caller(f), *callee(f), *deferred(f) = nil, nil, nil
		}
	}
}
