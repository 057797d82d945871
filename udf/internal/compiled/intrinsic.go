package compiled

import (
	"math"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/libm"
)

// Intrinsics are what the runtime cannot say in Python: loads and stores, single instructions,
// and questions about types that are answered at compile time.

// intrinsic names a function that the compiler expands by itself. The runtime is built on these.
type intrinsic string

type expansion func(c *compiler, args []*value) *value

var intrinsics = map[string]expansion{}

func init() {
	for name, op := range map[string]ir.Op{
		"_clz": ir.Clz, "_ctz": ir.Ctz, "_popcount": ir.Popcount, "_sqrt": ir.FSqrt, "_fabs": ir.FAbs,
		"_floor": ir.FFloor, "_ceil": ir.FCeil, "_trunc": ir.FTrunc, "_nearest": ir.FNearest,
		"_to_float": ir.ToFloat, "_to_int": ir.ToInt, "_bits": ir.Bits, "_from_bits": ir.FromBits,
	} {
		intrinsics[name] = func(c *compiler, args []*value) *value { return number(c.b.Unary(op, args[0].word)) }
	}
	for name, op := range map[string]ir.Op{
		"_plus": ir.Add, "_minus": ir.Sub, "_div": ir.Div, "_rem": ir.Rem, "_shru": ir.ShrU, "_below": ir.LtU,
		"_low_bits": ir.LowBits, "_bytes_equal": ir.BytesEqual, "_count_less": ir.CountLess,
	} {
		intrinsics[name] = func(c *compiler, args []*value) *value {
			word := c.b.Binary(op, args[0].word, args[1].word)
			if op.IsCompare() {
				return plain(kBool, word)
			}
			return number(word)
		}
	}
	for suffix, ops := range map[string][2]ir.Op{"": {ir.Load64, ir.Store64}, "8": {ir.Load8, ir.Store8}, "32": {ir.Load32, ir.Store32}} {
		intrinsics["_load"+suffix] = func(c *compiler, args []*value) *value { return c.loadInt(ops[0], args[0].word) }
		intrinsics["_store"+suffix] = func(c *compiler, args []*value) *value {
			c.b.Store(ops[1], args[0].word, 0, args[1].word)
			return none
		}
	}
	for name, part := range map[string]func(*value) **typ{
		"key":  func(v *value) **typ { return &v.t.box.root().key },
		"item": func(v *value) **typ { return &v.t.box.root().item },
	} {
		intrinsics["_"+name] = func(c *compiler, args []*value) *value { return c.load(*part(args[0]), args[1].word) }
		intrinsics["_"+name+"_size"] = func(_ *compiler, args []*value) *value { return integer((*part(args[0])).size()) }
		intrinsics["_put_"+name] = func(c *compiler, args []*value) *value {
			c.widen(part(args[0]), args[2].t)
			c.store(args[1].word, c.convert(args[2], c.unite(*part(args[0]), args[2].t.lasting())))
			return none
		}
	}
	for _, group := range []map[string]expansion{machineIntrinsics(), typeIntrinsics(), controlIntrinsics(), patternIntrinsics()} {
		for name, expand := range group {
			intrinsics[name] = expand
		}
	}
}

func number(word *ir.Value) *value {
	if word.Type == ir.Float {
		return plain(kFloat, word)
	}
	return plain(kInt, word)
}

// loadInt reads memory, at compile time if it is among the constants.
func (c *compiler) loadInt(op ir.Op, addr *ir.Value) *value {
	at := addr.Imm - c.layout.constants
	if !addr.IsConst() || at < 0 || at >= int64(len(c.data)) || op == ir.Load32 {
		return number(c.b.Load(op, ir.Int, addr, 0))
	}
	if op == ir.Load8 {
		return integer(int64(c.data[at]))
	}
	var word [wordSize]byte
	copy(word[:], c.data[at:])
	return integer(memory(word[:]).word(0))
}

