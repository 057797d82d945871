package tier

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Annotation is what a type annotation says.
type Annotation struct {
	// Type has the kind Null wherever the annotation leaves it open, and a
	// Decimal has no precision. A Struct without fields is a bare tuple or a dict.
	Type plan.Type
	// Values is the type of a dict's values.
	Values plan.Type
	// Optional is set if None is allowed.
	Optional bool
	// Mixed is set for a union of several types. Type then holds them all, if any does.
	Mixed bool
	// Array names the library of an array or a series, which is a List: "numpy", "pandas" or "polars".
	Array string
	// Tuple is set if some Struct in Type is a tuple, not a dict.
	Tuple bool
}

var annotatedKinds = map[string]plan.Kind{
	"bool": plan.Bool, "bool_": plan.Bool, "int": plan.Int64, "int64": plan.Int64, "int32": plan.Int64,
	"float": plan.Float64, "float64": plan.Float64, "float32": plan.Float64,
	"str": plan.String, "str_": plan.String, "bytes": plan.Bytes, "bytearray": plan.Bytes, "Decimal": plan.Decimal,
	"date": plan.Date, "datetime": plan.Timestamp, "timedelta": plan.Interval,
}

// Aliases and classes may refer to themselves, so the work on one annotation is bounded.
const maxAnnotationSteps = 2000

// Annotation reads an annotation of this source. It takes nil.
func (d *Definition) Annotation(e syntax.Expr) Annotation {
	r := &annotationReader{Definition: d}
	a := r.read(e)
	a.Tuple = r.sawTuple
	return a
}

type annotationReader struct {
	*Definition
	steps    int
	sawTuple bool
}

func (r *annotationReader) read(e syntax.Expr) Annotation {
	if r.steps++; r.steps > maxAnnotationSteps {
		return Annotation{}
	}
	switch e := e.(type) {
	case *syntax.None:
		return Annotation{Optional: true}
	case *syntax.Str:
		if m, err := syntax.Parse(e.Value); err == nil && len(m.Body) == 1 {
			if s, ok := m.Body[0].(*syntax.ExprStmt); ok {
				return r.read(s.Value)
			}
		}
	case *syntax.Call:
		if r.lastName(e.Func) == "namedtuple" && len(e.Args) == 2 {
			r.sawTuple = true
			return Annotation{Type: plan.StructOf(fieldsNamed(e.Args[1]))}
		}
	case *syntax.BinOp:
		return r.union([]syntax.Expr{e.Left, e.Right}, r.read)
	case *syntax.Subscript:
		if tuple, ok := e.Index.(*syntax.Tuple); ok && tuple.Elts != nil {
			return r.named(r.lastName(e.Value), tuple.Elts)
		}
		return r.named(r.lastName(e.Value), []syntax.Expr{e.Index})
	case *syntax.Name:
		for _, s := range slices.Backward(r.Module.Body) {
			if class, ok := s.(*syntax.ClassDef); ok && class.Name == e.ID {
				return r.record(class)
			} else if alias, ok := s.(*syntax.Assign); ok && isName(alias.Targets[0], e.ID) {
				return r.read(alias.Value)
			}
		}
	}
	a := r.named(r.lastName(e), nil)
	if member, ok := e.(*syntax.Attribute); ok && a.Array == "pandas" && r.lastName(member.Value) == "polars" {
		a.Array = "polars"
	}
	return a
}

// lastName gives "date" for datetime.date, and for a name that was imported as such.
func (d *Definition) lastName(e syntax.Expr) string {
	switch e := e.(type) {
	case *syntax.Attribute:
		return e.Attr
	case *syntax.Name:
		for _, by := range d.globals.Bindings[e.ID] {
			if alias, ok := by.(*syntax.Alias); ok {
				return alias.Name
			}
		}
		return e.ID
	}
	return ""
}

