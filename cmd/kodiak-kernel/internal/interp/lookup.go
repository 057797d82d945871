package interp

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/types/typeutil"
)

// View answers questions about the names at some point of a cell, by types alone.
type View struct {
	fset *token.FileSet
	pkg  *types.Package
}

// View returns what can be seen after a cell's code, which is not run and may have errors.
func (s *Session) View(code string) *View {
	c := &cell{Session: s}
	s.sources[c.number] = code
	defer c.undo()
	statements, _ := split(code)
	for _, st := range statements {
		_ = c.parseStatement(st) // the others still count
	}
	_ = c.check() // likewise
	after := &cell{Session: &Session{names: maps.Clone(s.names)}}
	for name, object := range c.definitions(afterLastStep) {
		if _, isImport := object.(*types.PkgName); isImport || object.Type() != types.Typ[types.Invalid] {
			after.names[name] = object
		}
	}
	pkg, _ := newPackage(after.scope)
	return &View{s.ixgo.FileSet, pkg}
}

// Names returns what can be named.
func (v *View) Names() []string {
	return slices.Concat(v.pkg.Scope().Parent().Names(), types.Universe.Names())
}

func (v *View) check(e ast.Expr) *types.Info {
	info := &types.Info{Types: map[ast.Expr]types.TypeAndValue{}, Uses: map[*ast.Ident]types.Object{}}
	_ = types.CheckExpr(v.fset, v.pkg, token.NoPos, e, info) // what it has found out until then is of use
	return info
}

// Members returns the names that may follow an expression and a dot.
func (v *View) Members(e ast.Expr) []string { return namesOf(membersOf(v.check(e), e)) }

// Object returns what an expression names, or nil.
func (v *View) Object(e ast.Expr) types.Object { return objectOf(v.check(e), e) }

func namesOf(objects []types.Object) (names []string) {
	for _, object := range objects {
		if object.Exported() || object.Pkg() == nil || object.Pkg().Path() == "main" {
			names = append(names, object.Name())
		}
	}
	return names
}

func membersOf(info *types.Info, e ast.Expr) (members []types.Object) {
	if name, ok := objectOf(info, e).(*types.PkgName); ok {
		return Exported(name.Imported())
	}
	t := info.TypeOf(e)
	if t == nil {
		return nil
	}
	for _, selection := range typeutil.IntuitiveMethodSet(t, nil) {
		members = append(members, selection.Obj())
	}
	return append(members, fieldsOf(t, map[types.Type]bool{})...)
}

func fieldsOf(t types.Type, seen map[types.Type]bool) (fields []types.Object) {
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		t = pointer.Elem()
	}
	structure, ok := t.Underlying().(*types.Struct)
	if !ok || seen[structure] {
		return nil
	}
	seen[structure] = true
	for field := range structure.Fields() {
		if fields = append(fields, field); field.Embedded() {
			fields = append(fields, fieldsOf(field.Type(), seen)...)
		}
	}
	return fields
}

// Comment returns the comment above the line that declares one of the notebook's names.
func (s *Session) Comment(object types.Object) string {
	at := s.place(object.Pos())
	lines := strings.Split(s.sources[at.Cell], "\n")
	comment := ""
	for _, line := range slices.Backward(lines[:max(0, min(at.Line-1, len(lines)))]) {
		text, isComment := strings.CutPrefix(strings.TrimSpace(line), "//")
		if !isComment {
			break
		}
		comment = strings.TrimPrefix(text, " ") + "\n" + comment
	}
	return comment
}
