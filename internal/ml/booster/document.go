package booster

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"
)

// XGBoost writes one document as either JSON or UBJSON. Its JSON may hold NaN and
// Infinity, which encoding/json refuses, so both are read here. A value is an
// object, an []any, a []float64 if it is a list of numbers, a float64, a string or nil.
// A bool is read as 0 or 1.
type object map[string]any

const (
	jsonSpace  = " \t\r\n"
	maxNesting = 32
	// boxSize is how many numbers take the memory of a value that is not in a list of numbers.
	boxSize = 8
)

type decoder struct {
	data []byte
	at   int
	room budget
}

// decodeDocument reads either form. UBJSON has a key's length where JSON has its quote.
func decodeDocument(data []byte) object {
	d := &decoder{data: data, room: maxValues}
	var value any
	if len(data) > 1 && data[0] == '{' && bytes.ContainsAny(data[1:2], "iUIlL#") {
		value = d.binaryValue(d.next(), 0)
	} else {
		value = d.textValue(0)
	}
	if d.skipSpace(); d.at < len(data) {
		d.fail("there is more after its end")
	}
	root, _ := value.(object)
	return root
}

func (d *decoder) fail(reason string) { damaged("%s, at byte %d", reason, d.at) }

func (d *decoder) take(n int) []byte {
	if n > len(d.data)-d.at {
		d.fail("it is cut short")
	}
	d.at += n
	return d.data[d.at-n : d.at]
}

func (d *decoder) next() byte { return d.take(1)[0] }

// skip passes the next byte if it is c.
func (d *decoder) skip(c byte) bool {
	if d.next() == c {
		return true
	}
	d.at--
	return false
}

func (d *decoder) enter(depth int) {
	if d.room.spend(boxSize); depth > maxNesting {
		d.fail("it nests too deep")
	}
}

// list collects the elements of an array, unboxed for as long as they are numbers.
type list struct {
	numbers []float64
	boxed   []any
}

func (l *list) addNumber(x float64, room *budget) {
	if room.spend(1); l.boxed != nil {
		l.add(x, room)
		return
	}
	l.numbers = append(l.numbers, x)
}

func (l *list) add(value any, room *budget) {
	room.spend(boxSize * (1 + len(l.numbers)))
	for _, x := range l.numbers {
		l.boxed = append(l.boxed, x)
	}
	l.numbers, l.boxed = nil, append(l.boxed, value)
}

func (l *list) value() any {
	if l.boxed != nil {
		return l.boxed
	}
	return l.numbers
}

func (d *decoder) skipSpace() {
	for d.at < len(d.data) && d.data[d.at] <= ' ' {
		d.at++
	}
}

func (d *decoder) peek() byte {
	d.skipSpace()
	c := d.next()
	d.at--
	return c
}

// each calls item for what is between the commas of an array or an object.
func (d *decoder) each(closer byte, item func()) {
	d.at++
	for first := true; ; first = false {
		if d.skipSpace(); d.skip(closer) {
			return
		}
		if !first && !d.skip(',') {
			d.fail("a comma is missing")
		}
		item()
	}
}

func startsNumber(c byte) bool { return c != '{' && c != '[' && c != '"' && c != 'n' }

func (d *decoder) textValue(depth int) any {
	switch d.enter(depth); d.peek() {
	case '{':
		o := object{}
		d.each('}', func() {
			key := d.textString()
			if d.skipSpace(); !d.skip(':') {
				d.fail("a colon is missing")
			}
			o[key] = d.textValue(depth + 1)
		})
		return o
	case '[':
		var l list
		d.each(']', func() {
			if startsNumber(d.peek()) {
				l.addNumber(d.textNumber(), &d.room)
			} else {
				l.add(d.textValue(depth+1), &d.room)
			}
		})
		return l.value()
	case '"':
		return d.textString()
	case 'n':
		if string(d.take(4)) != "null" {
			d.fail("a word is unknown")
		}
		return nil
	}
	return d.textNumber()
}

func (d *decoder) textString() (s string) {
	if d.peek() != '"' {
		d.fail("a key is missing")
	}
	start := d.at
	for d.at++; !d.skip('"'); {
		if d.next() == '\\' {
			d.next()
		}
	}
	if json.Unmarshal(d.data[start:d.at], &s) != nil {
		d.fail("a string is malformed")
	}
	return s
}

