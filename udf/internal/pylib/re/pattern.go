// Package re is Python's re module for str patterns: its syntax, and a
// backtracking matcher that tries things in the same order as CPython's.
//
// Positions are byte offsets into UTF-8. A faulty pattern or replacement is
// refused, which leaves the wording of the error to CPython.
package re

import "github.com/kodiakframe/kodiak/udf/internal/pylib"

// Flags are the re module's flags, with Python's values.
type Flags int64

// The flags.
const (
	IgnoreCase Flags = 2
	Multiline  Flags = 8
	DotAll     Flags = 16
	Unicode    Flags = 32
	Verbose    Flags = 64
	ASCII      Flags = 256
)

// FlagNames maps the names in the re module to their flags.
var FlagNames = map[string]Flags{
	"I": IgnoreCase, "IGNORECASE": IgnoreCase, "M": Multiline, "MULTILINE": Multiline,
	"S": DotAll, "DOTALL": DotAll, "U": Unicode, "UNICODE": Unicode,
	"X": Verbose, "VERBOSE": Verbose, "A": ASCII, "ASCII": ASCII, "NOFLAG": 0,
}

// Pattern is a compiled expression. It is safe to share.
type Pattern struct {
	Source string
	// Flags is the pattern's flags attribute.
	Flags Flags
	// Groups counts the capturing groups, and Names numbers the named ones.
	Groups int
	Names  map[string]int

	tree      *node
	code      []inst
	registers int
	// first holds the bytes that a match can start with; nil if it can be empty.
	first    *byteSet
	prefix   string
	anchored bool
	// leadingRun is the set of a leading x+. If that fails at the start of a run of x, it fails inside it too.
	leadingRun *charSet
}

const (
	maxPatternBytes = 1 << 18
	maxFolded       = 1 << 22
	maxNesting      = 100
)

// Compile is re.compile.
func Compile(source string, flags Flags) (p *Pattern, err error) {
	defer catchFault(&err)
	if flags&^(IgnoreCase|Multiline|DotAll|Unicode|Verbose|ASCII) != 0 || len(source) > maxPatternBytes {
		fail("unknown flags, or too long")
	}
	parser := parser{rest: source, source: source, flags: flags, names: map[string]int{}, groups: []*node{nil}}
	tree := parser.parse()
	p = &Pattern{Source: source, Flags: parser.flags, Groups: len(parser.groups) - 1, Names: parser.names, tree: tree}
	if p.Flags&ASCII == 0 {
		p.Flags |= Unicode
	}
	p.assemble(tree, parser.readsGroups)
	return p, nil
}

type fault string

func fail(reason string) { panic(fault(reason)) }

func catchFault(err *error) {
	switch r := recover().(type) {
	case nil:
	case fault:
		*err = pylib.Errorf(pylib.Refused, "a regular expression that is faulty or needs CPython (%s)", r)
	default:
		panic(r)
	}
}