func (r *annotationReader) named(name string, args []syntax.Expr) Annotation {
	arg := func(i int) Annotation {
		if i >= len(args) {
			return Annotation{}
		}
		return r.read(args[i])
	}
	switch name {
	case "Optional":
		return r.union(append(slices.Clone(args), &syntax.None{}), r.read)
	case "Union":
		return r.union(args, r.read)
	case "Literal":
		return r.union(args, literalAnnotation)
	case "Annotated", "Final", "Required", "NotRequired":
		return arg(0)
	case "list", "List", "Sequence", "Iterable":
		return Annotation{Type: plan.ListOf(arg(0).Type)}
	case "ndarray", "NDArray":
		return Annotation{Type: plan.ListOf(arg(0).Type), Array: "numpy"}
	case "Series":
		return Annotation{Type: plan.ListOf(arg(0).Type), Array: r.seriesLibrary()}
	case "dict", "Dict", "Mapping":
		return Annotation{Type: plan.Of(plan.Struct), Values: arg(1).Type}
	case "tuple", "Tuple":
		var fields plan.Schema
		for i := range args {
			if _, open := args[i].(*syntax.Ellipsis); open {
				return Annotation{Type: plan.ListOf(arg(0).Type)}
			}
			fields = append(fields, plan.Field{Name: ItemName(i), Type: arg(i).Type})
		}
		r.sawTuple = true
		return Annotation{Type: plan.StructOf(fields)}
	}
	return Annotation{Type: plan.Of(annotatedKinds[name])}
}

// seriesLibrary says whose Series the source means. It is polars' if pandas is not imported.
func (d *Definition) seriesLibrary() string {
	imports := func(library string) bool {
		return slices.ContainsFunc(d.Imports, func(s syntax.Stmt) bool {
			return slices.ContainsFunc(Imported(s), func(name string) bool { return strings.HasPrefix(name+".", library+".") })
		})
	}
	if imports("polars") && !imports("pandas") {
		return "polars"
	}
	return "pandas"
}

// ItemName names the field for the item of a tuple.
func ItemName(i int) string { return fmt.Sprintf("_%d", i) }

func literalAnnotation(e syntax.Expr) Annotation {
	switch e.(type) {
	case *syntax.None:
		return Annotation{Optional: true}
	case *syntax.Str:
		return Annotation{Type: plan.Of(plan.String)}
	case *syntax.Bool:
		return Annotation{Type: plan.Of(plan.Bool)}
	case *syntax.Int, *syntax.UnaryOp:
		return Annotation{Type: plan.Of(plan.Int64)}
	}
	return Annotation{}
}

func (r *annotationReader) union(members []syntax.Expr, read func(syntax.Expr) Annotation) Annotation {
	var out Annotation
	seen := false
	for _, member := range members {
		a := read(member)
		optional := out.Optional || a.Optional
		switch _, isNone := member.(*syntax.None); {
		case isNone:
		case !seen:
			out, seen = a, true
		case a.Type.IsNumeric() && out.Type.IsNumeric() && a.Type.Kind != out.Type.Kind:
			out = Annotation{Type: plan.Of(max(a.Type.Kind, out.Type.Kind)), Mixed: true}
		case !a.Type.Equal(out.Type):
			out = Annotation{Mixed: true}
		}
		out.Optional = optional
	}
	return out
}

// fieldsNamed reads the names given to namedtuple, as one text or as a list.
func fieldsNamed(names syntax.Expr) (fields plan.Schema) {
	syntax.Walk(names, func(n syntax.Node) bool {
		if text, ok := n.(*syntax.Str); ok {
			for name := range strings.FieldsSeq(strings.ReplaceAll(text.Value, ",", " ")) {
				fields = append(fields, plan.Field{Name: name})
			}
		}
		return true
	})
	return fields
}

// record reads the fields of a NamedTuple or a TypedDict.
func (r *annotationReader) record(class *syntax.ClassDef) Annotation {
	if len(class.Bases) != 1 {
		return Annotation{}
	}
	var fields plan.Schema
	base := r.lastName(class.Bases[0])
	if r.sawTuple = r.sawTuple || base == "NamedTuple"; base != "NamedTuple" && base != "TypedDict" {
		if fields = r.read(class.Bases[0]).Type.Fields; fields == nil {
			return Annotation{}
		}
	}
	for _, s := range class.Body {
		if field, ok := s.(*syntax.AnnAssign); ok {
			fields = append(fields, plan.Field{Name: r.lastName(field.Target), Type: r.read(field.Annotation).Type})
		}
	}
	return Annotation{Type: plan.StructOf(fields)}
}

// Complete reports whether no part of an annotation's type is left open.
func Complete(t plan.Type) bool {
	switch t.Kind {
	case plan.Decimal:
		return t.Precision > 0
	case plan.List:
		return Complete(*t.Elem)
	case plan.Struct:
		return t.Fields != nil && !slices.ContainsFunc(t.Fields, func(f plan.Field) bool { return !Complete(f.Type) })
	}
	return t.Kind != plan.Null
}
