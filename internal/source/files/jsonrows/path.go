package jsonrows

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Path leads from the top of a document to its rows.
type Path []step

// step picks an array's item by its index or, if that is negative, an object's member.
type step struct {
	key   string
	index int
}

const plainKey = `[\pL\pN_@-]+`

var (
	pathStep   = regexp.MustCompile(`^(?:\.(` + plainKey + `)|\.("(?:[^"\\]|\\.)*")|\[(\d{1,9})\])`)
	isPlainKey = regexp.MustCompile(`^` + plainKey + `$`).MatchString
)

// ParsePath reads a path such as data.items, $.data."odd key" or $[1].
func ParsePath(text string) (path Path, err error) {
	rest, rooted := strings.CutPrefix(text, "$")
	if !rooted && rest != "" && rest[0] != '.' && rest[0] != '[' {
		rest = "." + rest
	}
	for rest = strings.TrimSuffix(rest, "[*]"); rest != ""; {
		match := pathStep.FindStringSubmatch(rest)
		s := step{index: -1}
		switch {
		case match == nil:
			err = strconv.ErrSyntax
		case match[2] != "":
			s.key, err = strconv.Unquote(match[2])
		case match[3] != "":
			s.index, err = strconv.Atoi(match[3])
		default:
			s.key = match[1]
		}
		if err != nil {
			return nil, fmt.Errorf(`the JSON path %q is unclear from %q on; write it as data.items, data."odd key" or $[1]`, text, rest)
		}
		path, rest = append(path, s), rest[len(match[0]):]
	}
	return path, nil
}

// String spells the path as [ParsePath] reads it.
func (p Path) String() string {
	var b strings.Builder
	for _, s := range p {
		switch {
		case s.index >= 0:
			fmt.Fprintf(&b, "[%d]", s.index)
		case isPlainKey(s.key):
			b.WriteString("." + s.key)
		default:
			b.WriteString("." + strconv.Quote(s.key))
		}
	}
	return strings.TrimPrefix(b.String(), ".")
}
