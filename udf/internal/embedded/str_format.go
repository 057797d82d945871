package embedded

import (
	"strconv"
	"strings"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// convert applies !s, !r or !a, or nothing for 0.
func (t *thread) convert(v value, conversion rune) value {
	switch conversion {
	case 0:
		return v
	case 's':
		return newStr(t.str(v))
	case 'r':
		return newStr(t.repr(v))
	case 'a':
		return newStr(pylib.EscapeNonASCII(t.repr(v)))
	}
	if conversion <= ' ' || conversion > '~' {
		panic(refusal("this conversion in a format"))
	}
	panic(valueError("Unknown conversion specifier %c", conversion))
}

// percent is template % operand.
func (t *thread) percent(template string, operand value) string {
	pending, isMapping := []value{operand}, false
	switch operand := operand.(type) {
	case *tuple:
		pending = operand.items
	case *instance:
		isMapping = operand.cls.lookup("__getitem__") != nil
	case *dict, *list, *byteString, *rangeObject, *match:
		isMapping = true
	}
	take := func() (v value) {
		if len(pending) == 0 {
			panic(typeError("not enough arguments for format string"))
		}
		v, pending = pending[0], pending[1:]
		return v
	}
	star := func() int {
		v := take()
		if !isInt(v) {
			panic(typeError("* wants int"))
		}
		return int(min(max(t.index(v), -pylib.MaxBytes), pylib.MaxBytes))
	}
	var out []byte
	for _, d := range pylib.ParsePercent(template) {
		if out = append(out, d.Literal...); d.HasKey {
			if !isMapping {
				panic(typeError("format requires a mapping"))
			}
			pending = []value{t.getItem(operand, newStr(d.Key))}
		}
		if d.StarWidth {
			if d.Spec.Width = star(); d.Spec.Width < 0 {
				d.Spec.Width, d.Spec.Align, d.Spec.Zero = -d.Spec.Width, '<', false
			}
		}
		if d.StarPrecision {
			d.Spec.Precision = max(star(), 0)
		}
		if d.Spec.Type == 0 {
			check(d.Err)
			continue
		}
		v := take()
		check(d.Err)
		out = t.appendConverted(out, &d, v)
		checkBytes(len(out))
	}
	if len(pending) > 0 && !isMapping {
		panic(typeError("not all arguments converted during string formatting"))
	}
	return string(out)
}

func (t *thread) appendConverted(out []byte, d *pylib.Directive, v value) []byte {
	if scalar, ok := plain(v); ok {
		return must(d.Append(out, scalar))
	}
	code := d.Spec.Type
	switch exact, isDecimal := v.(*decimal); {
	case strings.ContainsRune("sra", code):
		return must(d.AppendText(out, t.convert(v, code).(*str).s))
	case isDecimal && strings.ContainsRune("diu", code):
		return t.appendConverted(out, d, exact.integer(roundDown))
	case isDecimal && strings.ContainsRune("eEfFgG", code):
		return must(d.Append(out, exact.float()))
	case classOf(v).user:
		panic(refusal("%%%c of a %s", code, typeName(v)))
	}
	panic(fromLibrary(d.WrongType(shownType(v))))
}

// templateArgs are the arguments of str.format.
type templateArgs struct {
	t          *thread
	positional []value
	named      value
	namesOnly  bool
	// automatic counts the fields without a name; numbered is set after one with a number.
	automatic int
	numbered  bool
}

func (a *templateArgs) expand(template string, levels int) string {
	if levels == 0 {
		panic(valueError("Max string recursion exceeded"))
	}
	var out strings.Builder
	for _, f := range pylib.ParseTemplate(template) {
		check(f.Err)
		if out.WriteString(f.Literal); !f.Present {
			continue
		}
		v := a.t.convert(a.field(f.Name), f.Conversion)
		if strings.Contains(f.Spec, "{") {
			f.Spec = a.expand(f.Spec, levels-1)
		}
		writeText(&out, a.t.format(v, f.Spec))
	}
	return out.String()
}

func cutFieldName(s string) (name, rest string) {
	if i := strings.IndexAny(s, ".["); i >= 0 {
		return s[:i], s[i:]
	}
	return s, ""
}

// fieldKey is an int for a name made of digits.
func fieldKey(name string) value {
	if !pylib.IsDecimal(name) {
		return newStr(name)
	}
	return py.Int(must(strconv.Atoi(name)))
}

func (a *templateArgs) field(path string) value {
	name, path := cutFieldName(path)
	v := a.argument(name)
	for path != "" {
		var closed bool
		switch opener := path[0]; opener {
		case '.':
			if name, path = cutFieldName(path[1:]); name != "" {
				v = a.t.getAttr(v, name)
				continue
			}
		case '[':
			if name, path, closed = strings.Cut(path[1:], "]"); closed && name != "" {
				v = a.t.getItem(v, fieldKey(name))
				continue
			}
		}
		panic(refusal("a faulty field name in a format"))
	}
	return v
}

func (a *templateArgs) argument(name string) value {
	key := fieldKey(name)
	i, isNumber := key.(py.Int)
	switch {
	case name == "" && a.numbered:
		panic(valueError("cannot switch from manual field specification to automatic field numbering"))
	case name == "":
		i = py.Int(a.automatic)
		a.automatic++
	case !isNumber:
		return a.t.getItem(a.named, key)
	case a.automatic > 0:
		panic(valueError("cannot switch from automatic field numbering to manual field specification"))
	default:
		a.numbered = true
	}
	if a.namesOnly {
		panic(valueError("Format string contains positional fields"))
	}
	if int(i) >= len(a.positional) {
		panic(indexError("Replacement index %d out of range for positional args tuple", i))
	}
	return a.positional[i]
}
