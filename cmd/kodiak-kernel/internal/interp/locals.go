package interp

import (
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"
)

// localTypes holds the names of the types that generic functions declare, by their place and then
// by the type arguments. Each program makes its own copies, which must count as one type.
type localTypes map[token.Pos]*typeutil.Map

// localCopies holds one program's copies, each with the type arguments of its function.
type localCopies map[*types.Named][]types.Type

// note looks at an instruction of f.
func (copies localCopies) note(f *ssa.Function, instruction ssa.Instruction) {
	for f.Parent() != nil {
		f = f.Parent()
	}
	if len(f.TypeArgs()) == 0 || f.Origin().Syntax() == nil {
		return
	}
	source := f.Origin().Syntax()
	add := func(named *types.Named) {
		if at := named.Obj().Pos(); source.Pos() < at && at < source.End() && copies[named.Origin()] == nil {
			copies[named.Origin()] = f.TypeArgs()
		}
	}
	if asserted, ok := instruction.(*ssa.TypeAssert); ok {
		eachNamed(asserted.AssertedType, add)
	}
	for _, operand := range instruction.Operands(nil) {
		if *operand != nil {
			eachNamed((*operand).Type(), add)
		}
		if callee, ok := (*operand).(*ssa.Function); ok {
			for _, argument := range callee.TypeArgs() {
				eachNamed(argument, add)
			}
		}
	}
}

// shareLocalType makes a copy identical to the notebook's first, and takes it out of copies.
func (m *memory) shareLocalType(named *types.Named, copies localCopies) {
	arguments, waits := copies[named]
	if !waits {
		return
	}
	delete(copies, named)
	var parts []*types.Var
	for _, argument := range arguments {
		eachNamed(argument, func(part *types.Named) { m.shareLocalType(part.Origin(), copies) })
		parts = append(parts, types.NewParam(token.NoPos, nil, "", argument))
	}
	object, key := named.Obj(), types.NewTuple(parts...)
	if m.locals[object.Pos()] == nil {
		m.locals[object.Pos()] = &typeutil.Map{}
	}
	first, known := m.locals[object.Pos()].At(key).(*types.TypeName)
	if !known {
		name := object.Name()
		if named.TypeParams().Len() == 0 {
			name += m.spellArguments(arguments)
		}
		first = types.NewTypeName(object.Pos(), object.Pkg(), name, named)
		m.locals[object.Pos()].Set(key, first)
	}
	setTypeName(named, first)
}

// spellArguments returns what the compiler adds to the name of a generic function's type.
func (m *memory) spellArguments(arguments []types.Type) string {
	var names []string
	for _, argument := range arguments {
		if as := m.reflectType(argument); as.PkgPath() != "" {
			names = append(names, as.PkgPath()+"."+as.Name())
		} else {
			names = append(names, as.String())
		}
	}
	return "[" + strings.Join(names, ",") + "]"
}
