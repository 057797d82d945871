package cells

import (
	"cmp"
	"context"
	"go/types"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/help"
	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/symbols"
)

// helpFor returns nil for a standard package if Go is not installed.
func helpFor(importPath string) help.Package {
	importPath = strings.TrimSuffix(importPath, "@patch") // where the interpreter keeps generic functions
	if importPath == "main" || strings.HasPrefix(importPath, module) {
		return symbols.Help()[importPath]
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	folder, err := help.StandardFolder(ctx, importPath)
	if err != nil {
		return nil
	}
	entries, _ := help.Read(folder) // without them, the type is still shown
	return entries
}

func shortName(pkg *types.Package) string {
	if pkg.Path() == "main" {
		return ""
	}
	return pkg.Name()
}

// documentation returns how an object is declared, and its comment.
func documentation(object types.Object) (declaration, comment string) {
	importPath, key := "builtin", object.Name()
	if object.Pkg() != nil {
		importPath = object.Pkg().Path()
	}
	switch object := object.(type) {
	case *types.PkgName:
		importPath, key = object.Imported().Path(), ""
	case *types.Func:
		if receiver := object.Signature().Recv(); receiver != nil {
			spelled := receiver.Type().String()
			key = spelled[strings.LastIndexByte(spelled, '.')+1:] + "." + key
		}
	case *types.Var:
		if object.IsField() || object.Pkg() == nil {
			importPath = "main"
		}
	}
	entry := helpFor(importPath)[key]
	return cmp.Or(entry.Declaration, types.ObjectString(object, shortName)), entry.Comment
}
