package guess

import (
	"maps"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// byName gives the type of a call or an attribute by its last name, whatever the module or class.
var byName = func() map[string]plan.Type {
	types := map[string]plan.Type{}
	add := func(t plan.Type, names string) {
		for _, name := range strings.Fields(names) {
			types[name] = t
		}
	}
	add(plan.Of(plan.Bool), `bool all any isinstance startswith endswith isalnum isalpha isascii isdecimal isdigit
		islower isnumeric isspace istitle isupper isnan isinf isfinite isclose is_integer`)
	add(plan.Of(plan.Int64), `int len ord count find rfind index rindex floor ceil trunc gcd lcm isqrt factorial comb
		bit_length bit_count crc32 adler32 randint randrange weekday isoweekday toordinal argmax argmin from_bytes
		year month day hour minute second microsecond days seconds microseconds week tm_yday getpid port`)
	add(plan.Of(plan.Float64), `float sqrt exp expm1 log log2 log10 log1p sin cos tan asin acos atan atan2 tanh hypot
		erf radians degrees fabs fsum dist mean fmean median std stdev pstdev var variance percentile norm ratio
		pvariance geometric_mean harmonic_mean correlation covariance random uniform gauss total_seconds timestamp pi e inf nan`)
	add(plan.Of(plan.String), `str repr ascii chr hex oct bin format join lower upper title capitalize casefold swapcase
		strip lstrip rstrip removeprefix removesuffix zfill center ljust rjust translate decode hexdigest dumps sub
		group normalize isoformat strftime quote unquote quote_plus escape unescape shorten fill basename dirname
		capwords substitute safe_substitute netloc hostname scheme path query fragment username password __name__`)
	add(plan.Of(plan.Bytes), "bytes encode digest to_bytes b64encode b64decode compress decompress")
	add(plan.Of(plan.Date), "date")
	add(plan.Of(plan.Timestamp), "datetime strptime combine utcfromtimestamp")
	add(plan.Of(plan.TimestampTZ), "astimezone")
	add(plan.Of(plan.Interval), "timedelta")
	add(plan.ListOf(plan.Of(plan.String)), "split rsplit splitlines findall wrap month_name month_abbr day_name day_abbr")
	add(plan.ListOf(plan.Of(plan.Float64)), "quantiles")
	add(plan.ListOf(plan.Of(plan.Int64)), "range")
	return types
}()

func (g *guesser) expr(e syntax.Expr, vars variables) plan.Type {
	if g.steps++; g.steps > maxSteps {
		return plan.Type{}
	}
	switch e := e.(type) {
	case *syntax.Bool, *syntax.Compare:
		return plan.Of(plan.Bool)
	case *syntax.Int:
		return plan.Of(plan.Int64)
	case *syntax.Float:
		return plan.Of(plan.Float64)
	case *syntax.Str, *syntax.JoinedStr:
		return plan.Of(plan.String)
	case *syntax.Bytes:
		return plan.Of(plan.Bytes)
	case *syntax.Name:
		return join(vars[e.ID], g.globals[e.ID])
	case *syntax.NamedExpr:
		return g.expr(e.Value, vars)
	case *syntax.UnaryOp:
		if e.Op == syntax.Not {
			return plan.Of(plan.Bool)
		}
		return g.expr(e.Operand, vars)
	case *syntax.BinOp:
		t := binary(e.Op, g.expr(e.Left, vars), g.expr(e.Right, vars))
		if t.Kind == plan.Int64 && tier.IsNegativePower(e) {
			return plan.Of(plan.Float64)
		}
		return t
	case *syntax.BoolOp:
		return join(g.expr(e.Values[len(e.Values)-1], vars), g.common(e.Values[:len(e.Values)-1], vars))
	case *syntax.IfExp:
		return g.common([]syntax.Expr{e.Body, e.Else}, vars)
	case *syntax.List:
		return plan.ListOf(g.common(e.Elts, vars))
	case *syntax.ListComp:
		return g.comprehension(e.Elt, e.Generators, vars)
	case *syntax.GeneratorExp:
		return g.comprehension(e.Elt, e.Generators, vars)
	case *syntax.SetComp:
		return g.comprehension(e.Elt, e.Generators, vars)
	case *syntax.Tuple:
		return g.record(nil, e.Elts, vars)
	case *syntax.Dict:
		return g.record(e.Keys, e.Values, vars)
	case *syntax.Subscript:
		if _, sliced := e.Index.(*syntax.Slice); sliced {
			return g.expr(e.Value, vars)
		}
		return member(g.expr(e.Value, vars), e.Index)
	case *syntax.Attribute:
		return byName[e.Attr]
	case *syntax.Call:
		return withZone(g.call(e, vars), e)
	}
	return plan.Type{}
}

// member returns the type of container[key].
func member(container plan.Type, key syntax.Expr) plan.Type {
	if name, ok := key.(*syntax.Str); ok {
		if i := container.Fields.Index(name.Value); i >= 0 {
			return container.Fields[i].Type
		}
	}
	return item(container)
}

func (g *guesser) common(exprs []syntax.Expr, vars variables) (t plan.Type) {
	for _, e := range exprs {
		t = join(t, g.expr(e, vars))
	}
	return t
}

// record types a tuple, which has no keys, or a dict. A key that is not constant text gives a field with no name.
func (g *guesser) record(keys, values []syntax.Expr, vars variables) plan.Type {
	var fields plan.Schema
	for i, value := range values {
		name := ""
		if keys == nil {
			name = tier.ItemName(i)
		} else if key, ok := keys[i].(*syntax.Str); ok {
			name = key.Value
		}
		fields = append(fields, plan.Field{Name: name, Type: g.expr(value, vars)})
	}
	return plan.StructOf(fields)
}

func (g *guesser) comprehension(elt syntax.Expr, generators []*syntax.Comprehension, vars variables) plan.Type {
	vars = maps.Clone(vars)
	for _, c := range generators {
		assign(c.Target, item(g.expr(c.Iter, vars)), vars)
	}
	return plan.ListOf(g.expr(elt, vars))
}

func binary(op syntax.Operator, a, b plan.Type) plan.Type {
	switch t := join(a, b); {
	case t.Kind == plan.Decimal && op == syntax.Mult:
		return decimalOf(a.Scale + b.Scale)
	case t.Kind == plan.Decimal && (op == syntax.Div || op == syntax.Pow):
		return decimalOf(openScale)
	case t.Kind == plan.Decimal:
		return decimalOf(t.Scale)
	case op == syntax.Sub && a.IsTemporal() && b.IsTemporal():
		return plan.Of(plan.Interval)
	case b.IsTemporal() || op == syntax.Mult && b.Kind > plan.Decimal:
		return b
	case op == syntax.Div && (a.Kind != plan.Interval || b.Kind == plan.Interval):
		return plan.Of(plan.Float64)
	case t.Kind == plan.Bool && !strings.Contains("&|^", string(op)):
		return plan.Of(plan.Int64)
	default:
		return t
	}
}

func (g *guesser) call(e *syntax.Call, vars variables) plan.Type {
	args := make([]plan.Type, len(e.Args))
	for i, arg := range e.Args {
		args[i] = g.expr(arg, vars)
	}
	name, receiver := "", plan.Type{}
	switch callee := e.Func.(type) {
	case *syntax.Attribute:
		name, receiver = callee.Attr, g.expr(callee.Value, vars)
		if class := g.definition.Annotation(callee.Value).Type; class.IsTemporal() {
			return class // such as date.fromisoformat
		}
	case *syntax.Name:
		if name = callee.ID; g.defs[name] != nil {
			return Fill(g.definition.Annotation(g.defs[name].Returns).Type, g.body(g.defs[name], args))
		}
		if class := g.definition.Annotation(callee).Type; class.Fields != nil {
			given := g.record(nil, e.Args, vars)
			for _, k := range e.Keywords {
				given.Fields = append(given.Fields, plan.Field{Name: k.Name, Type: g.expr(k.Value, vars)})
			}
			return Fill(class, given)
		}
	}
	t, known := byName[name]
	switch {
	case isNumpy(e.Func) && slices.Contains([]string{"floor", "ceil", "trunc", "rint"}, name):
		return plan.Of(plan.Float64)
	case isNumpy(e.Func) && name == "round" && len(args) > 0:
		return join(args[0], plan.Of(plan.Float64))
	case receiver.Kind == plan.Bytes && !slices.Contains([]string{"decode", "hex"}, name):
		return t.MapLeaves(func(leaf plan.Type) plan.Type { // its methods mirror those of text
			if leaf.Kind == plan.String || name == "replace" {
				return receiver
			}
			return leaf
		})
	case receiver.Kind == plan.Decimal && (t.Kind == plan.Float64 || name == "ln"):
		return decimalOf(openScale)
	case receiver.Kind == plan.Decimal && name == "normalize":
		return receiver
	case known:
		return t
	}
	if name == "replace" {
		return join(receiver, plan.Of(plan.String))
	}
	if len(args) == 0 {
		return plan.Type{}
	}
	return byArguments(name, receiver, args, e.Args)
}

// isNumpy recognises numpy's functions, which unlike Python's round to a float.
func isNumpy(callee syntax.Expr) bool {
	function, ok := callee.(*syntax.Attribute)
	if !ok {
		return false
	}
	module, ok := function.Value.(*syntax.Name)
	return ok && (module.ID == "np" || module.ID == "numpy")
}

// byArguments types the calls whose result depends on what they are given.
func byArguments(name string, receiver plan.Type, args []plan.Type, given []syntax.Expr) plan.Type {
	first, final, last := args[0], args[len(args)-1], given[len(args)-1]
	switch name {
	case "Decimal":
		if text, ok := last.(*syntax.Str); ok {
			d, _ := decimal.NewFromString(text.Value) // Python reports a bad one
			return decimalOf(-int(d.Exponent()))
		} else if first.Kind == plan.Int64 {
			return decimalOf(0)
		}
		return decimalOf(openScale)
	case "round":
		if len(args) == 1 {
			return plan.Of(plan.Int64)
		} else if digits, ok := last.(*syntax.Int); ok && first.Kind == plan.Decimal {
			return decimalOf(int(digits.Value.Int64()))
		} else if first.Kind == plan.Null {
			return plan.Of(plan.Float64)
		}
		return first
	case "abs", "quantize", "clip":
		return first
	case "sum":
		return binary(syntax.Add, item(first), plan.Type{})
	case "min", "max", "next", "choice", "mode", "median_low", "median_high":
		if len(args) == 1 || first.Kind == plan.List {
			return item(first)
		}
		return join(first, final)
	case "maximum", "minimum":
		return join(first, final)
	case "where":
		return join(args[len(args)/2], final)
	case "list", "sorted", "reversed", "set", "tuple", "multimode":
		return plan.ListOf(item(first))
	case "nlargest", "nsmallest":
		return plan.ListOf(item(final))
	case "get":
		if len(args) == 2 {
			return join(member(receiver, given[0]), final)
		}
		return member(receiver, given[0])
	}
	return plan.Type{}
}
