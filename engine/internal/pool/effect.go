package pool

import (
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
)

type effectKind uint8

const (
	sets     effectKind = iota // text is the statement
	touches                    // it may change the session in any way that the server can tell
	pins                       // it may change the session in a way that nobody can tell
	creates                    // text is the name of a temporary object
	defines                    // text is a name that is tied to any temporary object that the statement uses
	stores                     // it stores code that may use a temporary object
	drops                      // text is the name of what may be a temporary object
	discards                   // text is what DISCARD is followed by
	begins
	commits
	rollsBack
)

// effect is what a statement does to its session.
type effect struct {
	kind   effectKind
	text   string
	object string // what is created or dropped, such as "table"; "" if that is not known
}

func (e effect) needsHome() bool       { return e.kind != drops && e.kind != defines && e.kind != stores }
func (e effect) endsTransaction() bool { return e.kind == commits || e.kind == rollsBack }
func (e effect) isBoundary() bool      { return e.kind == begins || e.endsTransaction() }

// request is the statements of one call.
type request struct {
	dialect *transpile.Dialect
	queries []*transpile.Query
	effects []effect
	read    bool            // effects is filled
	runs    bool            // they are not just looked at
	draws   bool            // they reach [Sequences]
	named   map[string]bool // see names
	texts   []string        // the strings among them
}

func newRequest(dialect *transpile.Dialect, queries []*transpile.Query, runs bool) *request {
	r := &request{dialect: dialect, queries: queries, runs: runs}
	if runs { // the others' effects matter only after a loss
		r.readEffects()
	}
	return r
}

func (r *request) readEffects() {
	if r.read {
		return
	}
	r.read = true
	for _, q := range r.queries {
		if q.Schema != nil {
			continue // a frame's query, which may be megabytes long
		}
		tokens, _ := token.Scan(q.SQL, r.dialect)
		statements, _ := token.Split(tokens)
		for _, s := range statements {
			if e, ok := effectOf(s, q.SQL[s[0].Pos:s[len(s)-1].End()]); ok {
				r.effects = append(r.effects, e)
			}
		}
	}
}

// only reports whether the request is one statement, of that kind.
func (r *request) only(kind effectKind) bool {
	return len(r.queries) == 1 && len(r.effects) > 0 && r.effects[0].kind == kind
}

// names returns every word of the statements that could name an object, strings
// too. The value is false for one that always follows a permanent schema or a table.
func (r *request) names() map[string]bool {
	if r.named != nil {
		return r.named
	}
	r.named = map[string]bool{}
	for _, q := range r.queries {
		tokens, _ := token.Scan(q.SQL, r.dialect)
		for i, t := range tokens {
			bare := !tokens.At(i-1).Is(".") || isTemporarySchema(tokens.At(i-2))
			name := fold(t)
			r.named[name] = r.named[name] || bare
			if t.Kind == token.String { // which may be code, as in DO
				for word := range strings.FieldsFuncSeq(name, partsWords) {
					r.named[word] = true
				}
				r.texts = append(r.texts, name)
			}
		}
	}
	return r.named
}

// mentions reports whether the statements may name an object, and whether they may do so with no permanent schema.
func (r *request) mentions(name string) (bare, found bool) {
	bare, found = r.names()[name]
	if !bare && strings.ContainsFunc(name, partsWords) && slices.ContainsFunc(r.texts, func(text string) bool { return strings.Contains(text, name) }) {
		return true, true
	}
	return bare, found
}

func (r *request) hasInputs() bool {
	return slices.ContainsFunc(r.queries, func(q *transpile.Query) bool { return len(q.Inputs) > 0 })
}

func effectOf(s token.Tokens, text string) (effect, bool) {
	switch s.Boundary() {
	case token.Begins:
		return effect{kind: begins}, true
	case token.Commits:
		return effect{kind: commits}, true
	case token.RollsBack:
		return effect{kind: rollsBack}, true
	case token.NoBoundary:
	}
	switch first := s[0]; {
	case first.Is("set", "reset") && s.At(1).Is("variable", "var") && !s.At(2).Is(".", "="):
		return effect{kind: creates, text: "getvariable"}, true
	case first.Is("set") && s.At(1).Is("transaction", "constraints", "local"):
		return effect{}, false
	case first.Is("set", "reset", "use"), first.Is("pragma") && s.At(2).Is("="):
		return effect{kind: sets, text: text}, true
	case first.Is("prepare"):
		return effect{kind: creates, text: fold(s.At(1))}, true
	case first.Is("declare"), first.Is("cache") && s.Has("select"):
		o := objectOf(s[1:])
		return effect{creates, o.name, map[string]string{"declare": "variable", "cache": "view"}[fold(first)]}, true
	case first.Is("discard"):
		return effect{kind: discards, text: fold(s.At(1))}, true
	case first.Is("deallocate", "close"):
		return effect{kind: drops, text: fold(s[len(s)-1])}, true
	case first.Is("drop"):
		o := objectOf(s[1:])
		if s.Has(",") {
			return effect{kind: drops}, true
		}
		return effect{drops, o.name, o.kind}, o.kind != "" && (o.temporary || !o.qualified)
	case first.Is("alter") && s.At(len(s)-3).Is("rename") && s.At(len(s)-2).Is("to"):
		return effect{kind: defines, text: fold(s[len(s)-1])}, true
	case first.Is("create"):
		o := objectOf(s[1:])
		if !o.temporary && (o.kind == "procedure" || o.kind == "" && s.Has("trigger")) {
			return effect{kind: stores}, true
		} else if !o.temporary {
			return effect{defines, o.name, o.kind}, o.kind == "view" || o.kind == "macro" || o.kind == "function"
		}
		return effect{creates, o.name, o.kind}, true
	}
	if into := slices.IndexFunc(s, func(t token.Token) bool { return t.Is("into") }); into > 0 && !s[into-1].Is("insert", "merge") {
		o := objectOf(s[into+1:])
		return effect{creates, o.name, "table"}, o.temporary
	}
	return effect{}, false
}

func isTemporarySchema(t token.Token) bool { return fold(t) == "temp" || fold(t) == "pg_temp" }

func fold(t token.Token) string { return strings.ToLower(t.Value()) }

type object struct {
	kind, name           string
	temporary, qualified bool
}

// objectOf reads what follows CREATE, DROP or INTO.
func objectOf(s token.Tokens) (o object) {
	i := 0
	for ; s.At(i).Is("or", "replace", "global", "local", "temp", "temporary", "recursive", "foreign", "lazy") && !s.At(i+1).Is("."); i++ {
		o.temporary = o.temporary || s[i].Is("temp", "temporary")
	}
	if s.At(i).Is("table", "view", "sequence", "macro", "function", "procedure", "type", "variable") {
		o.kind = fold(s[i])
		i++
	}
	for s.At(i).Is("if", "not", "exists") {
		i++
	}
	for ; s.At(i + 1).Is("."); i += 2 {
		o.qualified, o.temporary = true, o.temporary || isTemporarySchema(s[i])
	}
	o.name = fold(s.At(i))
	return o
}
