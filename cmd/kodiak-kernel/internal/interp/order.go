package interp

import (
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
)

// A variable at the top of a cell has one storage, which is there before its definition has run.
// This file refuses the code that could tell.

// stepOf returns the step that defines a variable of this cell, or nil.
func (c *cell) stepOf(object types.Object) *step {
	if object == nil || object.Pkg() != c.pkg {
		return nil
	}
	for _, s := range c.steps {
		if name := s.variable(object.Name()); name != nil && name.Pos() == object.Pos() {
			return s
		}
	}
	return nil
}

// checkJumps refuses a goto that would run a definition again.
func (c *cell) checkJumps() error {
	for n := range ast.Preorder(c.main) {
		jump, ok := n.(*ast.BranchStmt)
		if !ok || jump.Tok != token.GOTO {
			continue
		}
		target := slices.IndexFunc(c.steps, func(s *step) bool { return s.pos == c.info.Uses[jump.Label].Pos() })
		if target >= 0 && slices.ContainsFunc(c.steps[target:], func(s *step) bool { return s.end < jump.Pos() && len(s.defines) > 0 }) {
			return c.place(jump.Pos()).fault(errors.New("goto cannot go back over a definition at the top of a cell; put these lines in braces"))
		}
	}
	return nil
}

// guardVariables makes a declared function fail if it is called before one of its variables has its first value.
func (c *cell) guardVariables(body *ast.BlockStmt) {
	var guards []ast.Stmt
	seen := map[types.Object]bool{}
	ast.Inspect(body, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncLit:
			c.guardVariables(n.Body)
			return false
		case *ast.Ident:
			object := c.info.Uses[n]
			if s := c.stepOf(object); s != nil && !seen[object] && s.givesValues() && c.usesDeclarationsUpTo(s) {
				seen[object] = true
				text := fmt.Sprintf("%v: %s is used before line %d has defined it", c.place(n.Pos()), n.Name, c.place(s.pos).Line)
				message := &ast.BasicLit{Kind: token.STRING, Value: strconv.Quote(text)}
				guards = append(guards, &ast.ExprStmt{X: kernelCall(n.Pos(), "After", integer(int(s.pos)), message)})
			}
		}
		return true
	})
	body.List = append(guards, body.List...)
}

func (s *step) givesValues() bool {
	declared, ok := s.Stmt.(*ast.DeclStmt)
	return !ok || slices.ContainsFunc(declared.Decl.(*ast.GenDecl).Specs, func(spec ast.Spec) bool { return len(spec.(*ast.ValueSpec).Values) > 0 })
}

// usesDeclarationsUpTo reports whether a function of the cell can have been called by the end of a step.
func (c *cell) usesDeclarationsUpTo(last *step) bool {
	for _, s := range c.steps[:slices.Index(c.steps, last)+1] {
		for n := range ast.Preorder(s.Stmt) {
			name, _ := n.(*ast.Ident)
			switch used := c.info.Uses[name].(type) {
			case *types.Func, *types.TypeName, *types.Const:
				if used.Pkg() == c.pkg {
					return true
				}
			}
		}
	}
	return len(c.extended) > 0
}
