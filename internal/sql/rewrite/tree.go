package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/token"
)

// generated is the kind of a node that holds SQL of ours, which is never read again.
const generated token.Kind = 255

// maxDepth bounds the nesting of brackets in a statement that is rewritten.
const maxDepth = 1000

// node is a token, or a pair of brackets with what is between them.
type node struct {
	token.Token
	space   string // the spaces and comments before it
	inner   list
	closing string // the closing bracket, after its own space
	written string // what the user wrote here, if it has been replaced
	added   bool   // the user wrote nothing here
	// For generated SQL: the user's expressions in it, and whether it calls a
	// routine, which must not be evaluated twice.
	holds        []list
	callsRoutine bool
}

type list []*node

var absent = &node{}

func (l list) at(i int) *node {
	if i < 0 || i >= len(l) {
		return absent
	}
	return l[i]
}

func (n *node) isGroup() bool { return n.closing != "" }

// name returns a name in the form in which names are compared.
func (n *node) name() string {
	if !n.IsName() {
		return ""
	}
	return strings.ToLower(n.Value())
}

// parse nests tokens by their brackets.
func parse(text string, tokens token.Tokens) (list, error) {
	closers := map[string]string{"(": ")", "[": "]", "{": "}"}
	stack, end := list{{}}, tokens.At(0).Pos
	for _, t := range tokens {
		top, n := stack[len(stack)-1], &node{Token: t, space: text[end:t.Pos]}
		end = t.End()
		if t.Is(")", "]", "}") {
			if closers[top.Text] != t.Text {
				return nil, token.ErrorAt(text, t.Pos, fmt.Errorf("this %s closes nothing", t.Text))
			}
			top.closing, stack = n.space+t.Text, stack[:len(stack)-1]
			continue
		}
		if top.inner = append(top.inner, n); t.Is("(", "[", "{") {
			if stack = append(stack, n); len(stack) > maxDepth {
				return nil, token.ErrorAt(text, t.Pos, fmt.Errorf("brackets are nested more than %d deep", maxDepth))
			}
		}
	}
	if top := stack[len(stack)-1]; len(stack) > 1 {
		return nil, token.ErrorAt(text, top.Pos, fmt.Errorf("this %s is never closed", top.Text))
	}
	return stack[0].inner, nil
}

// String returns the SQL, without the space before it.
func (l list) String() string {
	var b strings.Builder
	l.print(&b, false)
	return b.String()[len(l.at(0).space):]
}

// original returns the SQL as the user wrote it.
func (l list) original() string {
	var b strings.Builder
	l.print(&b, true)
	return b.String()[len(l.at(0).space):]
}

// squeezed returns what the user wrote, without spaces and capitals.
func (l list) squeezed() string {
	return strings.ToLower(strings.Join(strings.Fields(l.original()), ""))
}

func (l list) print(b *strings.Builder, original bool) {
	for _, n := range l {
		if original && n.added {
			continue
		}
		b.WriteString(n.space)
		if original && n.written != "" {
			b.WriteString(n.written)
			continue
		}
		b.WriteString(n.Text)
		n.inner.print(b, original)
		b.WriteString(n.closing)
	}
}

// canonical returns the SQL in a form that spacing and the case of keywords do not change.
func (l list) canonical() string {
	var b strings.Builder
	l.walk(func(l list, i int) {
		if n := l[i]; n.Kind == token.Word {
			b.WriteString(n.name() + " ")
		} else {
			fmt.Fprint(&b, n.Text, len(n.inner), " ")
		}
	})
	return b.String()
}

func (l list) clone() list {
	out := make(list, len(l))
	for i, n := range l {
		c := *n
		c.inner, out[i] = n.inner.clone(), &c
	}
	return out
}

// walk visits every node at every depth, as its list and its place there.
func (l list) walk(visit func(l list, i int)) {
	for i, n := range l {
		visit(l, i)
		n.inner.walk(visit)
	}
}