// textNumber reads a fraction straight to float32, as XGBoost does.
func (d *decoder) textNumber() float64 {
	start, bits := d.at, 64
	for ; d.at < len(d.data) && !endsWord(d.data[d.at]); d.at++ {
		if c := d.data[d.at]; c == '.' || c == 'e' || c == 'E' {
			bits = 32
		}
	}
	switch word := d.data[start:d.at]; string(word) {
	case "true":
		return 1
	case "false":
		return 0
	default:
		d.peek() // a number that ends the file is cut short
		return parseNumber("its JSON", string(word), bits)
	}
}

func endsWord(c byte) bool { return c <= ' ' || c == ',' || c == ']' || c == '}' }

func (d *decoder) binaryValue(marker byte, depth int) any {
	switch d.enter(depth); marker {
	case '{':
		o := object{}
		d.eachBinary('}', func(element byte) {
			key := d.binaryString()
			o[key] = d.binaryValue(d.marker(element), depth+1)
		})
		return o
	case '[':
		var l list
		d.eachBinary(']', func(element byte) {
			marker := d.marker(element)
			if x, ok := d.binaryNumber(marker); ok {
				l.addNumber(x, &d.room)
			} else {
				l.add(d.binaryValue(marker, depth+1), &d.room)
			}
		})
		return l.value()
	case 'S':
		return d.binaryString()
	case 'Z':
		return nil
	}
	x, ok := d.binaryNumber(marker)
	if !ok {
		d.fail("a type is unknown")
	}
	return x
}

// eachBinary calls item for each element of a container, with the type that they share, or else 0.
func (d *decoder) eachBinary(closer byte, item func(element byte)) {
	var element byte
	if d.skip('$') {
		if element = d.next(); slices.Contains([]byte("ZTF"), element) {
			d.fail("a list is of a type that takes no bytes")
		}
	}
	if d.skip('#') {
		for range d.length() {
			item(element)
		}
		return
	}
	for !d.skip(closer) {
		item(element)
	}
}

func (d *decoder) marker(shared byte) byte {
	if shared != 0 {
		return shared
	}
	return d.next()
}

func (d *decoder) length() int {
	n, ok := d.binaryNumber(d.next())
	if !ok || !(n >= 0) {
		d.fail("a length is malformed")
	}
	if n > float64(len(d.data)-d.at) {
		d.fail("it is cut short")
	}
	return int(n)
}

func (d *decoder) binaryString() string { return string(d.take(d.length())) }

func (d *decoder) binaryNumber(marker byte) (x float64, ok bool) {
	switch marker {
	case 'F':
	case 'T':
		x = 1
	case 'i':
		x = float64(int8(d.next()))
	case 'U':
		x = float64(d.next())
	case 'I':
		x = float64(int16(binary.BigEndian.Uint16(d.take(2))))
	case 'l':
		x = float64(int32(binary.BigEndian.Uint32(d.take(4))))
	case 'L':
		x = float64(int64(binary.BigEndian.Uint64(d.take(8))))
	case 'd':
		x = float64(math.Float32frombits(binary.BigEndian.Uint32(d.take(4))))
	case 'D':
		x = math.Float64frombits(binary.BigEndian.Uint64(d.take(8)))
	default:
		return 0, false
	}
	return x, true
}

// field returns what an object must hold under a key.
func field[T any](o object, key string) T {
	value, ok := o[key].(T)
	if !ok {
		damaged("%q is missing, or of another type", key)
	}
	return value
}

// optional is [field] for a key that older versions do not write.
func optional[T any](o object, key string) (value T) {
	if o[key] == nil {
		return value
	}
	return field[T](o, key)
}

// elements returns a list of strings or objects, which may be absent.
func elements[T any](o object, key string) (out []T) {
	if numbers, ok := o[key].([]float64); ok && len(numbers) == 0 {
		return nil
	}
	for _, element := range optional[[]any](o, key) {
		value, ok := element.(T)
		if !ok {
			damaged("%q holds a value of another type", key)
		}
		out = append(out, value)
	}
	return out
}

// parameter returns a count that is written as a string, or low if there is none.
func (o object) parameter(key string, low, high int) int {
	if o[key] == nil {
		return low
	}
	return within(key, parseNumber(key, field[string](o, key), 64), low, high)
}
