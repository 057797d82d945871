package interp

import (
	"cmp"
	"errors"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"runtime"
	"slices"
	"strings"
)

const (
	// No cell can spell these three.
	bodyName     = "·body"
	kernelName   = "·kernel"
	channelsName = "·channels"
	// go/types checks the cell's statements before the bodies of its functions. These two
	// undefined names stand around the statements, so that their errors tell us when it does.
	beforeSteps = "kodiakBeforeSteps"
	afterSteps  = "kodiakAfterSteps"
)

// scope returns what the cell sees before its own definitions. It is made anew for each
// package, because the name of an import belongs to one.
func (c *cell) scope(pkg *types.Package) *types.Scope {
	scope := types.NewScope(types.Universe, token.NoPos, token.NoPos, "notebook")
	names := maps.Clone(c.names)
	maps.Copy(names, c.importedNames())
	for name, object := range names {
		if imported, ok := object.(*types.PkgName); ok {
			object = types.NewPkgName(token.NoPos, pkg, name, imported.Imported())
		}
		scope.Insert(object)
	}
	return scope
}

func (c *cell) importedNames() map[string]types.Object {
	names := map[string]types.Object{}
	for _, i := range c.imports {
		switch i.name {
		case "_":
		case ".":
			for _, object := range Exported(i.pkg) {
				names[object.Name()] = object
			}
		default:
			names[i.name] = types.NewPkgName(token.NoPos, nil, i.name, i.pkg)
		}
	}
	return names
}

// newPackage returns a package main whose scope lies inside another. All have one path,
// which lets each use the unexported fields of the others.
func newPackage(outer func(*types.Package) *types.Scope) (*types.Package, *types.Info) {
	pkg := types.NewPackage("main", "main")
	*pkg.Scope() = *types.NewScope(outer(pkg), token.NoPos, token.NoPos, "cell")
	return pkg, &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Instances: map[*ast.Ident]types.Instance{},
		Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{}, Implicits: map[ast.Node]types.Object{},
		Scopes: map[ast.Node]*types.Scope{}, Selections: map[*ast.SelectorExpr]*types.Selection{},
	}
}

func fileOf(decls ...ast.Decl) *ast.File { return &ast.File{Name: ast.NewIdent("main"), Decls: decls} }

func function(name string, body ...ast.Stmt) *ast.FuncDecl {
	return &ast.FuncDecl{Name: ast.NewIdent(name), Type: &ast.FuncType{Params: &ast.FieldList{}}, Body: &ast.BlockStmt{List: body}}
}

// body returns the cell's steps as one block. Once instrumented, each first tells the kernel its line.
func (c *cell) body() *ast.BlockStmt {
	outer := &ast.BlockStmt{}
	block := outer
	for _, s := range c.steps {
		if s.shadows {
			inner := &ast.BlockStmt{}
			block.List, block = append(block.List, inner), inner
		}
		if c.instrumented {
			block.List = append(block.List, &ast.ExprStmt{X: kernelCall(s.pos, "At", integer(c.place(s.pos).Line), integer(int(s.pos)))})
		}
		block.List = append(block.List, s.Stmt)
	}
	if c.instrumented {
		block.List = append(block.List, &ast.ExprStmt{X: kernelCall(token.NoPos, "End")})
	}
	return outer
}

// all returns the checked cell's declarations, and the function that holds its steps.
func (c *cell) all() []ast.Decl { return append(slices.Clip(c.declarations), c.main) }

// checkAsWritten checks the cell, and finds the definitions that Go would refuse only
// because they give a variable another type.
func (c *cell) checkAsWritten() error {
	for {
		err := c.check()
		var fault types.Error
		if !errors.As(err, &fault) {
			return err
		}
		if c.keyLiterals() {
			continue
		}
		i := slices.IndexFunc(c.steps, func(s *step) bool { return s.pos <= fault.Pos && fault.Pos < s.end })
		if i < 0 || !c.steps[i].reuses || c.steps[i].shadows {
			return c.explain(err)
		}
		c.steps[i].shadows = true
	}
}

// keyLiterals names the fields in literals such as T{1, 2}, and reports whether it found any. Without
// names, go/types takes the unexported fields of an earlier cell's type for another package's.
func (c *cell) keyLiterals() (found bool) {
	for n := range ast.Preorder(fileOf(c.all()...)) {
		literal, ok := n.(*ast.CompositeLit)
		if !ok || len(literal.Elts) == 0 || c.info.TypeOf(literal) == nil {
			continue
		}
		t := c.info.TypeOf(literal).Underlying()
		if pointer, ok := t.(*types.Pointer); ok { // in []*T{{1, 2}}
			t = pointer.Elem().Underlying()
		}
		structure, ok := t.(*types.Struct)
		_, isKeyed := literal.Elts[0].(*ast.KeyValueExpr)
		if !ok || isKeyed || structure.NumFields() != len(literal.Elts) {
			continue
		}
		fields := slices.Collect(structure.Fields())
		hasBlank := slices.ContainsFunc(fields, func(field *types.Var) bool { return field.Name() == "_" })
		if !hasBlank && slices.ContainsFunc(fields, c.isEarlierAndUnexported) {
			for i, value := range literal.Elts {
				literal.Elts[i] = &ast.KeyValueExpr{Key: &ast.Ident{NamePos: value.Pos(), Name: structure.Field(i).Name()}, Value: value}
			}
			found = true
		}
	}
	return found
}

