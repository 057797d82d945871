// Package udftest holds Python functions with calls of them, and checks on any
// database that each call gives CPython's value or exception.
package udftest

import (
	"embed"
	"regexp"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/recorded"
)

//go:embed testdata/*.py
var files embed.FS

//go:embed oracle.py
var script string

var oracle = recorded.Oracle{Script: script, Excuses: func(a, b any) bool { return isUnknown(a) || isUnknown(b) }}

func isUnknown(answer any) bool {
	fields, _ := answer.(map[string]any)
	return fields["unknown"] == true
}

// Case is a function with its calls and CPython's answers.
type Case struct {
	Name   string `json:"name"`
	Source string `json:"source"`
	// Args is a Python list with a tuple for each call.
	Args string `json:"args"`
	// Tier is the first tier that should take the function.
	Tier string `json:"-"`

	answers answers
}

type answers struct {
	Types   []string
	Columns []string // as JSON
	Calls   []string
	Wants   []want
}

type want struct {
	Value   any
	Raises  string // the line and the class
	Message string
	Unknown bool
}

var (
	header  = regexp.MustCompile(`(?m)^# (tier|args): (.*)$`)
	defName = regexp.MustCompile(`(?m)^(?:def (\w+)|(\w+) = lambda)`)
)

// Load returns the cases of a file in testdata: udfs.py, or analysts.py, which has more of the same kind.
func Load(t testing.TB, file string) []*Case {
	t.Helper()
	text, err := files.ReadFile("testdata/" + file)
	if err != nil {
		t.Fatal(err)
	}
	var cases []*Case
	for _, chunk := range strings.Split(string(text), "\n# ---\n")[1:] {
		c := &Case{Source: chunk}
		for _, m := range header.FindAllStringSubmatch(chunk, -1) {
			*map[string]*string{"tier": &c.Tier, "args": &c.Args}[m[1]] = m[2]
		}
		cases = append(cases, c)
	}
	Ask(t, strings.TrimSuffix(file, ".py"), cases)
	return cases
}

// Ask names each case after its last function, and has CPython, or the record of that name, answer its calls.
func Ask(t testing.TB, record string, cases []*Case) {
	t.Helper()
	for _, c := range cases {
		for _, m := range defName.FindAllStringSubmatch(c.Source, -1) {
			c.Name = m[1] + m[2]
		}
	}
	for i, given := range recorded.Ask[answers](t, oracle, record, cases) {
		cases[i].answers = given
	}
}
