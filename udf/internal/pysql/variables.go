package pysql

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// layout is how PL/pgSQL holds a Python variable: in a slot for each type that
// it ever has, of which at most one is not NULL.
type layout struct {
	slots   []object
	mayNone bool
	// fixed is the value of a variable that is assigned once, to a constant that SQL cannot hold.
	fixed value
}

type store struct {
	slot  *plan.Column
	value plan.Expr
}

// loadVariables sets the builder's variables to what is stored, and returns them.
func (r *routine) loadVariables() variables {
	for _, name := range r.frame.scope.Locals {
		r.vars[name] = object{kind: kindUnknown}.value()
	}
	for name := range r.assigned {
		l := r.layouts[name]
		v, isNone := l.fixed, yes
		for _, slot := range l.slots {
			filled := r.apply(plan.OpNotNull, tBool, slot.sql)
			v, isNone = append(v, variant{filled, slot}), r.and(isNone, r.not(filled))
		}
		if l.mayNone {
			v = append(v, variant{isNone, none})
		}
		if len(v) == 1 {
			v = v[0].value()
		}
		r.vars[name] = v
	}
	return r.vars
}

// changes returns the assignments that store the builder's variables.
func (r *routine) changes(before variables) (stores []store) {
	for _, name := range slices.Sorted(maps.Keys(r.vars)) {
		v, old := r.vars[name], before[name]
		if len(old) == len(v) && &old[0] == &v[0] {
			continue
		}
		if slices.ContainsFunc(v, func(w variant) bool { return w.kind == kindUnknown || w.kind == kindUnbound }) {
			delete(r.assigned, name)
			continue
		}
		r.assigned[name] = true
		for _, slot := range r.fit(name, v).slots {
			var held plan.Expr = &plan.Literal{T: slot.sql.Type()}
			if i := slices.IndexFunc(v, func(w variant) bool { return w.joins(slot) }); i >= 0 && len(v) == 1 {
				held = v[i].sql
			} else if i >= 0 {
				held = r.record(plan.If(v[i].when, v[i].sql, held), false)
			}
			stores = append(stores, store{slot.sql.(*plan.Column), held})
		}
	}
	return stores
}

var notPlain = regexp.MustCompile(`[^a-z]+`)

// fit makes room for v in a variable's layout.
func (r *routine) fit(name string, v value) *layout {
	l := r.layouts[name]
	if l == nil {
		l = new(layout)
		r.layouts[name] = l
	}
	needsNoVariable := v[0].sql == nil && v[0].kind != kindNone && isConstant(v)
	onlyValue := len(r.frame.scope.Bindings[name]) <= 1 && l.slots == nil && !l.mayNone
	if needsNoVariable && onlyValue {
		l.fixed = v
		return l
	}
	for _, w := range v {
		switch {
		case l.fixed != nil || w.sql == nil && w.kind != kindNone:
			r.decline("PL/pgSQL cannot hold this %s in a variable", w.kind)
		case w.kind == kindNone:
			r.grew, l.mayNone = r.grew || !l.mayNone, true
		case !slices.ContainsFunc(l.slots, w.joins):
			slotName := fmt.Sprintf("%.20s_%d", notPlain.ReplaceAllString(name, ""), len(r.slots())+1)
			slot := objectOf(&plan.Column{Name: slotName, T: w.sql.Type()})
			slot.kind = w.kind
			r.grew, l.slots = true, append(l.slots, slot)
		}
	}
	return l
}

func isConstant(v value) bool {
	return len(v) == 1 && (v[0].sql == nil || plan.Is[*plan.Literal](v[0].sql)) &&
		!slices.ContainsFunc(v[0].items, func(item value) bool { return !isConstant(item) })
}

func (r *routine) slots() (columns []*plan.Column) {
	for _, name := range slices.Sorted(maps.Keys(r.layouts)) {
		for _, slot := range r.layouts[name].slots {
			columns = append(columns, slot.sql.(*plan.Column))
		}
	}
	return columns
}

// hold computes e into a variable of its own.
func (r *routine) hold(e plan.Expr) plan.Expr {
	temp := &plan.Column{Name: fmt.Sprintf("t%d", len(r.temps)+1), T: e.Type()}
	r.temps = append(r.temps, temp)
	r.line("%s := %s;", temp.Name, r.sql(e))
	return temp
}

// store assigns as if all at once.
func (r *routine) store(stores []store, rewrite func(plan.Expr) plan.Expr) {
	for i := range stores {
		stores[i].value = rewrite(stores[i].value)
		overwritten := func(e plan.Expr) bool {
			return slices.ContainsFunc(stores[:i], func(s store) bool { return e == plan.Expr(s.slot) })
		}
		if plan.Contains(overwritten, stores[i].value) {
			stores[i].value = r.hold(stores[i].value)
		}
	}
	for _, s := range stores {
		r.line("%s := %s;", s.slot.Name, r.sql(s.value))
	}
}

func (r *routine) declarations() string {
	var out strings.Builder
	out.WriteString("DECLARE\n")
	for _, column := range append(r.slots(), r.temps...) {
		t := column.T
		if r.wide {
			t = wideType(t)
		}
		name, _ := r.dialect.TypeName(t) // it has spelled a value of this type already
		fmt.Fprintf(&out, "  %s %s;\n", column.Name, name)
	}
	return out.String()
}
