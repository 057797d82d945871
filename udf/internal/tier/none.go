package tier

import (
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// A parameter with a plain annotation is still given None if the body asks about that.

// MissingTests are pandas' tests for a missing value, with the answer of each for None.
var MissingTests = map[string]bool{"isna": true, "isnull": true, "notna": false, "notnull": false}

func (d *Definition) asksAboutNone(param *syntax.Arg) (found bool) {
	syntax.Walk(d.Entry, func(n syntax.Node) bool {
		found = found || d.testsForNone(n, param)
		return !found
	})
	return found || comparedWithNone(d.Entry, param.Name)
}

// testsForNone finds pd.isna(x) and its kin, and the tests of x's class that only None could fail or pass.
func (d *Definition) testsForNone(n syntax.Node, param *syntax.Arg) bool {
	calledOnParam := func(n syntax.Node) (name string, rest []syntax.Expr) {
		if call, ok := n.(*syntax.Call); ok && len(call.Args) > 0 && isName(call.Args[0], param.Name) {
			return d.lastName(call.Func), call.Args[1:]
		}
		return "", nil
	}
	if compare, ok := n.(*syntax.Compare); ok {
		name, _ := calledOnParam(compare.Left)
		return name == "type" && d.namesClassOf(compare.Comparators[0], param)
	}
	name, rest := calledOnParam(n)
	_, isPandas := MissingTests[name]
	return isPandas || name == "isinstance" && len(rest) == 1 && d.namesClassOf(rest[0], param)
}

// namesClassOf reports whether classes mentions the parameter's own class, or that of None.
func (d *Definition) namesClassOf(classes syntax.Expr, param *syntax.Arg) (found bool) {
	own := d.Annotation(param.Annotation).Type.Kind
	syntax.Walk(classes, func(n syntax.Node) bool {
		if e, ok := n.(syntax.Expr); ok {
			class := d.Annotation(e)
			found = found || class.Type.Kind == own || class.Optional || d.lastName(e) == "NoneType"
		}
		return !found
	})
	return found
}

// comparedWithNone finds x is None, x != None, x in (None, ""), None in (x, y) and case None.
func comparedWithNone(def *syntax.FunctionDef, name string) (found bool) {
	isParam := func(n syntax.Node) bool {
		e, ok := n.(syntax.Expr)
		return ok && isName(e, name)
	}
	isNone := func(n syntax.Node) bool {
		_, ok := n.(*syntax.None)
		return ok
	}
	syntax.Walk(def, func(n syntax.Node) bool {
		var operands []syntax.Node
		switch n := n.(type) {
		case *syntax.Compare:
			operands = syntax.Children(n)
		case *syntax.Match:
			operands = []syntax.Node{n.Subject}
			for _, c := range n.Cases {
				operands = append(operands, c.Pattern)
			}
		}
		for i := 0; i < len(operands); i++ {
			switch operands[i].(type) {
			case *syntax.Tuple, *syntax.List, *syntax.Set, syntax.Pattern:
				operands = append(operands, syntax.Children(operands[i])...)
			}
		}
		found = found || slices.ContainsFunc(operands, isParam) && slices.ContainsFunc(operands, isNone)
		return !found
	})
	return found
}
