package compiled

import (
	"errors"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// The two ends of a row: its arguments get types from their columns, and its result is stored,
// or gives the column's type when that is being inferred.

// columnKinds gives the kind in which each kind of column reaches Python.
var columnKinds = map[plan.Kind]kind{
	plan.Null: kNone, plan.Bool: kBool, plan.Int64: kInt, plan.Float64: kFloat, plan.Float32: kFloat, plan.String: kStr,
	plan.Other: kStr, plan.Bytes: kBytes, plan.Date: kDate, plan.Timestamp: kDatetime, plan.TimestampTZ: kInstant,
	plan.Interval: kDelta, plan.List: kList,
}

// argumentType is opaque for what is not compiled, so that a struct may have such members if they are not read.
func (c *compiler) argumentType(t plan.Type, at *site) *typ {
	k, ok := columnKinds[t.Kind]
	switch {
	case t.Kind == plan.Struct:
		names := c.static(structKeys(strings.Join(t.Fields.Names(), "\x00"))).t
		return &typ{kind: kStruct, items: c.memberTypes(t, at), static: names.static, id: names.id}
	case tier.IsMap(t):
		return opaque("a map inside a list or a struct is not compiled")
	case !ok:
		return opaque("arguments of type " + t.String() + " are not compiled")
	case k != kList:
		return plainTypes[k]
	}
	if at.box == nil {
		at.box = newBox()
		if at.box.item = c.argumentType(*t.Elem, at.child(0)); at.box.item.kind == kOpaque {
			c.decline("%s", at.box.item.static)
		}
		// Code that never speaks of None hardly expects one; such a row goes to the interpreter.
		if strings.Contains(c.fn.Source, "None") || strings.Contains(c.fn.Source, "Optional") {
			at.box.item = c.unite(at.box.item, none.t)
		}
	}
	return &typ{kind: kList, box: at.box}
}

// structKeys is the keys of a kStruct, with a NUL between them.
type structKeys string

func (t *typ) keys() []string { return strings.Split(string(t.static.(structKeys)), "\x00") }

func (c *compiler) memberTypes(t plan.Type, at *site) (members []*typ) {
	for i, f := range t.Fields {
		member := c.argumentType(f.Type, at.child(i))
		if member.kind != kOpaque {
			member = c.unite(member, none.t)
		}
		members = append(members, member)
	}
	return members
}

// paramType is the type in which the host stores an argument. A map is a list of pairs.
func (c *compiler) paramType(t plan.Type, at *site) *typ {
	if !tier.IsMap(t) {
		return c.argumentType(t, at)
	}
	if at.box == nil {
		key, value := c.argumentType(t.Elem.Fields[0].Type, at.child(0)), c.memberTypes(*t.Elem, at)[1]
		at.box = newBox()
		at.box.item = &typ{kind: kTuple, items: []*typ{key, value}}
	}
	return &typ{kind: kList, box: at.box}
}

// argument compiles the reading of argument i of a row, whose word is in cell.
func (c *compiler) argument(i int, row, cell *ir.Value) *value {
	p, at := c.fn.Params[i], c.root.child(i)
	t := c.paramType(p.Type, at)
	switch t.kind {
	case kOpaque:
		c.decline("%s", t.static)
	case kStruct:
		cell = c.b.Load(ir.Load32, ir.Int, cell, 0)
	}
	v := c.load(t, cell)
	if c.params = append(c.params, t); !p.Strict && t.kind != kNone {
		isNull := c.b.Load(ir.Load8, ir.Int, row, c.layout.nulls[i])
		v = c.convert(v, c.unite(t, none.t))
		v.word = c.b.Select(isNull, ir.I(int64(kNone)), v.word)
	}
	if tier.IsMap(p.Type) {
		site := c.site
		c.site = at
		v = c.runtime("_dict_of_entries", v)
		c.site = site
	}
	return v
}

// resultsUseHeap reports whether a row's heap must last until its result is read.
func (c *compiler) resultsUseHeap() bool {
	return c.fn.Result.Kind.Width() == 0 || c.fn.Result.Kind == plan.List
}

// exactInts bounds the ints that every float holds.
const exactInts = 1 << 53

func isComposite(t plan.Type) bool { return t.Kind == plan.List || t.Kind == plan.Struct }

// row compiles one row of the chunk. An exception that makes it NULL needs no message, and so no interpreter.
func (c *compiler) row(row *ir.Value) *value {
	if !c.fn.NullOnError || c.inferring {
		return c.callForRow(row)
	}
	failed, done := c.newJoin(), c.newJoin()
	c.handlers = []handler{{[]exceptionClass{"Exception"}, failed}}
	c.callForRow(row)
	c.handlers = nil
	c.jump(done, none)
	if c.arrive(failed, none); !c.b.Dead {
		c.storeNull(row)
	}
	return c.arrive(done, none)
}

func (c *compiler) storeNull(row *ir.Value) {
	c.b.Store(ir.Store8, row, c.layout.states, ir.I(int64(rowNull)))
	c.store(ir.I(anyNullAddr), integer(1))
}

// callForRow compiles the call, and stores its result.
func (c *compiler) callForRow(row *ir.Value) *value {
	c.rowLoop = c.innermost
	offset := c.b.Binary(ir.Mul, row, ir.I(wordSize))
	cell := func(column int64) *ir.Value { return c.b.Binary(ir.Add, offset, ir.I(column)) }
	var args arguments
	for i := range c.fn.Params {
		args.positional = append(args.positional, c.argument(i, row, cell(c.layout.values[i])))
	}
	entry, ok := c.functions[c.fn.Entry]
	if !ok {
		c.decline("the function is not defined at the top level")
	}
	result := c.callFunction(entry, args)
	if c.inferring || c.fn.Result.Kind == plan.List {
		result = c.runtime("_as_result_list", result)
	}
	if c.result = result.t.lasting(); c.inferring || c.b.Dead {
		return none
	}
	if c.result.has(func(t *typ) bool { return t.kind == kOpaque }) {
		c.decline("a result that is not a value")
	}
	if isComposite(c.fn.Result) {
		block := c.runtime("_alloc_words", integer(c.result.size()))
		c.store(block.word, c.convert(result, c.result))
		c.store(cell(c.layout.results), block)
		return none
	}
	want, ok := columnKinds[c.fn.Result.Kind]
	if !ok {
		c.decline("results of type %s are not compiled", c.fn.Result)
	}
	return c.split(result, func(v *value) *value {
		switch fitted := c.fit(v, []kind{want}); {
		case v.kind() == kNone:
			c.storeNull(row)
		case fitted == nil:
			c.bail("the result is not of the function's type")
		default:
			if want == kFloat && v.kind() == kInt && c.fn.Inferred {
				c.bailIf(c.b.Binary(ir.LtU, ir.I(2*exactInts), c.b.Binary(ir.Add, v.word, ir.I(exactInts))), "a float may not hold the result")
			}
			c.store(cell(c.layout.results), fitted)
		}
		return none
	})
}

// Infer returns the type of the function's result. Its error is a [*tier.Unsupported].
func Infer(fn *tier.Function) (plan.Type, error) {
	c, err := translate(fn, true)
	if err != nil {
		return plan.Type{}, err
	}
	t, err := columnType(c.result, 0)
	if err != nil {
		return plan.Type{}, tier.Decline(fn.Entry, "the result has no column type: %v", err)
	}
	return t, nil
}

var resultKinds = map[kind]plan.Kind{
	kBool: plan.Bool, kInt: plan.Int64, kFloat: plan.Float64, kChar: plan.String, kStr: plan.String,
	kBytes: plan.Bytes, kDate: plan.Date, kDatetime: plan.Timestamp, kInstant: plan.TimestampTZ, kDelta: plan.Interval,
}

const maxResultDepth = 16

func columnType(t *typ, depth int) (plan.Type, error) {
	options := slices.DeleteFunc(slices.Clone(t.alternatives()), func(t *typ) bool { return t.kind == kNone })
	if len(options) == 0 || depth > maxResultDepth {
		return plan.Type{}, errors.New("no value shows it")
	}
	// Alternatives are in order of kind, so among numbers the last is the widest.
	if t = options[len(options)-1]; len(options) > 1 && (!t.kind.isNumber() || !options[0].kind.isNumber()) {
		return plan.Type{}, errors.New("it may be " + unionOf(options).String())
	}
	var fields []field
	switch t.kind {
	case kList, kSeq:
		elem, err := columnType(t.box.root().item, depth+1)
		return plan.ListOf(elem), err
	case kTuple:
		for i, item := range t.items {
			fields = append(fields, field{tier.ItemName(i), item})
		}
	case kStruct:
		for i, key := range t.keys() {
			fields = append(fields, field{key, t.items[i]})
		}
	case kDict:
		fields = t.box.root().fields
	}
	if k, ok := resultKinds[t.kind]; ok {
		return plan.Of(k), nil
	}
	if len(fields) == 0 {
		return plan.Type{}, errors.New("it is " + t.String())
	}
	var schema plan.Schema
	for _, f := range fields {
		member, err := columnType(f.t, depth+1)
		if err != nil {
			return plan.Type{}, err
		}
		schema = append(schema, plan.Field{Name: f.name, Type: member})
	}
	return plan.StructOf(schema), nil
}
