package pysql

import (
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// longestRepeat is the most code points that repeating a text may give.
const longestRepeat = 1 << 28

func (b *builder) concat(parts ...plan.Expr) plan.Expr {
	var out []plan.Expr
	pending := ""
	for _, part := range parts {
		if s, ok := constant[string](part); ok {
			pending += s
			continue
		}
		if pending != "" {
			out, pending = append(out, textSQL(pending)), ""
		}
		out = append(out, part)
	}
	if len(pending) > syntax.MaxSource {
		b.decline("a constant is too large")
	}
	if pending != "" || out == nil {
		out = append(out, textSQL(pending))
	}
	if len(out) == 1 {
		return out[0]
	}
	return b.apply(plan.OpConcat, tString, out...)
}

func (b *builder) repeat(s, n object) value {
	tooLong := no
	if length, isConst := constant[int64](b.length(s).sql); isConst && length > 0 {
		if n.limit*float64(length) > longestRepeat {
			tooLong = b.relate(n.sql, syntax.Gt, intSQL(longestRepeat/length))
		}
	} else {
		size := b.floatOp(b.toFloat(b.length(s)), syntax.Mult, b.toFloat(n), unlimited)
		tooLong = b.relate(size.sql, syntax.Gt, floatSQL(longestRepeat))
	}
	b.giveUpIf(tooLong, "MemoryError", "the repeated text is too long")
	return text(b.risk(plan.OpRepeat, tString, s.sql, n.sql)).value()
}

// str is Python's str().
func (b *builder) str(o object) plan.Expr {
	switch o.kind {
	case kindStr:
		return o.sql
	case kindNone:
		return textSQL("None")
	case kindBool:
		return b.ifElse(o.sql, textSQL("True"), textSQL("False"))
	case kindDate:
		return b.apply(plan.OpCast, tString, b.inYears(o))
	case kindInt, kindFloat:
	default:
		b.decline("str of a %s is not translated", o.kind)
	}
	if n, ok := constant[int64](o.sql); ok {
		return textSQL(strconv.FormatInt(n, 10))
	} else if x, ok := constant[float64](o.sql); ok {
		return textSQL(pylib.FloatRepr(x))
	}
	return b.apply(plan.OpCast, tString, o.sql)
}

var zeroPadded = regexp.MustCompile(`^(?:0(\d\d?))?d?$`)

// format knows the empty spec, and "d" and "05d" for ints.
func (b *builder) format(v value, spec string) plan.Expr {
	formatted := b.each(v, func(o object) value {
		m := zeroPadded.FindStringSubmatch(spec)
		if spec == "" {
			return text(b.str(o)).value()
		} else if m == nil || o.kind != kindInt {
			b.decline("the format %q of a %s is not translated", spec, o.kind)
		}
		width, _ := strconv.ParseInt(m[1], 10, 64) // none is 0
		return text(b.zfill(text(b.str(o)), width)).value()
	})
	if formatted == nil {
		return textSQL("")
	}
	return formatted[0].sql
}

func (b *builder) zfill(s object, width int64) plan.Expr {
	if width <= 0 {
		return s.sql
	}
	zeros := b.apply(plan.OpRepeat, tString, textSQL("0"), b.intOp(intConst(width), syntax.Sub, b.length(s)).sql)
	first := b.apply(plan.OpSubstring, tString, s.sql, intSQL(0), intSQL(1))
	rest := b.apply(plan.OpSubstring, tString, s.sql, intSQL(1), b.length(s).sql)
	signed := b.apply(plan.OpIn, tBool, first, textSQL("-"), textSQL("+"))
	return b.ifElse(signed, b.concat(first, zeros, rest), b.concat(zeros, s.sql))
}

func (b *builder) interpolate(e *syntax.JoinedStr) value {
	parts := make([]plan.Expr, len(e.Values))
	for i, part := range e.Values {
		spec := ""
		if field, ok := part.(*syntax.FormattedValue); ok {
			if part = field.Value; field.Conversion != 0 {
				b.decline("!%c is not translated", field.Conversion)
			}
			if field.Spec != nil {
				if spec, ok = constant[string](b.only(b.interpolate(field.Spec)).sql); !ok {
					b.decline("a format must be a constant")
				}
			}
		}
		parts[i] = b.format(b.eval(part), spec)
	}
	return text(b.concat(parts...)).value()
}

var directives = regexp.MustCompile(`%(?:[s%]|(?:0\d\d?)?d)?`)

func (b *builder) percent(template, args object) value {
	rest, ok := constant[string](template.sql)
	items := args.items
	if args.kind != kindTuple {
		items = []value{args.value()}
	}
	var parts []plan.Expr
	for ok {
		span := directives.FindStringIndex(rest)
		if span == nil {
			break
		}
		directive := rest[span[0]+1 : span[1]]
		parts, rest = append(parts, textSQL(rest[:span[0]])), rest[span[1]:]
		if directive == "%" {
			parts = append(parts, textSQL("%"))
		} else if ok = directive != "" && len(items) > 0; ok {
			parts, items = append(parts, b.format(items[0], strings.TrimSuffix(directive, "s"))), items[1:]
		}
	}
	if !ok || len(items) > 0 {
		b.decline("this %% format is not translated")
	}
	return text(b.concat(append(parts, textSQL(rest))...)).value()
}

func (b *builder) slice(s, start, stop, step object) value {
	if s.kind == kindNone {
		return b.item(s, none)
	}
	by, _ := constant[int64](step.sql)
	if s.kind == kindStr && by == -1 && start.kind == kindNone && stop.kind == kindNone {
		return text(b.apply(plan.OpReverse, tString, s.sql)).value()
	}
	if s.kind != kindStr || step.kind != kindNone && by != 1 {
		b.decline("this slice of a %s is not translated", s.kind)
	}
	from, count := b.position(s, start, intConst(0)), b.position(s, stop, b.length(s))
	if from.limit > 0 && stop.kind != kindNone {
		count = b.atLeastZero(b.intOp(count, syntax.Sub, from))
	}
	return text(b.apply(plan.OpSubstring, tString, s.sql, from.sql, count.sql)).value()
}

// position is where a bound of a slice falls. It is never negative.
func (b *builder) position(s, bound, missing object) object {
	if bound.kind == kindNone {
		return missing
	} else if !bound.isInt() {
		b.decline("slicing with a %s is not translated", bound.kind)
	}
	bound, n := b.toInt(bound), b.length(s)
	if at, ok := constant[int64](bound.sql); ok && at >= 0 && at < longestRepeat {
		return bound
	}
	at := b.branch(b.relate(bound.sql, syntax.Lt, intSQL(0)),
		func() value { return b.atLeastZero(b.intOp(bound, syntax.Add, n)).value() },
		func() value { return objectOf(b.apply(plan.OpLeast, tInt, bound.sql, n.sql)).value() })
	return integer(b.only(at).sql, n.limit)
}

func (b *builder) atLeastZero(o object) object {
	if n, ok := constant[int64](o.sql); ok {
		return intConst(max(n, 0))
	}
	return integer(b.apply(plan.OpGreatest, tInt, o.sql, intSQL(0)), o.limit)
}

var whitespace = sync.OnceValue(func() (all string) {
	for r := range rune(0x3001) {
		if pylib.IsSpace(string(r)) {
			all += string(r)
		}
	}
	return all
})

var (
	trims   = map[string]plan.Op{"strip": plan.OpTrim, "lstrip": plan.OpTrimLeft, "rstrip": plan.OpTrimRight}
	affixes = map[string]plan.Op{"startswith": plan.OpStartsWith, "endswith": plan.OpEndsWith}
)

// textMethod reports whether it knows the method with these arguments. It leaves
// out upper, lower and the is… tests, whose Unicode rules no engine shares.
func (b *builder) textMethod(s object, name string, args []object) (value, bool) {
	if trims[name] != "" && len(args) == 0 {
		args = []object{text(textSQL(whitespace()))}
	}
	if len(args) == 0 {
		return nil, false
	}
	arg := args[0]
	known, _ := constant[string](arg.sql)
	switch width, isCount := constant[int64](arg.sql); {
	case name == "replace" && len(args) == 2 && known != "" && args[1].kind == kindStr:
		return text(b.apply(plan.OpReplace, tString, s.sql, arg.sql, args[1].sql)).value(), true
	case len(args) != 1:
	case name == "zfill" && isCount && width < longestRepeat:
		return text(b.zfill(s, width)).value(), true
	case name == "join" && arg.isSequence():
		return b.join(s, arg.items)
	case affixes[name] != "" && arg.kind == kindTuple:
		cond := no
		for _, item := range arg.items {
			if b.only(item).kind != kindStr {
				return nil, false
			}
			cond = b.or(cond, b.apply(affixes[name], tBool, s.sql, item[0].sql))
		}
		return boolean(cond).value(), true
	case arg.kind == kindStr:
		return b.search(s, name, arg, known != "")
	}
	return nil, false
}

// search knows the methods that take one text.
func (b *builder) search(s object, name string, part object, notEmpty bool) (value, bool) {
	switch {
	case trims[name] != "":
		return text(b.apply(trims[name], tString, s.sql, part.sql)).value(), true
	case affixes[name] != "":
		return boolean(b.apply(affixes[name], tBool, s.sql, part.sql)).value(), true
	case name == "find" || name == "index":
		at := b.apply(plan.OpFind, tInt, s.sql, part.sql)
		if name == "index" {
			b.raiseIf(b.relate(at, syntax.Lt, intSQL(0)), "ValueError", "substring not found")
		}
		return integer(at, longestValue).value(), true
	case name == "removeprefix":
		rest := b.apply(plan.OpSubstring, tString, s.sql, b.length(part).sql, b.length(s).sql)
		return text(b.ifElse(b.apply(plan.OpStartsWith, tBool, s.sql, part.sql), rest, s.sql)).value(), true
	case name == "removesuffix":
		kept := b.atLeastZero(b.intOp(b.length(s), syntax.Sub, b.length(part)))
		rest := b.apply(plan.OpSubstring, tString, s.sql, intSQL(0), kept.sql)
		return text(b.ifElse(b.apply(plan.OpEndsWith, tBool, s.sql, part.sql), rest, s.sql)).value(), true
	case name == "split" && notEmpty:
		return objectOf(b.apply(plan.OpSplit, plan.ListOf(tString), s.sql, part.sql)).value(), true
	case name == "count" && notEmpty:
		without := text(b.apply(plan.OpReplace, tString, s.sql, part.sql, textSQL("")))
		return b.intOp(b.intOp(b.length(s), syntax.Sub, b.length(without)), syntax.FloorDiv, b.length(part)).value(), true
	}
	return nil, false
}

func (b *builder) join(separator object, items []value) (value, bool) {
	var parts []plan.Expr
	for i, item := range items {
		if b.only(item).kind != kindStr {
			return nil, false
		}
		if i > 0 {
			parts = append(parts, separator.sql)
		}
		parts = append(parts, item[0].sql)
	}
	return text(b.concat(parts...)).value(), true
}
