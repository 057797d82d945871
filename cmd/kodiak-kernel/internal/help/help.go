// Package help reads the declarations and comments of a package's public names from its source.
package help

import (
	"context"
	"go/ast"
	"go/build"
	"go/doc"
	"go/format"
	"go/parser"
	"go/token"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// Entry describes a name. A constant or a variable has no declaration, since that may hold many others.
type Entry struct{ Declaration, Comment string }

// Package holds entries under keys such as "Col", "Expr.Add", and "" for the package itself.
type Package map[string]Entry

// StandardFolder returns the folder of a standard package in the installed Go.
func StandardFolder(ctx context.Context, importPath string) (string, error) {
	root, err := exec.CommandContext(ctx, "go", "env", "GOROOT").Output()
	return filepath.Join(strings.TrimSpace(string(root)), "src", importPath), err
}

// Parse returns the files of the package in a folder, without its tests.
func Parse(fset *token.FileSet, folder string, mode parser.Mode) (files []*ast.File, err error) {
	pkg, err := build.ImportDir(folder, 0)
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Concat(pkg.GoFiles, pkg.CgoFiles) {
		file, err := parser.ParseFile(fset, filepath.Join(folder, name), nil, mode|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return files, nil
}

// Read describes the package in a folder.
func Read(folder string) (Package, error) {
	fset := token.NewFileSet()
	files, err := Parse(fset, folder, parser.ParseComments)
	if err != nil {
		return nil, err
	}
	var mode doc.Mode
	if filepath.Base(folder) == "builtin" { // whose names are in lower case
		mode = doc.AllDecls
	}
	p, err := doc.NewFromFiles(fset, files, "", mode)
	if err != nil {
		return nil, err
	}
	entries := Package{}
	add := func(key string, decl ast.Node, comment string) {
		var source strings.Builder
		if decl != nil {
			_ = format.Node(&source, fset, decl) // it has just been parsed
		}
		entries[key] = Entry{source.String(), strings.TrimSpace(string(p.Text(comment)))}
	}
	add("", nil, p.Synopsis(p.Doc))
	functions, values := p.Funcs, slices.Concat(p.Consts, p.Vars)
	for _, t := range p.Types {
		t.Decl.Doc = nil
		add(t.Name, t.Decl, t.Doc)
		functions, values = slices.Concat(functions, t.Funcs, t.Methods), slices.Concat(values, t.Consts, t.Vars)
	}
	for _, f := range functions {
		add(strings.TrimLeft(f.Recv+"."+f.Name, "*."), f.Decl, f.Doc)
	}
	for _, v := range values {
		for _, name := range v.Names {
			add(name, nil, v.Doc)
		}
	}
	return entries, nil
}
