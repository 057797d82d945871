package interp

import (
	"fmt"
	"go/types"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/tools/go/ssa"
)

// renewal moves the values in interfaces to the run-time types that their types have with a cell's new methods.
type renewal struct {
	*cell
	retired map[reflect.Type]types.Type
	seen    map[visit]bool
	// These tell what the walk over one variable has met.
	holdsClosure, isStuck bool
}

type visit struct {
	as     reflect.Type
	at     unsafe.Pointer
	length int
}

// renewVariables marks the variables that it cannot bring up to date.
func (c *cell) renewVariables(retired map[reflect.Type]types.Type) {
	for _, v := range c.variables {
		r := &renewal{cell: c, retired: retired, seen: map[visit]bool{}}
		r.walk(v.pointer)
		isOld := func(t types.Type) bool { return reaches(t, c.extended, map[*types.Named]bool{}) }
		if v.outdatedBy == "" && (r.isStuck || r.holdsClosure && slices.ContainsFunc(v.boxed, isOld)) {
			v.outdatedBy = c.extended[0].Obj().Name()
			c.onFailure(func() { v.outdatedBy = "" })
		}
	}
}

func (v *variable) checkCurrent() error {
	if v.outdatedBy == "" {
		return nil
	}
	return fmt.Errorf("%s holds a function or a value from before %s got other methods; run the methods in a cell of their own, and then define %[1]s again",
		v.global.Name(), v.outdatedBy)
}

// walk renews what an addressable value or a pointer holds, and reports whether it changed the value itself.
func (r *renewal) walk(v reflect.Value) (changed bool) {
	if !mayHoldOld(v.Type(), map[reflect.Type]bool{}) {
		return false
	}
	switch v.Kind() {
	case reflect.Func:
		r.holdsClosure = r.holdsClosure || isInterpreted(v)
	case reflect.Interface:
		return !v.IsNil() && r.walkInterface(v)
	case reflect.Pointer:
		if r.isNew(v, 0) {
			r.walk(v.Elem())
		}
	case reflect.Struct:
		if shared, ok := v.Addr().Interface().(*sync.Map); ok {
			r.walkShared(shared)
		}
		for i := range openFields(v.Type()) {
			field := v.Field(i)
			changed = r.walk(reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()) || changed
		}
	case reflect.Array, reflect.Slice:
		if v.Kind() == reflect.Array || r.isNew(v, v.Len()) {
			for i := range v.Len() {
				changed = r.walk(v.Index(i)) || changed
			}
		}
	case reflect.Chan:
		r.isStuck = r.isStuck || v.Len() > 0
	case reflect.Map:
		if r.isNew(v, 0) {
			r.walkMap(v)
		}
	}
	return changed
}

func (r *renewal) isNew(v reflect.Value, length int) bool {
	key := visit{v.Type(), v.UnsafePointer(), length}
	defer func() { r.seen[key] = true }()
	return !v.IsNil() && !r.seen[key]
}

func isInterpreted(f reflect.Value) bool {
	name := runtime.FuncForPC(f.Pointer()).Name()
	return strings.HasPrefix(name, "reflect.") || strings.HasPrefix(name, "github.com/goplus/")
}

func copyOf(v reflect.Value) reflect.Value {
	held := reflect.New(v.Type()).Elem()
	held.Set(v)
	return held
}

func (r *renewal) walkInterface(v reflect.Value) bool {
	old := copyOf(v)
	as := r.current(v.Elem().Type())
	held := reflect.NewAt(as, copyOf(v.Elem()).Addr().UnsafePointer()).Elem()
	if !r.walk(held) && as == v.Elem().Type() {
		return false
	}
	if !as.Implements(v.Type()) {
		r.isStuck = true
		return false
	}
	v.Set(held)
	r.onFailure(func() { v.Set(old) })
	return true
}

func (r *renewal) walkMap(v reflect.Value) {
	if r.goroutines.Load() > 0 { // one may be using the map
		r.isStuck = true
		return
	}
	for _, oldKey := range v.MapKeys() {
		old := v.MapIndex(oldKey)
		if !old.IsValid() { // NaN
			continue
		}
		key, value := copyOf(oldKey), copyOf(old)
		if hasNewKey := r.walk(key); r.walk(value) || hasNewKey {
			newKey := copyOf(key)
			v.SetMapIndex(oldKey, reflect.Value{})
			v.SetMapIndex(newKey, value)
			r.onFailure(func() {
				v.SetMapIndex(newKey, reflect.Value{})
				v.SetMapIndex(oldKey, old)
			})
		}
	}
}

