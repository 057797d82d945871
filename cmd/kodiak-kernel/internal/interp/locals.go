package interp

import (
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"
)

// localTypes holds the types that generic functions declare, by their place and then by the
// type arguments. Each program makes its own copies, which must have one run-time type.
type localTypes map[token.Pos]*typeutil.Map

// shareLocalTypes looks at an instruction of f.
func (m *memory) shareLocalTypes(f *ssa.Function, instruction ssa.Instruction) {
	for f.Parent() != nil {
		f = f.Parent()
	}
	if len(f.TypeArgs()) == 0 || f.Origin().Syntax() == nil {
		return
	}
	source := f.Origin().Syntax()
	share := func(named *types.Named) {
		if at := named.Obj().Pos(); source.Pos() < at && at < source.End() && named.TypeArgs().Len() == 0 {
			m.nameLocalType(named, f.TypeArgs())
			m.shareLocalType(named, f.TypeArgs())
		}
	}
	switch instruction := instruction.(type) {
	case *ssa.MakeInterface:
		eachNamed(instruction.X.Type(), share)
	case *ssa.TypeAssert:
		eachNamed(instruction.AssertedType, share)
	}
}

// nameLocalType adds the function's type arguments to the name of a program's copy, as the compiler does.
func (m *memory) nameLocalType(named *types.Named, arguments []types.Type) {
	object := named.Obj()
	if strings.HasSuffix(object.Name(), "]") {
		return
	}
	var names []string
	for _, argument := range arguments {
		if as := m.reflectType(argument); as.PkgPath() != "" {
			names = append(names, as.PkgPath()+"."+as.Name())
		} else {
			names = append(names, as.String())
		}
	}
	*object = *types.NewTypeName(object.Pos(), object.Pkg(), object.Name()+"["+strings.Join(names, ",")+"]", named)
}

func (m *memory) shareLocalType(named *types.Named, arguments []types.Type) {
	var parts []*types.Var
	for _, argument := range arguments {
		parts = append(parts, types.NewParam(token.NoPos, nil, "", argument))
	}
	at, key := named.Obj().Pos(), types.NewTuple(parts...)
	if m.locals[at] == nil {
		m.locals[at] = &typeutil.Map{}
	}
	m.edit(func(known *typeutil.Map) {
		if first, ok := m.locals[at].At(key).(*types.Named); ok && known.At(first) != nil {
			known.Set(named, known.At(first))
		} else {
			m.locals[at].Set(key, named)
		}
	})
}
