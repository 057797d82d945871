package interp

import (
	"go/types"
	"reflect"
	"strconv"

	"github.com/goplus/ixgo"
)

// variable is the storage of a variable at the top of a cell.
type variable struct {
	// global is the only member of a package of its own, so that two of one name never meet.
	global  *types.Var
	pointer reflect.Value
	// boxed holds what [boxedByClosures] found in the programs that have used the variable.
	boxed []types.Type
	// outdatedBy names the type whose new methods a part of the value could not get.
	outdatedBy string
}

func (m *memory) newVariable(object types.Object) *variable {
	m.serial++
	pkg := types.NewPackage("variable"+strconv.Itoa(m.serial), "variable")
	global := types.NewVar(object.Pos(), pkg, object.Name(), object.Type())
	pkg.Scope().Insert(global)
	return &variable{global: global}
}

// offer gives a variable to the program that is being compiled. It gets its memory
// now, or a new view of that if its type has other methods than before.
func (m *memory) offer(v *variable) {
	if t := m.reflectType(v.global.Type()); v.pointer.IsValid() {
		v.pointer = reflect.NewAt(t, v.pointer.UnsafePointer())
	} else {
		v.pointer = reflect.New(t)
	}
	m.offered[v.global.Pkg().Path()] = &ixgo.Package{Vars: map[string]reflect.Value{v.global.Name(): v.pointer}}
}

// Installed implements [ixgo.Loader].
func (m *memory) Installed(path string) (*ixgo.Package, bool) {
	if pkg := m.offered[path]; pkg != nil {
		return pkg, true
	}
	return m.TypesLoader.Installed(path)
}

// saveVariables arranges for a failure to put back the values of the notebook's variables.
func (c *cell) saveVariables(used map[*variable]bool) {
	inBackground := c.goroutines.Load() > 0
	for _, v := range c.variables {
		// What a goroutine of an earlier cell writes meanwhile is not this cell's doing.
		if inBackground && !used[v] || holdsLock(v.pointer.Type().Elem()) {
			continue
		}
		current := v.pointer.Elem()
		saved := reflect.New(current.Type()).Elem()
		saved.Set(current)
		c.onFailure(func() { current.Set(saved) })
	}
}

// holdsLock reports whether values of a type must not be copied.
func holdsLock(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return holdsLock(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if holdsLock(field.Type) {
				return true
			}
		}
		return t.PkgPath() == "sync" || t.PkgPath() == "sync/atomic"
	}
	return false
}
