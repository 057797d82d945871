package interp

import (
	"go/types"
	"slices"

	"github.com/goplus/ixgo"
	"golang.org/x/tools/go/types/typeutil"
)

// unnamedCopies returns a record's interfaces with methods, and its structs with embedded or blank fields.
// The package reflect keeps one copy of every other unnamed type, but each record makes its own of these.
func unnamedCopies(record *ixgo.TypesRecord) (found []types.Type) {
	madeBy(record).Iterate(func(t types.Type, _ any) {
		switch t := t.(type) {
		case *types.Interface:
			if t.NumMethods() > 0 {
				found = append(found, t)
			}
		case *types.Struct:
			if slices.ContainsFunc(slices.Collect(t.Fields()), isEmbeddedOrBlank) {
				found = append(found, t)
			}
		}
	})
	return found
}

func isEmbeddedOrBlank(field *types.Var) bool { return field.Embedded() || field.Name() == "_" }

// lendUnnamed leaves in a record only the unnamed types among the known ones. It asks for the named ones by itself.
func lendUnnamed(known *typeutil.Map, record *ixgo.TypesRecord) {
	made := madeBy(record)
	*made = typeutil.Map{}
	known.Iterate(func(t types.Type, as any) {
		if _, isNamed := t.(*types.Named); !isNamed {
			made.Set(t, as)
		}
	})
}

// shareUnnamedTypes compiles a program once more if it has made copies of its own, now with the notebook's.
func (m *memory) shareUnnamedTypes(interp *ixgo.Interp) error {
	copies := unnamedCopies(recordOf(interp))
	if len(copies) == 0 {
		return nil
	}
	for _, t := range copies {
		m.reflectType(t)
	}
	m.edit(func(known *typeutil.Map) { lendUnnamed(known, recordOf(interp)) })
	return recompile(interp)
}
