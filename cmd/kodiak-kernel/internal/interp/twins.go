package interp

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
)

// embeddable is a struct with a field that has the name of its type.
type embeddable struct {
	plain  *types.Struct // the same fields, none of them embedded
	embeds bool
	place  Place
}

// checkTwins refuses the second of struct{ T } and an unnamed struct{ T T }, since ixgo makes the former by
// overwriting the latter. A named struct{ T T } is safe, through [keepFieldsPlain].
func (c *cell) checkTwins() error {
	known := slices.Clip(c.embeddables)
	isNamed := map[ast.Node]bool{}
	for n := range ast.Preorder(fileOf(c.all()...)) {
		switch n := n.(type) {
		case *ast.TypeSpec:
			isNamed[n.Type] = !n.Assign.IsValid()
		case *ast.StructType:
			structure, ok := c.info.TypeOf(n).(*types.Struct)
			if !ok || !slices.ContainsFunc(slices.Collect(structure.Fields()), isNamedAfterType) {
				continue
			}
			met := newEmbeddable(structure, c.place(n.Pos()))
			if isNamed[n] && !met.embeds {
				continue
			}
			for _, other := range known {
				if other.embeds != met.embeds && types.Identical(other.plain, met.plain) {
					return met.place.fault(fmt.Errorf("the interpreter cannot tell this struct from the one in %v, "+
						"as only one of them embeds its field; give a field of this one a tag, such as `_:\"\"`", other.place))
				}
			}
			known = append(known, met)
		}
	}
	c.embeddables = known // also if the cell fails later, since its values may have got out
	return nil
}

func newEmbeddable(structure *types.Struct, place Place) embeddable {
	made := embeddable{place: place}
	var fields []*types.Var
	var tags []string
	for i := range structure.NumFields() {
		field := structure.Field(i)
		made.embeds = made.embeds || field.Embedded()
		fields = append(fields, types.NewField(field.Pos(), field.Pkg(), field.Name(), field.Type(), false))
		tags = append(tags, structure.Tag(i))
	}
	made.plain = types.NewStruct(fields, tags)
	return made
}

func isNamedAfterType(field *types.Var) bool {
	t := field.Type()
	if pointer, ok := t.(*types.Pointer); ok {
		t = pointer.Elem()
	}
	switch t := t.(type) {
	case *types.Basic:
		return t.Name() == field.Name()
	case interface{ Obj() *types.TypeName }:
		return t.Obj().Name() == field.Name()
	}
	return false
}
