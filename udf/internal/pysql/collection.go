package pysql

import (
	"slices"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Collections: lengths, membership, look-ups, unpacking and iteration.

const (
	// longestValue is more than any engine holds in one text or list.
	longestValue = 1 << 32
	// mostUnrolled is the longest loop over constants that is written out.
	mostUnrolled = 64
)

// table builds a dict or a set, whose keys must be distinct constants.
func (b *builder) table(k kind, keys, values []syntax.Expr) value {
	o := object{kind: k}
	seen := map[any]bool{}
	for i, e := range keys {
		if e == nil {
			b.decline("** is not translated")
		}
		key, item := b.eval(e), b.evalOrNone(values[i])
		if b.dead() {
			return nil
		}
		var identity any
		if plain := b.only(key); plain.kind != kindNone {
			if plain.isNumber() {
				plain = b.toFloat(plain)
			}
			lit, ok := plain.sql.(*plan.Literal)
			if !ok || seen[lit.Value] {
				b.decline("the keys of a %s must be distinct constants", k)
			}
			identity = lit.Value
		}
		if seen[identity] {
			b.decline("the keys of a %s must be distinct constants", k)
		}
		seen[identity] = true
		o.keys, o.items = append(o.keys, key), append(o.items, item)
	}
	return o.value()
}

func (b *builder) length(o object) object {
	switch o.kind {
	case kindStr:
		if s, ok := constant[string](o.sql); ok {
			return intConst(int64(utf8.RuneCountInString(s)))
		}
		return integer(b.apply(plan.OpLength, tInt, o.sql), longestValue)
	case kindColumn:
		return integer(b.apply(plan.OpListLength, tInt, o.sql), longestValue)
	case kindTuple, kindList, kindSet, kindDict:
	default:
		b.decline("this use of a %s is not translated", o.kind)
	}
	return intConst(int64(len(o.items)))
}

func (b *builder) contains(container, item object) plan.Expr {
	candidates := container.items
	switch {
	case container.kind == kindStr && item.kind == kindStr:
		return b.apply(plan.OpContains, tBool, container.sql, item.sql)
	case container.kind == kindStr && item.isPlain():
		b.raisef("TypeError", "'in <string>' requires string as left operand, not %s", item.kind)
		return no
	case container.kind == kindColumn && (item.kind == kindStr || item.kind == kindInt) && container.sql.Type().Elem.Equal(item.sql.Type()):
		return b.apply(plan.OpListContains, tBool, container.sql, item.sql)
	case (container.kind == kindDict || container.kind == kindSet) && item.isPlain():
		candidates = container.keys
	case !container.isSequence():
		b.decline("%s in %s is not translated", item.kind, container.kind)
	}
	cond, listed := no, []plan.Expr{item.sql}
	for _, c := range candidates {
		if _, isConst := c[0].sql.(*plan.Literal); isConst && len(c) == 1 && c[0].kind == item.kind && item.kind != kindFloat {
			listed = append(listed, c[0].sql)
		} else {
			cond = b.or(cond, b.sameItem(item.value(), c))
		}
	}
	if len(listed) > 1 {
		cond = b.or(b.apply(plan.OpIn, tBool, listed...), cond)
	}
	return cond
}

// lookUp gives the item for a key, or fallback. A nil fallback says that the key is there.
func (b *builder) lookUp(keys, items []value, key object, fallback value) value {
	if !key.isPlain() {
		b.decline("a %s as a key is not translated", key.kind)
	}
	for i, k := range slices.Backward(keys) {
		fallback = b.choose(b.sameItem(key.value(), k), items[i], fallback)
	}
	return fallback
}

func (b *builder) dictMethod(dict object, name string, args []value) value {
	if name != "get" || len(args) < 1 || len(args) > 2 {
		b.decline("dict.%s is not translated", name)
	}
	args = append(args, none.value())
	return b.each(args[0], func(key object) value { return b.lookUp(dict.keys, dict.items, key, args[1]) })
}

func (b *builder) subscript(container value, index syntax.Expr) value {
	if s, ok := index.(*syntax.Slice); ok {
		parts := append([]value{container}, b.evalAll([]syntax.Expr{s.Lower, s.Upper, s.Step})...)
		return b.eachOf(parts, func(o []object) value { return b.slice(o[0], o[1], o[2], o[3]) })
	}
	return b.eachPair(container, b.eval(index), b.item)
}

func (b *builder) item(o, index object) value {
	switch {
	case o.kind == kindNone:
		return b.raisef("TypeError", "'NoneType' object is not subscriptable")
	case o.kind == kindDict:
		b.when(b.not(b.contains(o, index)), func() { b.raiseKey(index) })
		return b.lookUp(o.keys, o.items, index, nil)
	case !index.isInt() || o.kind == kindSet:
		b.decline("indexing a %s with a %s is not translated", o.kind, index.kind)
	}
	i, n := b.toInt(index), b.length(o)
	fromEnd := b.relate(i.sql, syntax.Lt, intSQL(0))
	outside := b.ifElse(fromEnd, b.relate(i.sql, syntax.Lt, b.intOp(intConst(0), syntax.Sub, n).sql), b.relate(i.sql, syntax.GtE, n.sql))
	noun := map[kind]string{kindStr: "string", kindTuple: "tuple", kindList: "list", kindColumn: "list"}[o.kind]
	if b.raiseIf(outside, "IndexError", noun+" index out of range"); b.dead() {
		return nil
	}
	i.limit = n.limit
	at := b.only(b.branch(fromEnd, func() value { return b.intOp(i, syntax.Add, n).value() }, i.value))
	switch o.kind {
	case kindStr:
		return text(b.risk(plan.OpSubstring, tString, o.sql, at.sql, intSQL(1))).value()
	case kindColumn:
		element := b.risk(plan.OpListGet, *o.sql.Type().Elem, o.sql, at.sql)
		if operands(o.sql, plan.OpSplit) != nil {
			return objectOf(element).value()
		}
		return b.nullable(element)
	}
	positions := make([]value, len(o.items))
	for p := range positions {
		positions[p] = intConst(int64(p)).value()
	}
	return b.lookUp(positions, o.items, at, nil)
}

func (b *builder) unpack(o object, n int) []value {
	if o.kind == kindColumn {
		length := b.length(o)
		b.when(b.relate(length.sql, syntax.Lt, intSQL(int64(n))), func() {
			b.raise("ValueError", textSQL("not enough values to unpack (expected "), b.str(intConst(int64(n))), textSQL(", got "), b.str(length), textSQL(")"))
		})
		b.when(b.relate(length.sql, syntax.Gt, intSQL(int64(n))), func() { b.raisef("ValueError", "too many values to unpack (expected %d)", n) })
		for i := range n {
			o.items = append(o.items, b.item(o, intConst(int64(i))))
		}
	} else if !o.isSequence() || len(o.items) != n {
		b.decline("unpacking this %s is not translated", o.kind)
	}
	return o.items
}

// iterate returns the items of a loop whose length is a constant.
func (b *builder) iterate(e syntax.Expr) (items []value) {
	if call, ok := e.(*syntax.Call); ok && call.Keywords == nil {
		items = b.iterateCall(call)
	} else if v := b.eval(e); v == nil {
		return nil
	} else if o := b.only(v); o.isSequence() {
		items = append([]value{}, o.items...)
	} else if o.kind == kindDict {
		items = append([]value{}, o.keys...)
	}
	if b.at = e; items == nil || len(items) > mostUnrolled {
		b.decline("a loop is not one expression")
	}
	return items
}

// iterateCall knows dict.items() and range of constants, and gives nil for anything else.
func (b *builder) iterateCall(call *syntax.Call) []value {
	items := []value{}
	if method, ok := call.Func.(*syntax.Attribute); ok {
		dict := b.only(b.eval(method.Value))
		if dict.kind != kindDict || method.Attr != "items" || call.Args != nil {
			return nil
		}
		for i, key := range dict.keys {
			items = append(items, object{kind: kindTuple, items: []value{key, dict.items[i]}}.value())
		}
		return items
	}
	if b.only(b.eval(call.Func)).name != "range" || len(call.Args) < 1 || len(call.Args) > 2 {
		return nil
	}
	bounds := []int64{0}
	for _, arg := range call.Args {
		n, ok := constant[int64](b.only(b.eval(arg)).sql)
		if bounds = append(bounds, n); !ok {
			return nil
		}
	}
	for n := bounds[len(bounds)-2]; n < bounds[len(bounds)-1] && len(items) <= mostUnrolled; n++ {
		items = append(items, intConst(n).value())
	}
	return items
}

// reduce writes out any, all or sum over constants, with or without a generator expression.
func (b *builder) reduce(name string, arg syntax.Expr) value {
	items, element := []value(nil), func(item value) value { return item }
	if g, ok := arg.(*syntax.GeneratorExp); !ok {
		items = b.iterate(arg)
	} else if c := g.Generators[0]; len(g.Generators) > 1 || c.Ifs != nil || has[*syntax.NamedExpr](g) {
		b.decline("this comprehension is a loop")
	} else if b.frame.scope == nil && has[*syntax.Call](g.Elt) {
		b.decline("a call in a comprehension outside a function is not translated") // a helper would take its variable for a global
	} else {
		items = b.iterate(c.Iter)
		element = func(item value) value {
			outer := b.vars
			if len(b.handlers) > 0 {
				b.decline("a comprehension inside try is not translated")
			}
			b.assign(c.Target, item)
			v := b.eval(g.Elt)
			b.vars = outer
			return v
		}
	}
	if name == "sum" {
		total := intConst(0).value()
		for _, item := range items {
			total = b.operate(total, syntax.Add, element(item))
		}
		return total
	}
	return b.quantify(name == "any", items, element)
}

func (b *builder) quantify(isAny bool, items []value, element func(value) value) value {
	if len(items) == 0 {
		return boolean(truthSQL(!isAny)).value()
	}
	then, otherwise := boolean(truthSQL(isAny)).value, func() value { return b.quantify(isAny, items[1:], element) }
	if !isAny {
		then, otherwise = otherwise, then
	}
	return b.branch(b.truth(element(items[0])), then, otherwise)
}

// has reports whether n has a node of type T inside it.
func has[T syntax.Node](n syntax.Node) (found bool) {
	syntax.Walk(n, func(n syntax.Node) bool {
		_, is := n.(T)
		found = found || is
		return !found
	})
	return found
}
