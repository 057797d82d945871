package pool

import (
	"errors"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
)

type effectKind uint8

const (
	sets    effectKind = iota // text is the statement
	pins                      // it changes a setting in a way that cannot be repeated
	creates                   // text is the name of a temporary object
	defines                   // text is the name of a view or a function, which is tied to any temporary object that it uses
	drops                     // text is the name of what may be a temporary object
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

func effectsOf(queries []*transpile.Query, dialect *transpile.Dialect) []effect {
	var effects []effect
	for _, q := range queries {
		if dialect.Name == "postgres" && (strings.Contains(q.SQL, "set_config") || strings.Contains(q.SQL, "SET_CONFIG")) {
			effects = append(effects, effect{kind: pins})
		}
		if q.Schema != nil {
			continue // a frame's query, which may be megabytes long
		}
		tokens, _ := token.Scan(q.SQL, dialect)
		statements, _ := token.Split(tokens)
		for _, s := range statements {
			if e, ok := effectOf(s, q.SQL[s[0].Pos:s[len(s)-1].End()]); ok {
				effects = append(effects, e)
			}
		}
	}
	return effects
}

func effectOf(s token.Tokens, text string) (effect, bool) {
	switch first := s[0]; {
	case s.Boundary() == token.Begins:
		return effect{kind: begins}, true
	case s.Boundary() == token.Commits:
		return effect{kind: commits}, true
	case s.Boundary() == token.RollsBack:
		return effect{kind: rollsBack}, true
	case first.Is("set", "reset") && s.At(1).Is("variable"):
		return effect{kind: creates, text: "getvariable"}, true
	case first.Is("set") && s.At(1).Is("transaction", "constraints", "local"):
		return effect{}, false
	case first.Is("set", "reset", "use"), first.Is("pragma") && s.At(2).Is("="):
		return effect{kind: sets, text: text}, true
	case first.Is("prepare", "declare"):
		return effect{kind: creates, text: fold(s.At(1))}, true
	case first.Is("drop") && !s.Has(","):
		o := objectOf(s[1:])
		return effect{drops, o.name, o.kind}, o.kind != "" && (o.temporary || !o.qualified)
	case first.Is("alter") && s.At(len(s)-3).Is("rename") && s.At(len(s)-2).Is("to"):
		o := objectOf(s[1:])
		return effect{kind: creates, text: fold(s[len(s)-1])}, o.temporary || !o.qualified // in case it is temporary
	case first.Is("create"):
		o := objectOf(s[1:])
		if !o.temporary {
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

func fold(t token.Token) string { return strings.ToLower(t.Value()) }

type object struct {
	kind, name           string
	temporary, qualified bool
}

// objectOf reads what follows CREATE, DROP or INTO.
func objectOf(s token.Tokens) (o object) {
	i := 0
	for ; s.At(i).Is("or", "replace", "global", "local", "temp", "temporary", "recursive", "foreign") && !s.At(i+1).Is("."); i++ {
		o.temporary = o.temporary || s[i].Is("temp", "temporary")
	}
	if s.At(i).Is("table", "view", "sequence", "macro", "function", "procedure", "type") {
		o.kind = fold(s[i])
		i++
	}
	for s.At(i).Is("if", "not", "exists") {
		i++
	}
	for ; s.At(i + 1).Is("."); i += 2 {
		o.qualified, o.temporary = true, o.temporary || fold(s[i]) == "temp" || fold(s[i]) == "pg_temp"
	}
	o.name = fold(s.At(i))
	return o
}

// session is what the user's statements have built up.
type session struct {
	undoesSettings bool // ROLLBACK does, in this dialect
	inTransaction  bool
	lost           bool              // the connection died in a transaction, which the user has yet to end
	pinned         bool              // every statement needs home
	temporary      map[string]string // names that may exist on home alone, and their kind of object if there is just one
	settings       []setting
	version        int      // of the last setting
	uncommitted    []string // settings made in the open transaction
}

type setting struct {
	sql     string
	version int
}

// admit keeps the rest of a lost transaction from running outside it.
func (s *session) admit(effects []effect) error {
	if !s.lost {
		return nil
	}
	if len(effects) == 1 && (effects[0].kind == rollsBack || effects[0].kind == commits) {
		if s.lost = false; effects[0].kind == rollsBack {
			return nil
		}
		return errors.New("the transaction was rolled back when its connection was lost")
	}
	return errors.New("the connection was lost in a transaction; run ROLLBACK to go on")
}

func (s *session) lose() {
	s.lost, s.inTransaction, s.temporary, s.uncommitted = s.inTransaction, false, nil, nil
}

// catalogWords mark the statements that may list temporary objects.
var catalogWords = []string{"show", "pragma", "information_schema", "duckdb_", "sqlite_", "pg_", "discard", "deallocate"}

func (s *session) needsHome(queries []*transpile.Query, effects []effect, dialect *transpile.Dialect) bool {
	if s.inTransaction || s.pinned || slices.ContainsFunc(effects, func(e effect) bool { return e.kind != drops && e.kind != defines }) {
		return true
	}
	if len(s.temporary) == 0 {
		return false
	}
	for _, q := range queries {
		tokens, _ := token.Scan(q.SQL, dialect)
		for _, t := range tokens {
			name := fold(t) // a string too may name a table or a sequence
			if _, found := s.temporary[name]; found || name != "pg_temp" && name != "pg_catalog" &&
				slices.ContainsFunc(catalogWords, func(word string) bool { return strings.HasPrefix(name, word) }) {
				return true
			}
		}
	}
	return false
}

func (s *session) apply(effects []effect, inTransaction bool) {
	for _, e := range effects {
		switch e.kind {
		case sets:
			s.uncommitted = append(s.uncommitted, e.text)
		case pins:
			s.pinned = true
		case creates, defines:
			s.note(e)
		case drops:
			if !inTransaction && s.temporary[e.text] == e.object {
				delete(s.temporary, e.text)
			}
		case rollsBack:
			if s.undoesSettings {
				s.uncommitted = nil
			}
		}
	}
	if inTransaction {
		return
	}
	for _, sql := range s.uncommitted {
		s.version++
		s.settings = append(slices.DeleteFunc(s.settings, func(old setting) bool { return old.sql == sql }), setting{sql, s.version})
	}
	s.uncommitted = nil
}

// note remembers a name that needs home.
func (s *session) note(e effect) {
	if e.kind == defines && len(s.temporary) == 0 {
		return
	}
	if s.temporary == nil {
		s.temporary = map[string]string{}
	}
	if other, found := s.temporary[e.text]; found && other != e.object {
		e.object = ""
	}
	s.temporary[e.text] = e.object
}

func (s *session) settingsAfter(version int) []string {
	var later []string
	for _, setting := range s.settings {
		if setting.version > version {
			later = append(later, setting.sql)
		}
	}
	return later
}
