package interp

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ast/astutil"
)

// instrument adds the calls of run.go's functions to a cell that has been checked.
func (c *cell) instrument() {
	for _, decl := range c.declarations {
		if f, ok := decl.(*ast.FuncDecl); ok {
			c.guardVariables(f.Body)
		}
	}
	for _, decl := range c.declarations {
		astutil.Apply(decl, c.noteCases, c.instrumentNode)
	}
	for _, s := range c.steps {
		statement, isExpression := s.Stmt.(*ast.ExprStmt)
		if !isExpression {
			s.Stmt = astutil.Apply(s.Stmt, c.noteCases, c.instrumentNode).(ast.Stmt)
			continue
		}
		statement.X = astutil.Apply(statement.X, c.noteCases, c.instrumentNode).(ast.Expr)
		switch {
		case c.info.Types[statement.X].IsVoid() || c.prints(statement.X):
		case s.isLast:
			c.result = Result{Type: c.info.TypeOf(statement.X), Object: c.objectOf(statement.X)}
			statement.X = c.passValues(statement.X, kernelCall(s.pos, "Keep"))
		default:
			c.drop(statement)
		}
	}
	c.instrumented = true
}

func (c *cell) instrumentNode(cursor *astutil.Cursor) bool {
	c.instrumentWait(cursor)
	switch n := cursor.Node().(type) {
	case *ast.ForStmt:
		n.Body.List = slices.Insert(n.Body.List, 0, pollAt(n.Pos()))
	case *ast.RangeStmt:
		n.Body.List = slices.Insert(n.Body.List, 0, pollAt(n.Pos()))
	case *ast.BranchStmt:
		if n.Tok == token.GOTO {
			cursor.Replace(&ast.BlockStmt{List: []ast.Stmt{pollAt(n.Pos()), n}})
		}
	case *ast.CallExpr:
		if builtin, ok := c.objectOf(n.Fun).(*types.Builtin); ok && builtin.Name() == "panic" {
			n.Args[0] = kernelCall(n.Lparen, "PanicValue", n.Args[0])
		}
	case *ast.DeferStmt:
		c.wrapClear(n.Call)
	case *ast.GoStmt:
		c.wrapClear(n.Call)
		cursor.Replace(c.guarded(n))
	case *ast.ExprStmt:
		call, isCall := n.X.(*ast.CallExpr)
		if isWritten := isCall && c.info.TypeOf(call) != nil; isWritten && c.options.Watches(c.objectOf(call.Fun), c.info.TypeOf(call)) {
			c.drop(n)
		}
	}
	return true
}

// wrapClear makes a function of clear, which the interpreter cannot defer.
func (c *cell) wrapClear(call *ast.CallExpr) {
	if builtin, ok := c.objectOf(call.Fun).(*types.Builtin); ok && builtin.Name() == "clear" {
		call.Fun = kernelCall(call.Pos(), "Clear").Fun
	}
}

// guarded turns go f(x) into Go(place, func(started func()) { defer f(x); started() }).
// A defer evaluates its operands as a go statement does, and takes the same calls.
func (c *cell) guarded(n *ast.GoStmt) ast.Stmt {
	const started = "·started"
	parameter := &ast.Field{Names: []*ast.Ident{ast.NewIdent(started)}, Type: &ast.FuncType{Params: &ast.FieldList{}}}
	return &ast.ExprStmt{X: kernelCall(n.Pos(), "Go", integer(c.number), integer(c.place(n.Pos()).Line), &ast.FuncLit{
		Type: &ast.FuncType{Func: n.Pos(), Params: &ast.FieldList{List: []*ast.Field{parameter}}},
		Body: &ast.BlockStmt{Lbrace: n.Pos(), Rbrace: n.Pos(), List: []ast.Stmt{
			&ast.DeferStmt{Defer: n.Pos(), Call: n.Call},
			&ast.ExprStmt{X: &ast.CallExpr{Fun: ast.NewIdent(started)}},
		}},
	})}
}

func (c *cell) drop(n *ast.ExprStmt) {
	at := n.Pos()
	n.X = c.passValues(n.X, kernelCall(at, "Drop", integer(c.number), integer(c.place(at).Line)))
}

// passValues gives the values of e to the function that a call of the kernel returns, and tells that call whether the last is an error.
func (c *cell) passValues(e ast.Expr, to *ast.CallExpr) ast.Expr {
	last := c.info.TypeOf(e)
	if results, ok := last.(*types.Tuple); ok {
		last = results.At(results.Len() - 1).Type()
	}
	errorsAtEnd := 0
	if types.Implements(last, types.Universe.Lookup("error").Type().Underlying().(*types.Interface)) {
		errorsAtEnd = 1
	}
	to.Args = append(to.Args, integer(errorsAtEnd))
	return &ast.CallExpr{Fun: to, Args: []ast.Expr{e}, Lparen: to.Lparen, Rparen: e.End()}
}

func pollAt(at token.Pos) ast.Stmt { return &ast.ExprStmt{X: kernelCall(at, "Poll")} }

// prints reports whether e is a call such as fmt.Println, whose results nobody wants to see.
func (c *cell) prints(e ast.Expr) bool {
	call, ok := e.(*ast.CallExpr)
	if !ok {
		return false
	}
	f := c.objectOf(call.Fun)
	isFromFmt := f != nil && f.Pkg() != nil && f.Pkg().Path() == "fmt"
	return isFromFmt && (strings.HasPrefix(f.Name(), "Print") || strings.HasPrefix(f.Name(), "Fprint"))
}

func (c *cell) objectOf(e ast.Expr) types.Object { return objectOf(c.info, e) }

func objectOf(info *types.Info, e ast.Expr) types.Object {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return info.Uses[e]
	case *ast.SelectorExpr:
		return info.Uses[e.Sel]
	}
	return nil
}

func kernelCall(at token.Pos, name string, args ...ast.Expr) *ast.CallExpr {
	return &ast.CallExpr{
		Fun:  &ast.SelectorExpr{X: &ast.Ident{NamePos: at, Name: kernelName}, Sel: &ast.Ident{NamePos: at, Name: name}},
		Args: args, Lparen: at, Rparen: at,
	}
}

func integer(n int) ast.Expr { return &ast.BasicLit{Kind: token.INT, Value: strconv.Itoa(n)} }