func (c *cell) isEarlierAndUnexported(field *types.Var) bool {
	return !field.Exported() && field.Pkg() != c.pkg && field.Pkg() != nil && field.Pkg().Path() == "main"
}

// check returns the cell's first error.
func (c *cell) check() error {
	c.undo() // the methods of an earlier attempt
	c.extended = nil
	c.pkg, c.info = newPackage(c.scope)
	for name, path := range map[string]string{kernelName: kernelPath, channelsName: channelsPath} {
		imported, err := c.Import(path)
		if err != nil {
			return err
		}
		c.pkg.Scope().Parent().Insert(types.NewPkgName(token.NoPos, c.pkg, name, imported))
	}
	body := c.body()
	marker := func(name string) ast.Stmt { return &ast.ExprStmt{X: ast.NewIdent(name)} }
	c.main = function(bodyName, marker(beforeSteps), body, marker(afterSteps))
	files := []*ast.File{fileOf(c.main)}
	for _, decl := range c.declarations {
		files = append(files, fileOf(decl)) // so that each has a scope of its own
	}
	var faults []types.Error
	config := types.Config{Sizes: types.SizesFor("gc", runtime.GOARCH), Error: func(err error) {
		var fault types.Error
		switch _ = errors.As(err, &fault); {
		case strings.HasSuffix(fault.Msg, beforeSteps):
			faults = append(faults, c.extendEarlierTypes()...)
		case strings.HasSuffix(fault.Msg, afterSteps):
			for _, file := range files[1:] {
				c.revealVariables(file)
			}
		case !c.tolerates(fault):
			faults = append(faults, fault)
		}
	}}
	_ = types.NewChecker(&config, c.ixgo.FileSet, c.pkg, c.info).Files(files) // every error has gone to the function above
	c.main.Body.List, c.own = []ast.Stmt{body}, c.ownVariables()
	if len(faults) == 0 {
		return nil
	}
	return slices.MinFunc(faults, func(a, b types.Error) int { return cmp.Compare(c.place(a.Pos).Line, c.place(b.Pos).Line) })
}

// tolerates reports whether an error is none in a notebook.
func (c *cell) tolerates(fault types.Error) bool {
	switch {
	case strings.HasPrefix(fault.Msg, "\t"): // a part of the error before it
		return true
	case fault.Soft && strings.Contains(fault.Msg, "declared and not used"):
		return true
	case strings.HasPrefix(fault.Msg, "cannot define new methods on non-local type"):
		return slices.ContainsFunc(c.declarations, func(decl ast.Decl) bool {
			return decl.Pos() <= fault.Pos && fault.Pos < decl.End() && c.earlierReceiver(decl) != nil
		})
	case strings.HasSuffix(fault.Msg, " is not used"):
		return slices.ContainsFunc(c.steps, func(s *step) bool {
			_, isExpression := s.Stmt.(*ast.ExprStmt)
			return isExpression && s.pos == fault.Pos
		})
	}
	return false
}

// revealVariables lets a function see the cell's variables: of each name the last above it, or else the first below.
func (c *cell) revealVariables(file *ast.File) {
	at := file.Decls[0].Pos()
	seen := map[string]types.Object{}
	for _, s := range c.steps {
		for _, name := range s.defines {
			object := c.info.Defs[name]
			if object != nil && (s.pos < at || seen[name.Name] == nil && c.reachesUp(s, name.Name)) {
				seen[name.Name] = object
			}
		}
	}
	for _, object := range seen {
		c.info.Scopes[file].Insert(object)
	}
}

// reachesUp reports whether the functions above a step mean the variable that it defines. They
// do not if the name is that of a package, a type or a function, or if the step starts from the old value.
func (c *cell) reachesUp(s *step, name string) bool {
	_, old := c.pkg.Scope().LookupParent(name, token.NoPos)
	if old == nil {
		return true
	}
	_, isVariable := old.(*types.Var)
	_, isConstant := old.(*types.Const)
	usesOld := false
	ast.Inspect(s.Stmt, func(n ast.Node) bool {
		id, _ := n.(*ast.Ident)
		usesOld = usesOld || c.info.Uses[id] == old
		return !usesOld
	})
	return (isVariable || isConstant) && !usesOld
}

// definitions returns the names that the cell gives to the notebook, if it has run up to a position.
func (c *cell) definitions(reached token.Pos) map[string]types.Object {
	names := c.importedNames()
	for _, name := range c.pkg.Scope().Names() {
		if name != bodyName {
			names[name] = c.pkg.Scope().Lookup(name)
		}
	}
	for _, object := range c.own {
		if c.stepOf(object).pos < reached {
			names[object.Name()] = object
		}
	}
	return names
}

// ownVariables returns the variables that the cell defines, in order.
func (c *cell) ownVariables() (variables []types.Object) {
	for _, s := range c.steps {
		for _, name := range s.defines {
			if object := c.info.Defs[name]; object != nil {
				variables = append(variables, object)
			}
		}
	}
	return variables
}