func (r *renewal) walkShared(m *sync.Map) {
	for oldKey, old := range m.Range {
		key, value := oldKey, old
		if hasNewKey := r.walk(reflect.ValueOf(&key).Elem()); r.walk(reflect.ValueOf(&value).Elem()) || hasNewKey {
			newKey := key
			m.Delete(oldKey)
			m.Store(newKey, value)
			r.onFailure(func() {
				m.Delete(newKey)
				m.Store(oldKey, old)
			})
		}
	}
}

// current returns the type that has taken the place of t.
func (r *renewal) current(t reflect.Type) reflect.Type {
	if retired := r.retired[t]; retired != nil {
		return r.memory.reflectType(retired)
	} else if t.Name() != "" {
		return t
	}
	switch t.Kind() {
	case reflect.Pointer:
		return reflect.PointerTo(r.current(t.Elem()))
	case reflect.Slice:
		return reflect.SliceOf(r.current(t.Elem()))
	case reflect.Array:
		return reflect.ArrayOf(t.Len(), r.current(t.Elem()))
	case reflect.Chan:
		return reflect.ChanOf(t.ChanDir(), r.current(t.Elem()))
	case reflect.Map:
		return reflect.MapOf(r.current(t.Key()), r.current(t.Elem()))
	case reflect.Struct:
		for field := range t.Fields() {
			r.isStuck = r.isStuck || r.current(field.Type) != field.Type
		}
	}
	return t
}

// mayHoldOld reports whether a type has interfaces or functions in it.
func mayHoldOld(t reflect.Type, seen map[reflect.Type]bool) bool {
	switch t.Kind() {
	case reflect.Interface, reflect.Func:
		return true
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Chan, reflect.Map, reflect.Struct:
	default:
		return false
	}
	if seen[t] {
		return false
	}
	seen[t] = true
	if t.Kind() != reflect.Struct {
		return mayHoldOld(t.Elem(), seen) || t.Kind() == reflect.Map && mayHoldOld(t.Key(), seen)
	}
	for i := range openFields(t) {
		if mayHoldOld(t.Field(i).Type, seen) {
			return true
		}
	}
	return t == reflect.TypeFor[sync.Map]()
}

// openFields returns how many of a struct's first fields may be walked. The
// insides of a library's types are its own business, unless they are mere containers.
func openFields(t reflect.Type) int {
	switch from := t.PkgPath(); {
	case slices.Contains([]string{"", "main", "errors", "fmt", "container/list", "container/ring"}, from),
		t.String() == "context.valueCtx", t.String() == "atomic.Value":
		return t.NumField()
	case from == "context":
		return min(1, t.NumField()) // the parent
	}
	return 0
}

// boxedByClosures returns the types that the function values of a program put into
// interfaces or take out of them. Compiled once, they go on using those run-time types.
func boxedByClosures(body *ssa.Function) (boxed []types.Type) {
	type use struct {
		f         *ssa.Function
		inClosure bool
	}
	seen := map[use]bool{}
	var follow func(use)
	follow = func(u use) {
		if seen[u] {
			return
		}
		seen[u] = true
		for _, block := range u.f.Blocks {
			for _, instruction := range block.Instrs {
				if made, ok := instruction.(*ssa.MakeInterface); ok && u.inClosure {
					boxed = append(boxed, made.X.Type())
				} else if asserted, ok := instruction.(*ssa.TypeAssert); ok && u.inClosure {
					boxed = append(boxed, asserted.AssertedType)
				}
				call, isCall := instruction.(ssa.CallInstruction)
				for _, operand := range instruction.Operands(nil) {
					if f, ok := (*operand).(*ssa.Function); ok {
						follow(use{f, u.inClosure || !isCall || operand != &call.Common().Value})
					}
				}
			}
		}
	}
	follow(use{f: body})
	return boxed
}
