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

// node is a value. The nodes of its elements or members follow it directly.
type node struct {
	kind kind
	key  []byte // of a member
	text []byte // a string's content, or else the value as it was written
	at   int    // its index in the text
	size int    // how many nodes it takes, itself included
}

// parser reads one value at a time into a flat list of nodes.
type parser struct {
	data  []byte
	eof   bool
	at    int
	nodes []node
	// lenient is set once anything that is not strict JSON has been accepted.
	lenient bool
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

func (p *parser) value(key []byte, depth int) error {
	c, err := p.peek()
	if err != nil {
		return err
	}
	index := len(p.nodes)
	n := node{key: key, at: p.at}
	p.nodes = append(p.nodes, n)
	switch c {
	case '"':
		n.kind = isString
		n.text, err = p.string()
	case '[':
		n.kind, err = isArray, p.items(']', depth)
	case '{':
		n.kind, err = isObject, p.items('}', depth)
	default:
		n.kind, err = p.word()
	}
	if n.kind != isString {
		n.text = p.data[n.at:p.at]
	}
	n.size = len(p.nodes) - index
	p.nodes[index] = n
	return err
}

func (p *parser) items(closer byte, depth int) error {
	if depth == maxDepth {
		return fmt.Errorf("values nest more than %d deep", maxDepth)
	}
	p.at++
	for first := true; ; first = false {
		if more, err := p.nextItem(closer, first); !more || err != nil {
			return err
		}
		var key []byte
		var err error
		if closer == '}' {
			key, err = p.key()
		}
		if err == nil {
			err = p.value(key, depth+1)
		}
		if err != nil {
			return err
		}
	}
}

// nextItem moves to the next item of an array or an object, or past its end.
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

func (p *parser) word() (kind, error) {
	end := p.at
	for end < len(p.data) && ((p.data[end]|0x20)-'a' < 26 || p.data[end]-'0' <= 9 || p.data[end] == '-' || p.data[end] == '+' || p.data[end] == '.') {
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
		if !json.Valid(word) {
			return 0, fmt.Errorf("%.40q is not a JSON value", word)
		}
	}
	p.at = end
	return k, nil
}
