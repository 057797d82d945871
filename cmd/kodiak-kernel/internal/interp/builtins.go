package interp

import (
	"cmp"
	"fmt"
	"go/token"
	"go/types"
	"math"
	"reflect"
	"runtime"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// replaceMinMax has a call use [extreme] for min and max, also in library code such as slices.Max.
// The interpreter's own miss NaN, the sign of zero, uintptr, and any operand in its first register.
func (b *builder) replaceMinMax(call *ssa.CallCommon) {
	builtin, ok := call.Value.(*ssa.Builtin)
	if !ok || builtin.Name() != "min" && builtin.Name() != "max" {
		return
	}
	name, isMax := fmt.Sprintf("·%s%d", builtin.Name(), len(call.Args)), builtin.Name() == "max"
	operands := slices.Repeat([]reflect.Type{reflect.TypeFor[any]()}, len(call.Args))
	b.ixgo.RegisterExternal(name, reflect.MakeFunc(reflect.FuncOf(operands, operands[:1], false), func(args []reflect.Value) []reflect.Value {
		best := args[0].Elem()
		for _, next := range args[1:] {
			best = extreme(best, next.Elem(), isMax)
		}
		return []reflect.Value{best}
	}).Interface())
	// With the call's own signature, the interpreter would take a string for an interface because their sizes agree.
	operand := types.NewParam(token.NoPos, nil, "", types.Universe.Lookup("any").Type())
	parameters := types.NewTuple(slices.Repeat([]*types.Var{operand}, len(call.Args))...)
	call.Value = b.ssa.NewFunction(name, types.NewSignatureType(nil, nil, nil, parameters, types.NewTuple(operand), false), "built-in")
}

func extreme(a, b reflect.Value, isMax bool) reflect.Value {
	var order int
	switch {
	case a.CanInt():
		order = cmp.Compare(a.Int(), b.Int())
	case a.CanUint():
		order = cmp.Compare(a.Uint(), b.Uint())
	case !a.CanFloat():
		order = cmp.Compare(a.String(), b.String())
	case math.IsNaN(a.Float()):
		return a
	case math.IsNaN(b.Float()):
		return b
	default:
		order = cmp.Or(cmp.Compare(a.Float(), b.Float()), cmp.Compare(math.Copysign(1, a.Float()), math.Copysign(1, b.Float())))
	}
	if (order < 0) == isMax {
		return b
	}
	return a
}

// panicValue returns what recover gives after panic(v).
func panicValue(v any) any {
	if v == nil {
		return new(runtime.PanicNilError)
	}
	return v
}
