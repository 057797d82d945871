package interp

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"

	"github.com/goplus/ixgo"
	"golang.org/x/tools/go/ast/astutil"
)

// This file keeps a stopped cell from going on when what it waited for comes after all.

const channelsPath = "kodiak/channels"

// channelSource has what instrumented channel operations call. Each first tries without waiting, for the sake of deferred calls.
const channelSource = `package channels

import "` + kernelPath + `"

func receive[T any](c <-chan T) (v T, ok bool) {
	select {
	case v, ok = <-c:
	default:
		select {
		case v, ok = <-c:
		case <-kernel.Stopped():
			kernel.Poll()
		}
	}
	return v, ok
}

func Await[T any](c <-chan T) <-chan T {
	ready := make(chan T, 1)
	if v, ok := receive(c); ok {
		ready <- v
	}
	close(ready)
	return ready
}

func Each[T any](c <-chan T) func(func(T) bool) {
	return func(yield func(T) bool) {
		for {
			if v, ok := receive(c); !ok || !yield(v) {
				return
			}
		}
	}
}

func Sender[T any](c chan<- T) func(T) {
	return func(v T) {
		select {
		case c <- v:
		default:
			select {
			case c <- v:
			case <-kernel.Stopped():
				kernel.Poll()
			}
		}
	}
}
`

func init() {
	ixgo.RegisterPackage(&ixgo.Package{Name: "channels", Path: channelsPath, Deps: map[string]string{kernelPath: "kernel"}, Source: channelSource})
}

func channelCall(at token.Pos, name string, channel ast.Expr) *ast.CallExpr {
	call := kernelCall(at, name, channel)
	call.Fun.(*ast.SelectorExpr).X.(*ast.Ident).Name = channelsName
	return call
}

// noteCases keeps the operations that a select statement waits for, which must stay as they are.
func (c *cell) noteCases(cursor *astutil.Cursor) bool {
	if clause, ok := cursor.Node().(*ast.CommClause); ok {
		switch operation := clause.Comm.(type) {
		case *ast.SendStmt:
			c.cases = append(c.cases, operation)
		case *ast.ExprStmt:
			c.cases = append(c.cases, ast.Unparen(operation.X))
		case *ast.AssignStmt:
			c.cases = append(c.cases, ast.Unparen(operation.Rhs[0]))
		}
	}
	return true
}

func (c *cell) instrumentWait(cursor *astutil.Cursor) {
	if slices.Contains(c.cases, cursor.Node()) {
		return
	}
	switch n := cursor.Node().(type) {
	case *ast.UnaryExpr:
		if n.Op == token.ARROW {
			n.X = channelCall(n.Pos(), "Await", n.X)
		}
	case *ast.SendStmt:
		send := &ast.CallExpr{Fun: channelCall(n.Pos(), "Sender", n.Chan), Args: []ast.Expr{n.Value}, Lparen: n.Arrow, Rparen: n.End()}
		cursor.Replace(&ast.ExprStmt{X: send})
	case *ast.RangeStmt:
		if t := c.info.TypeOf(n.X); t != nil {
			if _, isChannel := t.Underlying().(*types.Chan); isChannel && !c.recovers(n.Body) {
				n.X = channelCall(n.Pos(), "Each", n.X)
			}
		}
	case *ast.SelectStmt:
		if !slices.ContainsFunc(n.Body.List, func(s ast.Stmt) bool { return s.(*ast.CommClause).Comm == nil }) {
			stopped := &ast.ExprStmt{X: &ast.UnaryExpr{OpPos: n.Pos(), Op: token.ARROW, X: kernelCall(n.Pos(), "Stopped")}}
			// The loop keeps a select that never ends from needing a return after it.
			stop := &ast.ForStmt{For: n.Pos(), Body: &ast.BlockStmt{List: []ast.Stmt{pollAt(n.Pos())}}}
			n.Body.List = append(n.Body.List, &ast.CommClause{Case: n.Pos(), Comm: stopped, Body: []ast.Stmt{stop}})
		}
	case *ast.AssignStmt:
		if cursor.Index() >= 0 && c.storesCall(n) {
			cursor.Replace(pollBeforeStore(n))
		}
	}
}

// recovers reports whether a loop's body calls recover, which would find no panic in a range over a function.
func (c *cell) recovers(body *ast.BlockStmt) (found bool) {
	ast.Inspect(body, func(n ast.Node) bool {
		name, _ := n.(*ast.Ident)
		found = found || c.info.Uses[name] == types.Universe.Lookup("recover")
		_, isFunction := n.(*ast.FuncLit)
		return !isFunction
	})
	return found
}

// storesCall reports whether n gives the results of a call to variables of the notebook, or their fields.
func (c *cell) storesCall(n *ast.AssignStmt) (stores bool) {
	call, isCall := n.Rhs[0].(*ast.CallExpr)
	if !isCall || n.Tok == token.DEFINE || len(n.Rhs) > 1 {
		return false
	}
	if callee := c.info.Types[call.Fun]; callee.IsType() || callee.IsBuiltin() {
		return false
	}
	for _, left := range n.Lhs {
		for selector, ok := left.(*ast.SelectorExpr); ok; selector, ok = left.(*ast.SelectorExpr) {
			left = selector.X
		}
		name, ok := left.(*ast.Ident)
		if !ok {
			return false
		}
		stores = stores || c.variables[c.info.Uses[name]] != nil || c.stepOf(c.info.Uses[name]) != nil
	}
	return stores
}

// pollBeforeStore turns a = f() into { t := f(); Poll(); a = t }.
func pollBeforeStore(n *ast.AssignStmt) ast.Stmt {
	results := func() (names []ast.Expr) {
		for i := range n.Lhs {
			names = append(names, &ast.Ident{NamePos: n.Pos(), Name: "·" + strconv.Itoa(i)})
		}
		return names
	}
	call := &ast.AssignStmt{Lhs: results(), TokPos: n.TokPos, Tok: token.DEFINE, Rhs: n.Rhs}
	n.Rhs = results()
	return &ast.BlockStmt{Lbrace: n.Pos(), Rbrace: n.Pos(), List: []ast.Stmt{call, pollAt(n.Pos()), n}}
}
