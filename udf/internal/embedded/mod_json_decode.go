package embedded

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

var jsonError = newSubclass("JSONDecodeError", valueErrorClass)

type jsonDecoder struct {
	t    *thread
	text string
	at   int
	// parseFloat is None, or the user's function.
	parseFloat value
}

var jsonWords = []struct {
	text string
	v    value
}{
	{"null", none}, {"true", py.True}, {"false", py.False},
	{"NaN", py.Float(math.NaN())}, {"Infinity", py.Float(math.Inf(1))}, {"-Infinity", py.Float(math.Inf(-1))},
}

func jsonLoads(t *thread, a args) value {
	d := &jsonDecoder{t: t, parseFloat: a.or(1, none)}
	switch doc := a[0].(type) {
	case *str:
		if d.text = doc.s; strings.HasPrefix(doc.s, "\ufeff") {
			panic(d.fault("Unexpected UTF-8 BOM (decode using utf-8-sig)", 0))
		}
	case *byteString:
		if d.text = doc.s; !utf8.ValidString(doc.s) || strings.ContainsAny(doc.s[:min(len(doc.s), 4)], "\x00\ufeff") {
			panic(refusal("JSON that is not plain UTF-8"))
		}
	default:
		panic(typeError("the JSON object must be str, bytes or bytearray, not %s", classOf(doc).shortName()))
	}
	v := d.value()
	if d.skipSpace(); d.at < len(d.text) {
		panic(d.fault("Extra data", d.at))
	}
	return v
}

func (d *jsonDecoder) fault(message string, at int) *instance {
	before := d.text[:at]
	position, line := pylib.Len(before), strings.Count(before, "\n")+1
	column := pylib.Len(before[strings.LastIndexByte(before, '\n')+1:]) + 1
	e := exceptionf(jsonError, "%s: line %d column %d (char %d)", message, line, column, position)
	e.attrs.update(d.t, nil, []keyword{
		{"msg", newStr(message)}, {"doc", newStr(d.text)}, {"pos", py.Int(position)}, {"lineno", py.Int(line)}, {"colno", py.Int(column)},
	})
	return e
}

// peek returns 0 at the end.
func (d *jsonDecoder) peek(ahead int) byte {
	if d.at+ahead >= len(d.text) {
		return 0
	}
	return d.text[d.at+ahead]
}

func (d *jsonDecoder) skipSpace() {
	for c := d.peek(0); c == ' ' || c == '\n' || c == '\t' || c == '\r'; c = d.peek(0) {
		d.at++
	}
}

// take passes any space, and then c if it is next.
func (d *jsonDecoder) take(c byte) bool {
	d.skipSpace()
	found := d.peek(0) == c
	if found {
		d.at++
	}
	return found
}

func (d *jsonDecoder) expect(c byte) {
	if !d.take(c) {
		panic(d.fault("Expecting '"+string(c)+"' delimiter", d.at))
	}
}

// members reads the members of an array or an object, as far as end.
func (d *jsonDecoder) members(end byte, read func()) {
	if d.take(end) {
		return
	}
	d.t.enter()
	for read(); !d.take(end); read() {
		d.t.tick()
		d.expect(',')
	}
	d.t.leave()
}

func (d *jsonDecoder) value() value {
	switch {
	case d.take('"'):
		return d.string()
	case d.take('['):
		array := newList(nil)
		d.members(']', func() { array.items = appendItem(array.items, d.value()) })
		return array
	case d.take('{'):
		object := newDict()
		d.members('}', func() {
			if !d.take('"') {
				panic(d.fault("Expecting property name enclosed in double quotes", d.at))
			}
			key := d.string()
			d.expect(':')
			object.set(d.t, key, d.value())
		})
		return object
	}
	if number := d.number(); number != nil {
		return number
	}
	for _, word := range jsonWords {
		if strings.HasPrefix(d.text[d.at:], word.text) {
			d.at += len(word.text)
			return word.v
		}
	}
	panic(d.fault("Expecting value", d.at))
}

// digitsAfter passes skip bytes and the digits after them, if there are any.
func (d *jsonDecoder) digitsAfter(skip int) bool {
	if d.peek(skip)-'0' > 9 {
		return false
	}
	for d.at += skip; d.peek(0)-'0' <= 9; {
		d.at++
	}
	return true
}

func (d *jsonDecoder) number() value {
	start, sign := d.at, 0
	if d.peek(0) == '-' {
		sign = 1
	}
	if d.peek(sign) == '0' {
		d.at += sign + 1
	} else if !d.digitsAfter(sign) {
		return nil
	}
	fraction := d.peek(0) == '.' && d.digitsAfter(1)
	signed := d.peek(1) == '+' || d.peek(1) == '-'
	exponent := d.peek(0)|0x20 == 'e' && (d.digitsAfter(1) || signed && d.digitsAfter(2))
	switch text := d.text[start:d.at]; {
	case !fraction && !exponent:
		return eitherInt(pylib.ParseInt(text, 10))
	case d.parseFloat != none:
		return d.t.call(d.parseFloat, newStr(text))
	default:
		return py.Float(must(pylib.ParseFloat(text)))
	}
}

// string reads what follows an opening quote.
func (d *jsonDecoder) string() value {
	quote, done := d.at-1, d.at
	var out []byte
	for d.at < len(d.text) {
		switch c := d.text[d.at]; {
		case c == '"':
			if d.at++; out == nil {
				return newStr(d.text[done : d.at-1])
			}
			return newStr(string(out) + d.text[done:d.at-1])
		case c < ' ':
			panic(d.fault("Invalid control character at", d.at))
		case c == '\\' && d.at+1 < len(d.text):
			out = append(out, d.text[done:d.at]...)
			out = utf8.AppendRune(out, d.escape())
			done = d.at
		default:
			d.at++
		}
	}
	panic(d.fault("Unterminated string starting at", quote))
}

func (d *jsonDecoder) escape() rune {
	if i := strings.IndexByte(`"\/bfnrt`, d.peek(1)); i >= 0 {
		d.at += 2
		return rune("\"\\/\b\f\n\r\t"[i])
	}
	if d.peek(1) != 'u' {
		panic(d.fault(`Invalid \escape`, d.at))
	}
	r := d.codeUnit()
	if !utf16.IsSurrogate(r) {
		return r
	}
	if strings.HasPrefix(d.text[d.at:], `\u`) && d.at+6 < len(d.text) {
		if r = utf16.DecodeRune(r, d.codeUnit()); r != utf8.RuneError {
			return r
		}
	}
	panic(refusal("a str with a lone surrogate"))
}

func (d *jsonDecoder) codeUnit() rune {
	unit, err := strconv.ParseUint(d.text[d.at+2:min(d.at+6, len(d.text))], 16, 16)
	if err != nil || d.at+6 >= len(d.text) {
		panic(d.fault(`Invalid \uXXXX escape`, d.at+1))
	}
	d.at += 6
	return rune(unit)
}
