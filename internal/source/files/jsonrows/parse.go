package jsonrows

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// encoding/json is no use here: it refuses the NaN that Python writes, lets a
// repeated key overwrite the first in silence, and forgets the order of keys.

type kind uint8

const (
	isNull kind = 1 << iota
	isBool
	isNumber
	isString
	isArray
	isObject
)

// maxDepth is how deeply a row's values may nest.
const maxDepth = 100

// parser reads the tokens of a text. It builds nothing: its callers walk the values.
type parser struct {
	data []byte
	eof  bool
	at   int
	// lenient is set once anything that is not strict JSON has been accepted.
	lenient bool

	cancelled func() error
	items     uint // met so far, to check for cancellation now and then
}

var errIncomplete = errors.New("the file ends in the middle of a value")

// peek skips spaces and comments, and returns the next byte.
func (p *parser) peek() (byte, error) {
	for p.at < len(p.data) {
		switch c := p.data[p.at]; c {
		case ' ', '\t', '\r', '\n':
			p.at++
		case '/':
			if err := p.skipComment(); err != nil {
				return 0, err
			}
		default:
			return c, nil
		}
	}
	return 0, errIncomplete
}

func (p *parser) skipComment() error {
	rest := p.data[p.at+1:]
	var length int
	switch {
	case len(rest) == 0:
		return errIncomplete
	case rest[0] == '/':
		if length = bytes.IndexAny(rest, "\r\n"); length < 0 && p.eof {
			length = len(rest)
		}
	case rest[0] == '*':
		if length = bytes.Index(rest[1:], []byte("*/")); length >= 0 {
			length += 3
		}
	default:
		return p.unexpected("a value")
	}
	if length < 0 {
		return errIncomplete
	}
	p.at, p.lenient = p.at+1+length, true
	return nil
}

func (p *parser) unexpected(want string) error {
	r, _ := utf8.DecodeRune(p.data[p.at:])
	return fmt.Errorf("found %q where JSON needs %s", r, want)
}

// start reads a scalar, and gives a string's content or else its spelling.
// It stays before the bracket of an array or an object.
func (p *parser) start() (k kind, text []byte, err error) {
	c, err := p.peek()
	switch from := p.at; {
	case err != nil:
		return 0, nil, err
	case c == '[':
		return isArray, nil, nil
	case c == '{':
		return isObject, nil, nil
	case c == '"':
		text, err = p.string()
		return isString, text, err
	default:
		k, err = p.word()
		return k, p.data[from:p.at], err
	}
}

// skip moves past a value.
func (p *parser) skip(depth int) error {
	k, _, err := p.start()
	if err != nil || k < isArray {
		return err
	}
	return p.skipItems(depth)
}

// skipItems moves past the array or the object that starts here.
func (p *parser) skipItems(depth int) error {
	return p.each(depth, func([]byte, int) error { return p.skip(depth + 1) })
}

var errDeep = fmt.Errorf("values nest more than %d deep", maxDepth)

// each has visit read each value of the array or the object that starts here.
func (p *parser) each(depth int, visit func(key []byte, position int) error) error {
	if depth == maxDepth {
		return errDeep
	}
	closer := p.open()
	for position := 0; ; position++ {
		key, more, err := p.nextMember(closer, position == 0)
		if !more || err != nil {
			return err
		}
		if err := visit(key, position); err != nil {
			return err
		}
	}
}

// open moves past an opening bracket, and returns the closing one.
func (p *parser) open() (closer byte) {
	p.at++
	return p.data[p.at-1] - '[' + ']' // the braces are as far apart
}

// nextMember moves to the next value of an array or an object, or past its end.
func (p *parser) nextMember(closer byte, first bool) (key []byte, more bool, err error) {
	if p.items++; p.items%4096 == 0 {
		if err := p.cancelled(); err != nil {
			return nil, false, err
		}
	}
	if more, err = p.nextItem(closer, first); more && err == nil && closer == '}' {
		key, err = p.key()
	}
	return key, more, err
}

func (p *parser) nextItem(closer byte, first bool) (more bool, err error) {
	c, err := p.peek()
	if err == nil && !first && c != closer {
		if c != ',' {
			return false, p.unexpected(fmt.Sprintf("',' or '%c'", closer))
		}
		p.at++
		c, err = p.peek()
		p.lenient = p.lenient || c == closer
	}
	if err == nil && c == closer {
		p.at++
	}
	return c != closer, err
}

func (p *parser) key() ([]byte, error) {
	if p.data[p.at] != '"' {
		return nil, p.unexpected("a key in double quotes")
	}
	key, err := p.string()
	if err != nil {
		return nil, err
	}
	if c, err := p.peek(); err != nil {
		return nil, err
	} else if c != ':' {
		return nil, p.unexpected("':'")
	}
	p.at++
	return key, nil
}

func (p *parser) string() ([]byte, error) {
	escaped := false
	for i := p.at + 1; i < len(p.data); i++ {
		switch c := p.data[i]; {
		case c == '\\':
			escaped = true
			i++
		case c < ' ':
			p.at = i
			return nil, p.unexpected("a closing quote")
		case c == '"':
			text := p.data[p.at+1 : i]
			if escaped {
				var s string
				if err := json.Unmarshal(p.data[p.at:i+1], &s); err != nil {
					return nil, err
				}
				if strings.Count(s, "\ufffd") > bytes.Count(text, []byte("\ufffd"))+bytes.Count(bytes.ToLower(text), []byte(`\ufffd`)) {
					return nil, errors.New(`the string holds half of a \u surrogate pair`)
				}
				text = []byte(s)
			}
			p.at = i + 1
			return text, nil
		}
	}
	return nil, errIncomplete
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func isWordByte(c byte) bool {
	isSign := c == '-' || c == '+' || c == '.'
	return isDigit(c) || (c|0x20)-'a' < 26 || isSign
}

// isPlainNumber is a quick test for the most usual numbers: digits, perhaps with one point among them.
func isPlainNumber(word []byte) bool {
	point := len(word)
	for i, c := range word {
		if c == '.' && point == len(word) {
			point = i
		} else if !isDigit(c) {
			return false
		}
	}
	return point > 0 && point != len(word)-1 && (word[0] != '0' || point == 1)
}

func (p *parser) word() (kind, error) {
	end := p.at
	for end < len(p.data) && isWordByte(p.data[end]) {
		end++
	}
	if end == len(p.data) && !p.eof {
		return 0, errIncomplete
	}
	word, k := p.data[p.at:end], isNumber
	switch string(word) {
	case "":
		return 0, p.unexpected("a value")
	case "null":
		k = isNull
	case "true", "false":
		k = isBool
	case "NaN", "Infinity", "-Infinity":
		p.lenient = true
	default:
		if !isPlainNumber(word) && !json.Valid(word) {
			return 0, fmt.Errorf("%.40q is not a JSON value", word)
		}
	}
	p.at = end
	return k, nil
}