// any reports whether test holds for a node at any depth.
func (l list) any(test func(l list, i int) bool) bool {
	for i, n := range l {
		if test(l, i) || n.inner.any(test) {
			return true
		}
	}
	return false
}

// anyInBlock is any, outside subqueries. It also sees the arguments of calls that have been replaced.
func (l list) anyInBlock(test func(l list, i int) bool) bool {
	for i, n := range l {
		if test(l, i) || !isSubquery(n) && slices.Concat(n.inner, slices.Concat(n.holds...)).anyInBlock(test) {
			return true
		}
	}
	return false
}

// followsCastOperator reports whether l[i] comes after "::".
func followsCastOperator(l list, i int) bool { return l.at(i-1).Is(":") && l.at(i-2).Is(":") }

// isKeyword reports whether l[i] is one of the words, and not a name spelled like it.
func (l list) isKeyword(i int, words ...string) bool {
	return l.at(i).Is(words...) && !l.at(i-1).Is(".") && !l.at(i+1).Is(".")
}

// find returns the place of the first of the keywords, or -1.
func (l list) find(words ...string) int {
	for i := range l {
		if l.isKeyword(i, words...) {
			return i
		}
	}
	return -1
}

// items cuts a list at its commas.
func (l list) items() []list {
	var out []list
	for start := 0; start < len(l); {
		size := slices.IndexFunc(l[start:], func(n *node) bool { return n.Is(",") })
		if size < 0 {
			size = len(l) - start
		}
		out, start = append(out, slices.Clip(l[start:start+size])), start+size+1
	}
	return out
}

// conjuncts cuts a condition at the ANDs that join its parts.
func (l list) conjuncts() []list {
	var out []list
	start, cases, betweens := 0, 0, 0
	for i := range l {
		switch {
		case l.isKeyword(i, "case"):
			cases++
		case l.isKeyword(i, "end") && cases > 0:
			cases--
		case cases > 0:
		case l.isKeyword(i, "or"):
			return []list{l}
		case l.isKeyword(i, "between"):
			betweens++
		case l.isKeyword(i, "and") && betweens > 0:
			betweens--
		case l.isKeyword(i, "and"):
			out, start = append(out, slices.Clip(l[start:i])), i+1
		}
	}
	if len(l) == 0 {
		return nil
	}
	return append(out, l[start:])
}

// join is the inverse of items and conjuncts.
func join(parts []list, separator *node) list {
	var out list
	for i, part := range parts {
		if i > 0 {
			out = append(out, separator)
		}
		if len(part) > 0 && part[0].space == "" && (i > 0 || separator.Kind == token.Word) {
			part[0].space = " "
		}
		out = append(out, part...)
	}
	return out
}

func word(text string) *node {
	return &node{Token: token.Token{Kind: token.Word, Text: text, Pos: -1}, space: " "}
}

func symbol(text string) *node {
	return &node{Token: token.Token{Kind: token.Symbol, Text: text, Pos: -1}}
}

func generate(sql string) *node {
	return &node{Token: token.Token{Kind: generated, Text: sql, Pos: -1}, space: " "}
}

// identifier returns a node for a name, in quotes where the dialect needs them.
func (r *rewriter) identifier(name string) *node {
	n := word(r.dialect.Quote(name))
	if n.Text != name {
		n.Kind = token.Quoted
	}
	return n
}

// columnName returns the name of the column that n refers to.
func (r *rewriter) columnName(n *node) string {
	if r.dialect.Syntax.FoldsNames && n.Kind == token.Word {
		return strings.ToLower(n.Text)
	}
	return n.Value()
}

// isReference reports whether l is nothing but a name, with any qualifiers.
func (l list) isReference() bool {
	for i, n := range l {
		if i%2 == 0 && !n.IsName() || i%2 == 1 && !n.Is(".") {
			return false
		}
	}
	return len(l)%2 == 1
}