func machineIntrinsics() map[string]expansion {
	return map[string]expansion{
		"_move": func(c *compiler, args []*value) *value {
			c.b.Move(args[0].word, args[1].word, args[2].word)
			return none
		},
		// _flip_span(to, source, first) copies 32 bytes, and flips the case of the 26 letters from a constant on.
		"_flip_span": func(c *compiler, args []*value) *value {
			c.b.FlipCase(args[0].word, args[1].word, c.table(ir.Letters(byte(args[2].word.Imm))))
			return none
		},
		"_select": func(c *compiler, args []*value) *value {
			return plain(args[1].kind(), c.b.Select(c.truth(args[0]), args[1].word, args[2].word))
		},
		"_assume": func(c *compiler, args []*value) *value {
			return number(c.b.Assume(args[0].word, args[1].word.Lo, args[2].word.Hi))
		},
		"_const": func(_ *compiler, args []*value) *value { return boolean(args[0].isConst()) },
		"_least": func(_ *compiler, args []*value) *value { return integer(args[0].word.Lo) },
		"_most":  func(_ *compiler, args []*value) *value { return integer(args[0].word.Hi) },
		"_size":  func(c *compiler, args []*value) *value { return number(c.textSize(args[0].word)) },
		"_libm": func(c *compiler, args []*value) *value {
			index, x, y := libm.Index(c.template(args[0])), args[1].word, args[len(args)-1].word
			if x.IsConst() && y.IsConst() {
				return number(ir.F(libm.Call(index, x.Float(), y.Float())))
			}
			if len(args) == 2 {
				y = nil
			}
			return number(c.b.Math(index, x, y))
		},
		// _members(text) is the address of a table that holds 1 for each ASCII character of a constant.
		"_members": func(c *compiler, args []*value) *value {
			var table [128]byte
			for char, in := range c.asciiSet(args[0]) {
				if in {
					table[char] = 1
				}
			}
			return integer(c.table(table[:]))
		},
		// _bytes_in(p, text) has a bit for each of 32 bytes that is one of the ASCII characters of a constant.
		"_bytes_in": func(c *compiler, args []*value) *value {
			return number(c.b.Binary(ir.BytesIn, args[0].word, ir.I(c.table(ir.ByteSet(c.asciiSet(args[1]))))))
		},
		"_table": func(c *compiler, args []*value) *value { return integer(c.table(tables[c.template(args[0])]())) },
		// _host(name, kind, arguments…) calls Go, and gives a word of that kind or raises what [raisedBy] says.
		"_host": func(c *compiler, args []*value) *value {
			c.store(ir.I(hostArgsAddr), record(kTuple, args[2:]...))
			c.b.Host(hostIndex(c.template(args[0])))
			c.repeats++
			c.raiseIf(c.b.Load(ir.Load64, ir.Int, ir.I(hostRaisedAddr), 0), exceptionClass(raisedBy(c.template(args[0]))))
			return c.load(plainTypes[kindNamed(c.template(args[1]))], ir.I(hostArgsAddr))
		},
	}
}

// asciiSet returns the ASCII characters of a constant text.
func (c *compiler) asciiSet(text *value) *members {
	var set members
	for _, r := range c.template(text) {
		if r < 128 {
			set[r] = true
		}
	}
	return &set
}

func (c *compiler) table(data []byte) int64 {
	addr, _ := textSpan(c.constant(kBytes, string(data)).word.Imm)
	return addr
}

// missing is the default of a parameter for which None means something else.
type missing struct{}

