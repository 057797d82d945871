package interp

import (
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"github.com/goplus/ixgo"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/kodiakframe/kodiak/internal/suggest"
)

// packages loads what cells import.
type packages struct {
	ixgo   *ixgo.Context
	memory *memory
	mended map[*types.Package]bool
}

func (p *packages) load(path string) (*types.Package, error) {
	if _, ok := ixgo.LookupPackage(path); !ok && path != "unsafe" {
		return nil, fmt.Errorf("the kernel has only Kodiak and the standard library, and so no package %q%s",
			path, suggest.Hint(path, ixgo.PackageList()))
	}
	pkg, err := p.ixgo.Importer.Import(path)
	if err != nil || p.mended[pkg] || path == "unsafe" {
		return pkg, err
	}
	p.mended[pkg] = true
	for _, object := range Exported(pkg) {
		functions := []types.Object{object}
		if named, ok := object.Type().(*types.Named); ok {
			for method := range named.Methods() {
				functions = append(functions, method)
			}
		}
		for _, f := range functions {
			if err := p.mendIterators(f); err != nil {
				return nil, err
			}
		}
	}
	return pkg, nil
}

// mendIterators makes instances of iter.Seq and iter.Seq2 out of a compiled function's results. Reflection
// shows them as unrelated types, such as one named "Seq[string]", which generic functions would refuse.
func (p *packages) mendIterators(f types.Object) error {
	signature, ok := f.Type().(*types.Signature)
	if !ok {
		return nil
	}
	for result := range signature.Results().Variables() {
		named, ok := result.Type().(*types.Named)
		if !ok || named.Obj().Pkg() == nil || named.Obj().Pkg().Path() != "iter" {
			continue
		}
		iter, err := p.ixgo.Importer.Import("iter")
		if err != nil {
			return err
		}
		generic, _, _ := strings.Cut(named.Obj().Name(), "[")
		var arguments []types.Type
		for yielded := range named.Underlying().(*types.Signature).Params().At(0).Type().(*types.Signature).Params().Variables() {
			arguments = append(arguments, yielded.Type())
		}
		instance, err := types.Instantiate(nil, iter.Scope().Lookup(generic).Type(), arguments, false)
		if err != nil {
			return err
		}
		compiled := p.memory.reflectType(named)
		p.memory.edit(func(known *typeutil.Map) { known.Set(instance, compiled) })
		reflect.ValueOf(result).Elem().Set(reflect.ValueOf(types.NewParam(result.Pos(), result.Pkg(), result.Name(), instance)).Elem())
	}
	return nil
}

// Exported returns the names that a package offers.
func Exported(pkg *types.Package) (objects []types.Object) {
	for _, name := range pkg.Scope().Names() {
		if object := pkg.Scope().Lookup(name); object.Exported() && !strings.Contains(name, "[") {
			objects = append(objects, object)
		}
	}
	return objects
}

// importFor returns the shortest path of a package of that name, or "".
func importFor(name string) string {
	paths := slices.DeleteFunc(ixgo.PackageList(), func(path string) bool {
		return path == kernelPath || path == channelsPath || !strings.HasSuffix("/"+path, "/"+name)
	})
	if len(paths) == 0 {
		return ""
	}
	return slices.MinFunc(paths, func(a, b string) int { return len(a) - len(b) })
}
