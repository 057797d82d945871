package embedded

import (
	"strings"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// The methods of str.

func init() {
	c := strClass
	c.constructor("str(object?, encoding?, errors?)", makeStr)
	c.static("maketrans(x, y?, z?, /)", makeTranslation)
	c.method("translate(table, /)", strTranslate)
	c.method("encode(encoding?, errors?)", func(_ *thread, a args) value {
		return newBytes(must(pylib.Encode(a.text(0), a.textArgOr(1, "encode() argument 'encoding'", "utf-8"), a.textOr(2, "strict"))))
	})
	c.method("join(iterable, /)", func(t *thread, a args) value {
		parts, ok := sequenceItems(a[1])
		if !ok {
			it := t.tryIter(a[1])
			if it == nil {
				panic(typeError("can only join an iterable"))
			}
			parts = t.collect(it)
		}
		return joinStrs(a.text(0), parts)
	})
	c.method("replace(old, new, count?, /)", func(t *thread, a args) value {
		return newStr(must(pylib.Replace(a.text(0), a.textArg(1, "replace() argument 1"), a.textArg(2, "replace() argument 2"), a.intOr(t, 3, -1))))
	})
	c.variadicMethod("format", func(t *thread, a args, kw []keyword) value {
		return newStr((&templateArgs{t: t, positional: a[1:], named: keywordDict(t, kw)}).expand(a.text(0), 2))
	})
	c.method("format_map(mapping, /)", func(t *thread, a args) value {
		return newStr((&templateArgs{t: t, named: a[1], namesOnly: true}).expand(a.text(0), 2))
	})
	defineCaseMethods(c)
	defineTrimMethods(c)
	defineSearchMethods(c)
	defineSplitMethods(c)
}

// textArg is text with CPython's message for another type, which begins with what.
func (a args) textArg(i int, what string) string {
	s, ok := a[i].(*str)
	switch {
	case ok:
		return s.s
	case a[i] == none:
		panic(typeError("%s must be str, not None", what))
	}
	panic(typeError("%s must be str, not %s", what, shownType(a[i])))
}

func (a args) textArgOr(i int, what, fallback string) string {
	if a.at(i) == nil {
		return fallback
	}
	return a.textArg(i, what)
}

// needle is text with the message of the methods that search.
func (a args) needle(i int, wanted string) string {
	s, ok := a[i].(*str)
	if !ok {
		panic(typeError("must be %s, not %s", wanted, shownType(a[i])))
	}
	return s.s
}

func defineCaseMethods(c *class) {
	for name, fn := range map[string]func(string) string{
		"lower": pylib.Lower, "upper": pylib.Upper, "casefold": pylib.Casefold,
		"capitalize": pylib.Capitalize, "title": pylib.Title, "swapcase": pylib.Swapcase,
	} {
		c.method(name+"()", func(_ *thread, a args) value { return newStr(fn(a.text(0))) })
	}
	for name, fn := range map[string]func(string) bool{
		"isalpha": pylib.IsAlpha, "isalnum": pylib.IsAlnum, "isdecimal": pylib.IsDecimal, "isdigit": pylib.IsDigit,
		"isnumeric": pylib.IsNumeric, "isspace": pylib.IsSpace, "isprintable": pylib.IsPrintable, "islower": pylib.IsLower,
		"isupper": pylib.IsUpper, "istitle": pylib.IsTitle, "isidentifier": pylib.IsIdentifier, "isascii": pylib.IsASCII,
	} {
		c.method(name+"()", func(_ *thread, a args) value { return py.Bool(fn(a.text(0))) })
	}
}

// maxStripWork keeps a strip, which cannot be cancelled, well under a second.
const maxStripWork = 1 << 32

func defineTrimMethods(c *class) {
	strip := func(name string, spaces func(string) string, chars func(s, cut string) string) {
		c.method(name+"(chars?, /)", func(_ *thread, a args) value {
			switch {
			case !a.given(1):
				return newStr(spaces(a.text(0)))
			case !isStr(a[1]):
				panic(typeError("%s arg must be None or str", name))
			}
			if len(a.text(0))*len(a.text(1)) > maxStripWork && !pylib.IsASCII(a.text(1)) {
				panic(refusal("%s with this many characters", name))
			}
			return newStr(chars(a.text(0), a.text(1)))
		})
	}
	strip("strip", pylib.Strip, strings.Trim)
	strip("lstrip", pylib.LStrip, strings.TrimLeft)
	strip("rstrip", pylib.RStrip, strings.TrimRight)
	for name, fn := range map[string]func(s, affix string) string{"removeprefix": strings.TrimPrefix, "removesuffix": strings.TrimSuffix} {
		what := name + "() argument"
		c.method(name+"(affix, /)", func(_ *thread, a args) value { return newStr(fn(a.text(0), a.textArg(1, what))) })
	}
	for name, fn := range map[string]func(string, int64, string) (string, error){"ljust": pylib.LJust, "rjust": pylib.RJust, "center": pylib.Center} {
		c.method(name+"(width, fill?, /)", func(t *thread, a args) value {
			width := t.index(a[1])
			if !isStr(a.or(2, emptyStr)) {
				panic(typeError("The fill character must be a unicode character, not %s", shownType(a[2])))
			}
			return newStr(must(fn(a.text(0), width, a.textOr(2, " "))))
		})
	}
	c.method("zfill(width, /)", func(t *thread, a args) value { return newStr(must(pylib.ZFill(a.text(0), t.index(a[1])))) })
	c.method("expandtabs(tabsize?)", func(t *thread, a args) value {
		size := a.intOr(t, 1, 8)
		if size != int64(int32(size)) {
			panic(exceptionf(overflowErrorClass, "Python int too large to convert to C int"))
		}
		return newStr(must(pylib.ExpandTabs(a.text(0), size)))
	})
}

func defineSearchMethods(c *class) {
	for name, search := range map[string]func(s, sub string) int{
		"find": strings.Index, "rfind": strings.LastIndex, "index": strings.Index, "rindex": strings.LastIndex, "count": strings.Count,
	} {
		c.method(name+"(sub, start?, end?, /)", func(t *thread, a args) value {
			s := as[*str](a[0])
			from, to, ok := s.window(t, a.at(2), a.at(3))
			switch found := search(s.s[from:to], a.needle(1, "str")); {
			case name == "count" && ok:
				return py.Int(found)
			case name == "count":
				return py.Int(0)
			case ok && found >= 0:
				return py.Int(s.position(from + found))
			case strings.HasSuffix(name, "index"):
				panic(valueError("substring not found"))
			}
			return py.Int(-1)
		})
	}
	for name, has := range map[string]func(s, affix string) bool{"startswith": strings.HasPrefix, "endswith": strings.HasSuffix} {
		c.method(name+"(affix, start?, end?, /)", func(t *thread, a args) value {
			from, to, ok := as[*str](a[0]).window(t, a.at(2), a.at(3))
			part, affixes := a.text(0)[from:to], a[1:2]
			if several, isTuple := a[1].(*tuple); isTuple {
				affixes = several.items
			} else if !isStr(a[1]) {
				panic(typeError("%s first arg must be str or a tuple of str, not %s", name, shownType(a[1])))
			}
			for i, affix := range affixes {
				if t.tick(); !isStr(affix) {
					panic(typeError("tuple for %s must only contain str, not %s", name, shownType(affix)))
				}
				if ok && has(part, affixes.text(i)) {
					return py.True
				}
			}
			return py.False
		})
	}
}

func strList(parts []string) value { return newList(mapValues(parts, strValue)) }

// maxParts keeps a split from making more parts than a list can hold.
const maxParts = pylib.MaxBytes / valueBytes

func defineSplitMethods(c *class) {
	split := func(name string, fields func([]string, string, int64) []string, cut func([]string, string, string, int64) ([]string, error)) {
		c.method(name+"(sep?, maxsplit?)", func(t *thread, a args) value {
			limit := a.intOr(t, 2, -1)
			if limit < 0 || limit > maxParts {
				limit = maxParts
			}
			if !a.given(1) {
				return strList(fields(make([]string, 0, 8), a.text(0), limit))
			}
			return strList(must(cut(make([]string, 0, 8), a.text(0), a.needle(1, "str or None"), limit)))
		})
	}
	split("split", pylib.Fields, pylib.Split)
	split("rsplit", pylib.RFields, pylib.RSplit)
	c.method("splitlines(keepends?)", func(t *thread, a args) value {
		checkItems(strings.Count(a.text(0), "\n"))
		return strList(pylib.SplitLines(nil, a.text(0), a.intOr(t, 1, 0) != 0))
	})
	for name, fn := range map[string]func(s, sep string) ([3]string, error){"partition": pylib.Partition, "rpartition": pylib.RPartition} {
		c.method(name+"(sep, /)", func(_ *thread, a args) value {
			parts := must(fn(a.text(0), a.needle(1, "str")))
			return newTuple(mapValues(parts[:], strValue)...)
		})
	}
}