func typeIntrinsics() map[string]expansion {
	return map[string]expansion{
		"_word": func(_ *compiler, args []*value) *value { return number(args[0].word) },
		// _as(kind, word) makes a value. A container gets the box of the place that makes it.
		"_as": func(c *compiler, args []*value) *value {
			k, word := kindNamed(c.template(args[0])), args[1].word
			if !k.isContainer() {
				return plain(k, word)
			}
			site := c.site.child(c.node)
			if site.box == nil {
				site.box = newBox()
			}
			return &value{t: &typ{kind: k, box: site.box}, word: c.b.Assume(word, 0, math.MaxUint32)}
		},
		// _recast(kind, container) is the same container as another kind.
		"_recast": func(c *compiler, args []*value) *value {
			return &value{t: &typ{kind: kindNamed(c.template(args[0])), box: args[1].t.box}, word: args[1].word}
		},
		"_record": func(c *compiler, args []*value) *value { return record(kindNamed(c.template(args[0])), args[1:]...) },
		"_fields": func(_ *compiler, args []*value) *value { return record(kTuple, args[0].items...) },
		"_joined": func(_ *compiler, args []*value) *value {
			return record(kTuple, slices.Concat(args[0].items, args[1].items)...)
		},
		// _names(struct) is the tuple of its keys.
		"_names": func(c *compiler, args []*value) *value { return record(kTuple, mapped(args[0].t.keys(), c.text)...) },
		// _positions(record) is the tuple of the indexes of its members.
		"_positions": func(_ *compiler, args []*value) *value {
			indexes := make([]*value, len(args[0].items))
			for i := range indexes {
				indexes[i] = integer(int64(i))
			}
			return record(kTuple, indexes...)
		},
		"_arity": func(_ *compiler, args []*value) *value { return integer(int64(len(args[0].items))) },
		"_kind": func(c *compiler, args []*value) *value {
			return c.split(args[0], func(v *value) *value {
				if _, ok := v.t.static.(*generator); ok {
					return c.text("generator")
				}
				return c.text(v.kind().String())
			})
		},
		// _text_has(text, part) is "part in text" for constants.
		"_text_has": func(c *compiler, args []*value) *value {
			return boolean(strings.Contains(c.template(args[0]), c.template(args[1])))
		},
		// _namespace(prefix) is an object whose attributes are the functions with that prefix.
		"_namespace": func(c *compiler, args []*value) *value { return c.static(namespace(c.template(args[0]))) },
		"_is_namespace": func(c *compiler, args []*value) *value {
			return boolean(args[0].t.static == namespace(c.template(args[1])))
		},
		// _stored(v) puts a value in memory, and gives its address and the number of its type for the host.
		"_stored": func(c *compiler, args []*value) *value {
			t := args[0].t.lasting()
			block := c.runtime("_alloc_words", integer(t.size()))
			if c.b.Dead {
				return never
			}
			c.store(block.word, c.convert(args[0], t))
			return record(kTuple, block, integer(int64(c.hostObject(t))))
		},
		"_missing": func(c *compiler, _ []*value) *value { return c.static(missing{}) },
		"_given":   func(_ *compiler, args []*value) *value { return boolean(args[0].t.static != missing{}) },
		// _has_fixed_order(set) tells whether CPython would iterate over it in the same order in every run.
		"_has_fixed_order": func(_ *compiler, args []*value) *value {
			return boolean(slices.ContainsFunc(args[0].t.box.root().key.alternatives(), func(t *typ) bool {
				return t.kind != kUnion && !t.kind.isText() && !slices.ContainsFunc(t.items, func(t *typ) bool { return t.kind.isText() })
			}))
		},
		"_changes": func(c *compiler, args []*value) *value {
			if k := args[0].kind(); k == kSeq || k == kFrozenset {
				return c.mismatch("a change", args[0])
			}
			if c.module.ended {
				c.changes = append(c.changes, change{args[0].t.box, c.line})
			}
			return none
		},
		"builtin_isinstance": counted(2, func(c *compiler, args []*value) *value {
			return c.split(args[0], func(v *value) *value { return boolean(c.isInstance(v, args[1])) })
		}),
		"operator_itemgetter": counted(1, func(c *compiler, args []*value) *value {
			index, isInt := args[0].constInt()
			key, isText := c.constText(args[0])
			if !isInt && !isText {
				c.decline("an itemgetter of something other than a constant")
			}
			return c.static(itemGetter{index, key, isText})
		}),
		"builtin_type": counted(1, func(c *compiler, args []*value) *value { return c.typeOf(args[0]) }),
	}
}

// counted checks the number of arguments of an intrinsic that users can call.
func counted(n int, expand expansion) expansion {
	return func(c *compiler, args []*value) *value {
		if len(args) != n {
			c.decline("a built-in is called with the wrong number of arguments")
		}
		return expand(c, args)
	}
}

func controlIntrinsics() map[string]expansion {
	return map[string]expansion{
		"_bail": func(c *compiler, args []*value) *value { return c.bail(c.template(args[0])) },
		"_bail_if": func(c *compiler, args []*value) *value {
			c.bailIf(c.truth(args[0]), c.template(args[1]))
			return none
		},
		"_decline": func(c *compiler, args []*value) *value {
			c.decline("%s", c.template(args[0]))
			return nil
		},
		"_mismatch":  func(c *compiler, args []*value) *value { return c.mismatch(c.template(args[0]), args[1:]...) },
		"_inferring": func(c *compiler, _ []*value) *value { return boolean(c.inferring) },
		"_special":   func(c *compiler, args []*value) *value { return c.special(args[0], c.template(args[1]), args[2:]...) },
		"_format":    func(c *compiler, args []*value) *value { return c.format(args[0], args[1]) },
		// _split(v, f, more…) calls f once for each type of v.
		"_split": func(c *compiler, args []*value) *value {
			return c.split(args[0], func(v *value) *value {
				return c.call(args[1], arguments{positional: append([]*value{v}, args[2:]...)})
			})
		},
		// _each(tuple) yields each item from code of its own.
		"_each": func(c *compiler, args []*value) *value {
			return c.generator(func(yield func(*value)) {
				site := c.site
				for i, item := range args[0].items {
					c.site = site.child(i)
					yield(item)
				}
				c.site = site
			})
		},
		// _map(f, tuple) is the tuple of f's results.
		"_map": func(c *compiler, args []*value) *value {
			return record(kTuple, mapped(args[1].items, func(item *value) *value {
				return c.call(args[0], arguments{positional: []*value{item}})
			})...)
		},
		"_run_row": func(c *compiler, args []*value) *value { return c.row(args[0].word) },
	}
}
