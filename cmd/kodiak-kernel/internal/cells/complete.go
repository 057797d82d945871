package cells

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"reflect"
	"slices"
	"strings"
	"unicode"
)

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

func isNamePart(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// Complete implements [jupyter.Interpreter]. It goes by types alone, and runs nothing.
func (s *Session) Complete(before string) (matches []string, start int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	head := strings.TrimRightFunc(before, isNamePart)
	var candidates []string
	if receiver, ok := strings.CutSuffix(strings.TrimSpace(head), "."); ok {
		candidates = s.membersOf(lastOperand(receiver))
	} else {
		candidates = s.names()
		for keyword := token.BREAK; keyword <= token.VAR; keyword++ {
			candidates = append(candidates, keyword.String())
		}
	}
	for _, name := range candidates {
		if strings.HasPrefix(name, before[len(head):]) && !strings.HasPrefix(name, "_") {
			matches = append(matches, name)
		}
	}
	slices.Sort(matches)
	return slices.Compact(matches), len(head)
}

// longestOperand bounds the search for the start of an expression.
const longestOperand = 4000

// lastOperand returns the longest chain of names, calls and selectors that ends the text.
func lastOperand(text string) ast.Expr {
	for i := max(0, len(text)-longestOperand); i < len(text); i++ {
		if !isNamePart(rune(text[i])) || i > 0 && (isNamePart(rune(text[i-1])) || text[i-1] == '.') {
			continue
		}
		switch e, err := parser.ParseExpr(text[i:]); e.(type) {
		case *ast.Ident, *ast.SelectorExpr, *ast.CallExpr, *ast.IndexExpr:
			if err == nil {
				return e
			}
		}
	}
	return nil
}

func (s *Session) packageOf(e ast.Expr) map[string]reflect.Value {
	if name, ok := e.(*ast.Ident); ok {
		return s.packages[s.imported[name.Name]]
	}
	return nil
}

func (s *Session) membersOf(e ast.Expr) (names []string) {
	if members := s.packageOf(e); members != nil {
		return sortedKeys(members)
	}
	t := s.typeOf(e)
	if t == nil {
		return nil
	}
	for method := range withAllMethods(t).Methods() {
		names = append(names, method.Name)
	}
	if t = indirect(t); t.Kind() == reflect.Struct {
		for _, f := range reflect.VisibleFields(t) {
			if f.IsExported() {
				names = append(names, f.Name)
			}
		}
	}
	return names
}

func indirect(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

func withAllMethods(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Interface {
		return t
	}
	return reflect.PointerTo(indirect(t))
}

// typeOf returns the type of an expression, or nil if it cannot tell.
func (s *Session) typeOf(e ast.Expr) reflect.Type {
	var value reflect.Value
	switch e := e.(type) {
	case *ast.Ident:
		value = s.globals()[e.Name]
	case *ast.CallExpr:
		if f := s.typeOf(e.Fun); f != nil && f.Kind() == reflect.Func && f.NumOut() > 0 {
			return f.Out(0)
		}
	case *ast.IndexExpr:
		if t := s.typeOf(e.X); t != nil && (t.Kind() == reflect.Slice || t.Kind() == reflect.Map) {
			return t.Elem()
		}
	case *ast.SelectorExpr:
		if members := s.packageOf(e.X); members != nil {
			value = members[e.Sel.Name]
		} else if t := s.typeOf(e.X); t != nil {
			return memberType(t, e.Sel.Name)
		}
	}
	if !value.IsValid() {
		return nil
	}
	return value.Type()
}

func memberType(t reflect.Type, name string) reflect.Type {
	if method, ok := withAllMethods(t).MethodByName(name); ok {
		return method.Type
	}
	if t = indirect(t); t.Kind() == reflect.Struct {
		if f, ok := t.FieldByName(name); ok {
			return f.Type
		}
	}
	return nil
}

// names returns what a cell can refer to.
func (s *Session) names() []string {
	variables := slices.DeleteFunc(sortedKeys(s.globals()), func(name string) bool { return strings.HasPrefix(name, hooks) })
	return slices.Concat(variables, sortedKeys(s.imported), sortedKeys(s.declared), types.Universe.Names())
}

// globals returns the notebook's variables.
func (s *Session) globals() map[string]reflect.Value {
	_ = s.eval("{}") // a definition that did not compile has no room until something runs, and Globals would panic
	return s.interp.Globals()
}
