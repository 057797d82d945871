package transpile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// This file keeps a dialect from comparing as text what has a [plan.Comparison].

// matchingOps depend on which values are equal, and not on their order.
var matchingOps = []plan.Op{plan.OpEq, plan.OpNe, plan.OpSame, plan.OpIn, plan.OpCountDistinct, plan.OpListContains}

func needsOrder(op plan.Op) bool {
	return op == plan.OpMin || op == plan.OpMax || slices.Contains(orderingOps, op)
}

// isHomeOf reports whether the dialect's engine holds values of t in their own type.
func (d *Dialect) isHomeOf(t plan.Type) bool {
	for t.Kind == plan.List {
		t = *t.Elem
	}
	return t.Kind == plan.Other && t.Comparison != nil && t.Comparison.Home != nil && t.Comparison.Home == d.Home
}

// checkOwnTypes refuses a use whose answer depends on a type that only another engine has.
func checkOwnTypes(u Use) error {
	d := u.Dialect
	if c := u.Result.Compared(); c != nil && u.Op == plan.OpCast && u.Result.Kind == plan.Other {
		// Only its home knows which spellings mean the same value.
		from := u.Args[0].Type()
		hasAnySpelling := from.Kind == plan.String && !c.EqualAsText
		isRespelled := c.Labels == nil && (hasAnySpelling || !c.Like(from.Compared()))
		if isRespelled && !d.isHomeOf(u.Result) {
			return u.lacksType(c)
		}
	}
	for _, arg := range u.Args {
		c := arg.Type().Compared()
		if c == nil || d.isHomeOf(arg.Type()) {
			continue
		}
		hasOrder := c.Labels != nil && d.EnumType != nil
		if needsOrder(u.Op) && !hasOrder || slices.Contains(matchingOps, u.Op) && !c.EqualAsText {
			return u.lacksType(c)
		}
	}
	return nil
}

func (u Use) lacksType(c *plan.Comparison) error {
	return &UnsupportedError{
		Dialect: u.Dialect.Name, Operation: "comparison of " + c.Name + " values", Home: c.Home,
		Detail: "as text they would compare otherwise",
	}
}

// ordersLabels reports whether arg must be cast to an enum for the use.
func ordersLabels(u Use, arg plan.Expr) bool {
	c := arg.Type().Compared()
	return c != nil && c.Labels != nil && u.Dialect.EnumType != nil && needsOrder(u.Op)
}

// asEnum spells text, or a list of it, in a type that has the order of its labels.
func (s *speller) asEnum(e plan.Expr) fragment {
	name := s.dialect.EnumType(e.Type().Compared().Labels)
	for t := e.Type(); t.Kind == plan.List; t = *t.Elem {
		name += "[]"
	}
	return fragment{fmt.Sprintf("CAST(%s AS %s)", s.expr(e).sql, name), true}
}

func duckdbEnum(labels []string) string {
	quoted := make([]string, len(labels))
	for i, label := range labels {
		quoted[i] = singleQuote(label)
	}
	return "ENUM(" + strings.Join(quoted, ", ") + ")"
}

// PostgresOn is [PostgreSQL] for one server, whose own types it can name.
func PostgresOn(home plan.Home) *Dialect {
	d := PostgreSQL()
	d.Home = home
	d.TypeName = func(t plan.Type) (string, error) {
		switch {
		case t.Kind == plan.Other && d.isHomeOf(t):
			return t.Native, nil
		case t.Kind == plan.List && t.Elem.Kind == plan.Other && d.isHomeOf(t):
			return t.Elem.Native + "[]", nil
		}
		return postgresTypeName(t)
	}
	d.Literal = func(lit *plan.Literal) (string, error) {
		if lit.Value == nil && lit.T.Kind == plan.Other && d.isHomeOf(lit.T) { // a bare NULL in a select list is text
			return "CAST(NULL AS " + lit.T.Native + ")", nil
		}
		return postgresLiterals.spell(lit)
	}
	return d
}
