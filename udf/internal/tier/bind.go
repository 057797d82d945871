package tier

import (
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Load defines the last function of source and binds it. Without types, it
// takes those of the annotations, as far as the first parameter that has none.
func Load(source string, args ...plan.Type) (*Function, error) {
	d, err := Define(source, "")
	if err != nil {
		return nil, err
	}
	if args == nil {
		args = d.AnnotatedParams()
	}
	return d.Bind(args, false)
}

// AnnotatedParams returns the parameters' types, up to the first that is left open.
func (d *Definition) AnnotatedParams() (types []plan.Type) {
	for _, arg := range d.Entry.Args.Args {
		t := d.Annotation(arg.Annotation).Type
		if !Complete(t) {
			break
		}
		types = append(types, t)
	}
	return types
}

// Bind fixes the function's types for a call with arguments of these types.
// In the batch form an array's annotation speaks of its elements. The result
// is left to be inferred unless its annotation is complete.
func (d *Definition) Bind(args []plan.Type, batch bool) (*Function, error) {
	if err := d.checkCount(len(args)); err != nil {
		return nil, err
	}
	f := &Function{Name: d.Name, Source: d.Source, Module: d.Module, Entry: d.Entry}
	for i, column := range args {
		arg := d.Param(i)
		a := d.Declared(arg.Annotation, batch)
		strict := a.Type.Kind != plan.Null && !a.Optional && !a.Mixed && !d.asksAboutNone(arg)
		if a.Mixed {
			a.Type = plan.Type{}
		}
		if a.Tuple && (HoldsDict(a.Type) || hasParts(column)) {
			return nil, fmt.Errorf("%s: parameter %s on line %d takes a tuple, which no column gives; a struct arrives as a dict", d.Name, arg.Name, arg.Line)
		}
		t, err := receives(a.Type, column)
		if err != nil {
			return nil, fmt.Errorf("%s: parameter %s %w, or change the annotation on line %d", d.Name, arg.Name, err, arg.Line)
		}
		f.Params = append(f.Params, Param{Name: arg.Name, Type: t, Strict: strict})
	}
	if result := d.Declared(d.Entry.Returns, batch).Type; Complete(result) {
		f.Result = result
	}
	return f, nil
}

// Param returns the parameter that takes argument i, or nil.
func (d *Definition) Param(i int) *syntax.Arg {
	if i < len(d.Entry.Args.Args) {
		return d.Entry.Args.Args[i]
	}
	return d.Entry.Args.VarArg
}

// Declared is [Definition.Annotation] for one row's value.
func (d *Definition) Declared(e syntax.Expr, batch bool) Annotation {
	a := d.Annotation(e)
	if batch && a.Type.Kind == plan.List {
		a.Type = *a.Type.Elem
	} else if batch {
		a.Type.Fields = slices.Clone(a.Type.Fields)
		for i, f := range a.Type.Fields {
			if f.Type.Kind == plan.List {
				a.Type.Fields[i].Type = *f.Type.Elem
			}
		}
	}
	return a
}

func (d *Definition) checkCount(n int) error {
	params := d.Entry.Args
	for _, arg := range slices.Concat(params.Args[min(n, len(params.Args)):], params.KwOnly) {
		if arg.Default == nil {
			return fmt.Errorf("%s: the call has %s, and none for parameter %s", d.Name, Count(n, "argument"), arg.Name)
		}
	}
	if n > len(params.Args) && params.VarArg == nil {
		return fmt.Errorf("%s takes %s, but the call has %d", d.Name, Count(len(params.Args), "argument"), n)
	}
	return nil
}

// Count gives "1 argument" or "2 arguments".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// Accepts returns the type in which a column reaches a parameter that wants a
// type, which may be open. No fraction and no time of day is ever dropped.
func Accepts(want, column plan.Type) (plan.Type, bool) {
	if column.Kind == plan.Struct || want.Kind == plan.Struct {
		return want, false
	}
	if column.Kind == plan.Null && want.Kind == plan.Null {
		return plan.Of(plan.Int64), true
	}
	column = Widen(column)
	if want.Kind == plan.List && (column.Kind == plan.List || column.Kind == plan.Null) {
		var elem plan.Type
		if column.Elem != nil {
			elem = *column.Elem
		}
		elem, ok := Accepts(*want.Elem, elem)
		return plan.ListOf(elem), ok
	}
	switch from := column.Kind; {
	case want.Kind == plan.Null, want.Kind == from, want.Kind == plan.Timestamp && from == plan.TimestampTZ:
		return column, true
	case want.Kind == plan.Decimal:
		return plan.DecimalOf(19, 0), from == plan.Int64 || from == plan.Null
	case want.Kind == plan.Int64 && from == plan.Decimal:
		return want, column.Scale == 0 && column.Precision > 0
	}
	return want, column.Kind == plan.Null || slices.Contains(convertible[want.Kind], column.Kind)
}

var convertible = map[plan.Kind][]plan.Kind{
	plan.Int64:     {plan.Bool},
	plan.Float64:   {plan.Int64, plan.Decimal},
	plan.Date:      {plan.String},
	plan.Timestamp: {plan.Date, plan.String},
}

// Widen returns the type in which a column's values reach a function.
func Widen(t plan.Type) plan.Type {
	return t.MapLeaves(func(leaf plan.Type) plan.Type {
		switch {
		case leaf.IsInteger():
			return plan.Of(plan.Int64)
		case leaf.IsFloat():
			return plan.Of(plan.Float64)
		case leaf.Kind == plan.Other:
			return plan.Of(plan.String)
		}
		return leaf.Plain()
	})
}

// IsNegativePower recognises a ** -b. Inference takes other powers of ints to be ints, and this one to be a float.
func IsNegativePower(e *syntax.BinOp) bool {
	exponent, ok := e.Right.(*syntax.UnaryOp)
	return ok && e.Op == syntax.Pow && exponent.Op == syntax.Sub
}
