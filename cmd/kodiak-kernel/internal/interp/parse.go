package interp

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// syntax is a cell, sorted into its parts.
type syntax struct {
	imports      []imported
	declarations []ast.Decl // of functions, types and constants
	steps        []*step
}

type imported struct {
	name string
	pkg  *types.Package
}

// step is a statement at the top of a cell.
type step struct {
	ast.Stmt
	pos, end token.Pos
	// defines holds the names that it declares as variables.
	defines []*ast.Ident
	// reuses is set if the cell has one of those already.
	reuses bool
	// shadows is set where Go would refuse to define them again. The rest of the cell is then a block of its own.
	shadows bool
	isLast  bool
}

var errMain = errors.New("a cell needs no main, and cannot use that name; write the statements by themselves")

func (c *cell) parse(code string) error {
	statements, _ := split(code)
	for _, st := range statements {
		if len(c.steps) > 0 {
			c.steps[len(c.steps)-1].isLast = false
		}
		if err := c.parseStatement(st); err != nil {
			if list := (scanner.ErrorList)(nil); errors.As(err, &list) {
				line := min(list[0].Pos.Line, st.line+strings.Count(st.code, "\n"))
				return Place{c.number, line}.fault(errors.New(list[0].Msg))
			}
			return err
		}
	}
	return nil
}

func (c *cell) parseStatement(st statement) error {
	parse := func(before, after string) (*ast.File, error) {
		source := fmt.Sprintf("package main;%s/*line %s%d:%d:1*/%s%s", before, filePrefix, c.number, st.line, st.code, after)
		return parser.ParseFile(c.ixgo.FileSet, "", source, parser.SkipObjectResolution)
	}
	if slices.Contains([]token.Token{token.IMPORT, token.FUNC, token.TYPE, token.CONST}, st.first) {
		file, err := parse("", "")
		if err == nil {
			return c.declare(file.Decls[0])
		}
		if mayCallLiteral := st.first == token.FUNC && strings.HasSuffix(strings.TrimSpace(st.code), ")"); !mayCallLiteral {
			return err
		}
	}
	file, err := parse("func _(){", "\n}")
	if err != nil {
		return err
	}
	for _, stmt := range file.Decls[0].(*ast.FuncDecl).Body.List {
		c.addStep(stmt)
	}
	return nil
}

func (c *cell) declare(decl ast.Decl) error {
	switch decl := decl.(type) {
	case *ast.GenDecl:
		if decl.Tok == token.IMPORT {
			return c.importAll(decl)
		}
	case *ast.FuncDecl:
		switch {
		case decl.Body == nil:
			return c.place(decl.Pos()).fault(errors.New("missing function body"))
		case decl.Recv != nil:
		case decl.Name.Name == "main":
			return c.place(decl.Pos()).fault(errMain)
		case decl.Name.Name == "init": // runs where it stands
			c.addStep(&ast.ExprStmt{X: &ast.CallExpr{Fun: &ast.FuncLit{Type: decl.Type, Body: decl.Body}, Rparen: decl.End()}})
			return nil
		}
	}
	c.declarations = append(c.declarations, decl)
	return nil
}

func (c *cell) importAll(decl *ast.GenDecl) error {
	for _, spec := range decl.Specs {
		spec := spec.(*ast.ImportSpec)
		path, _ := strconv.Unquote(spec.Path.Value) // the parser has checked it
		pkg, err := c.Import(path)
		if err != nil {
			return c.place(spec.Pos()).fault(err)
		}
		name := pkg.Name()
		if spec.Name != nil {
			name = spec.Name.Name
		}
		c.imports = append(c.imports, imported{name, pkg})
	}
	return nil
}

func (c *cell) addStep(stmt ast.Stmt) {
	if declared, ok := stmt.(*ast.DeclStmt); ok && len(declared.Decl.(*ast.GenDecl).Specs) > 1 { // var ( … )
		for _, spec := range declared.Decl.(*ast.GenDecl).Specs {
			c.addStep(&ast.DeclStmt{Decl: &ast.GenDecl{TokPos: spec.Pos(), Tok: token.VAR, Specs: []ast.Spec{spec}}})
		}
		return
	}
	next := &step{Stmt: stmt, pos: stmt.Pos(), end: stmt.End(), defines: definedBy(stmt), isLast: true}
	isOld := func(name *ast.Ident) bool {
		return slices.ContainsFunc(c.steps, func(earlier *step) bool { return earlier.variable(name.Name) != nil })
	}
	_, isVar := stmt.(*ast.DeclStmt)
	hasNew := slices.ContainsFunc(next.defines, func(name *ast.Ident) bool { return !isOld(name) })
	next.reuses = slices.ContainsFunc(next.defines, isOld)
	next.shadows = next.reuses && (isVar || !hasNew)
	if len(c.steps) > 0 {
		c.steps[len(c.steps)-1].isLast = false
	}
	c.steps = append(c.steps, next)
}

// variable returns where the step defines a name, or nil.
func (s *step) variable(name string) *ast.Ident {
	if i := slices.IndexFunc(s.defines, func(id *ast.Ident) bool { return id.Name == name }); i >= 0 {
		return s.defines[i]
	}
	return nil
}

func definedBy(stmt ast.Stmt) (names []*ast.Ident) {
	switch stmt := stmt.(type) {
	case *ast.LabeledStmt:
		return definedBy(stmt.Stmt)
	case *ast.AssignStmt:
		for _, left := range stmt.Lhs {
			if name, ok := left.(*ast.Ident); ok && stmt.Tok == token.DEFINE {
				names = append(names, name)
			}
		}
	case *ast.DeclStmt:
		if decl := stmt.Decl.(*ast.GenDecl); decl.Tok == token.VAR {
			for _, spec := range decl.Specs {
				names = append(names, spec.(*ast.ValueSpec).Names...)
			}
		}
	}
	return slices.DeleteFunc(names, func(name *ast.Ident) bool { return name.Name == "_" })
}
