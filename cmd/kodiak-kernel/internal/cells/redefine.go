package cells

import (
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"reflect"
	"slices"
	"strings"

	"github.com/traefik/yaegi/interp"
)

// A notebook defines its names again and again. The interpreter then forgets a
// variable before it computes the new value, and keeps the first of two types or methods.

// asStatement goes before a var. As a declaration, it could not use the variables of earlier statements.
const asStatement = "{};"

// errMain is for a name that the interpreter would run after every later statement.
var errMain = errors.New("a cell needs no main, and cannot use that name; write the statements by themselves")

// define runs a statement whose value is not shown.
func (s *Session) define(st statement, node ast.Node) error {
	switch n := node.(type) {
	case *ast.AssignStmt:
		if n.Tok == token.DEFINE {
			return s.defineVariables(st, node, identifiers(n.Lhs))
		}
	case *ast.GenDecl:
		if n.Tok == token.TYPE {
			return s.eval(s.underNewNames(st, n)...)
		} else if n.Tok == token.VAR && len(n.Specs) == 1 {
			return s.defineVariables(st, node, n.Specs[0].(*ast.ValueSpec).Names)
		} else if n.Tok == token.VAR {
			return s.eval(asStatement + st.code)
		}
	case *ast.FuncDecl:
		if n.Recv != nil {
			if err := s.noteMethod(st, n); err != nil {
				return err
			}
		} else if n.Name.Name == "main" {
			return errMain
		} else {
			s.declared[n.Name.Name] = true
		}
	case *ast.ExprStmt:
		if st.first == token.FUNC { // or it would become main
			return s.eval(inFunction(st.code))
		}
	case *ast.IfStmt, *ast.ForStmt, *ast.RangeStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.SelectStmt,
		*ast.BlockStmt, *ast.LabeledStmt, *ast.DeferStmt:
		return s.eval(inFunction(st.code))
	}
	return s.eval(st.code)
}

// inFunction keeps what a statement defines or defers to itself. At the top, the
// interpreter would take the variables of an if's header for the notebook's own.
func inFunction(code string) string { return "(func() {" + code + "\n})()" }

func (s *Session) eval(steps ...string) error {
	for _, code := range steps {
		if _, err := s.interp.Eval(code); err != nil {
			return err
		}
	}
	return nil
}

func identifiers(exprs []ast.Expr) (names []*ast.Ident) {
	for _, e := range exprs {
		if name, ok := e.(*ast.Ident); ok {
			names = append(names, name)
		}
	}
	return names
}

// renamed returns the code of a statement's node with other names at the given places, which are in order.
func renamed(code string, node ast.Node, places []*ast.Ident, name func(string) string) string {
	for _, place := range slices.Backward(places) {
		code = code[:place.Pos()-node.Pos()] + name(place.Name) + code[place.End()-node.Pos():]
	}
	return code
}

// defineVariables computes the new values while the old ones are still there, as df := df.Limit(1) needs.
func (s *Session) defineVariables(st statement, node ast.Node, names []*ast.Ident) error {
	names = slices.DeleteFunc(slices.Clone(names), func(n *ast.Ident) bool { return n.Name == "_" })
	if slices.ContainsFunc(names, func(n *ast.Ident) bool { return n.Name == "main" }) {
		return errMain
	}
	globals := s.globals()
	taken := slices.DeleteFunc(slices.Clone(names), func(n *ast.Ident) bool { return !globals[n.Name].IsValid() })
	program, err := s.compile(asStatement + renamed(st.code, node, taken, temporary))
	if err != nil {
		if unknown := s.unknownName(node, names); unknown != "" {
			return fmt.Errorf("undefined: %s", unknown) // the interpreter speaks of a definition loop
		}
		return s.defineInFunction(st, node, names)
	}
	if _, err := s.interp.Execute(program); err != nil {
		return err
	}
	for _, n := range taken {
		if err := s.eval(n.Name + " := " + temporary(n.Name)); err != nil {
			return err
		}
	}
	return nil
}

func temporary(name string) string { return hooks + name }

// defineInFunction is for the values whose type the interpreter finds only inside a function, such
// as records[0] and v, ok := m[k]. Each comes out through a function that has its type.
func (s *Session) defineInFunction(st statement, node ast.Node, names []*ast.Ident) error {
	addresses := make([]string, len(names))
	for i, n := range names {
		addresses[i] = "&" + temporary(n.Name)
	}
	code := renamed(st.code, node, names, temporary) + "\n" + hooks + ".Result(" + strings.Join(addresses, ", ") + ")"
	if err := s.eval(inFunction(code)); err != nil {
		return err
	}
	for i, address := range *s.results.Load() {
		value := reflect.ValueOf(address).Elem()
		get := reflect.MakeFunc(reflect.FuncOf(nil, []reflect.Type{value.Type()}, false), func([]reflect.Value) []reflect.Value { return []reflect.Value{value} })
		if err := s.interp.Use(interp.Exports{hooks + "/" + hooks: {"Kept": get}}); err != nil {
			return err
		}
		if err := s.eval(names[i].Name + " := " + hooks + ".Kept()"); err != nil {
			return err
		}
	}
	return nil
}

// underNewNames declares each type that exists already under a name of its own, and makes the old name an alias of that.
func (s *Session) underNewNames(st statement, decl *ast.GenDecl) []string {
	newNames := map[string]string{}
	var aliases []string
	for _, spec := range decl.Specs {
		t := spec.(*ast.TypeSpec)
		name := t.Name.Name
		if s.methods[name] != nil && t.TypeParams == nil && !t.Assign.IsValid() {
			s.redefinitions++
			newNames[name] = fmt.Sprintf("%s_v%d", name, s.redefinitions)
			aliases = append(aliases, "type "+name+" = "+newNames[name])
		}
		s.declared[name], s.methods[name] = true, map[string]string{}
	}
	places := slices.DeleteFunc(references(decl), func(n *ast.Ident) bool { return newNames[n.Name] == "" })
	code := renamed(st.code, decl, places, func(name string) string { return newNames[name] })
	return append([]string{code}, aliases...)
}

// noteMethod refuses to change a method, which would have no effect.
func (s *Session) noteMethod(st statement, decl *ast.FuncDecl) error {
	for _, receiver := range references(decl.Recv) {
		methods := s.methods[receiver.Name]
		if methods == nil {
			continue
		}
		if old, ok := methods[decl.Name.Name]; ok && old != st.code {
			return fmt.Errorf("%s has a method %s already; to change it, declare the type again first", receiver.Name, decl.Name.Name)
		}
		methods[decl.Name.Name] = st.code
	}
	return nil
}

// references returns the names in root, in order, apart from those of members and those within function literals.
func references(root ast.Node) (names []*ast.Ident) {
	ast.Inspect(root, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Ident:
			names = append(names, n)
		case *ast.SelectorExpr:
			names = append(names, references(n.X)...)
		case *ast.Field:
			names = append(names, references(n.Type)...)
		case *ast.KeyValueExpr:
			names = append(names, references(n.Value)...)
		case *ast.FuncLit:
		default:
			return true
		}
		return false
	})
	return names
}

// unknownName returns a name that a definition uses and nothing has defined, or "".
func (s *Session) unknownName(node ast.Node, defined []*ast.Ident) string {
	known := append(s.names(), "_")
	for _, n := range references(node) {
		if !slices.Contains(defined, n) && !slices.Contains(known, n.Name) {
			return n.Name
		}
	}
	return ""
}
