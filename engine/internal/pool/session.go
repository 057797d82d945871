package pool

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/engine"
)

// session is what the user's statements have built up.
type session struct {
	inTransaction bool
	pinned        bool                // home has a setting that no other connection can be given
	locked        bool                // home holds locks that outlast a transaction
	temporary     map[string]string   // names that may exist on home alone, and their kind of object if there is just one
	users         map[string][]string // the names of the code that may use each of those, or each that is lost

	// Settings are known by the statements that made them, or for a [Remote] by their values.
	version     int // of the last change
	statements  []statement
	uncommitted []string // made in the open transaction
	values      []Setting
	stale       bool // home has run something since it was last inspected

	// What went with a connection. Each stops the statements that depend on it, until the user gives it up.
	lostTransaction bool
	lostSettings    bool
	lostNames       map[string]bool
}

type statement struct {
	sql     string
	version int
}

func lost(format string, args ...any) error {
	return fmt.Errorf("%w: "+format, append([]any{engine.ErrSessionLost}, args...)...)
}

// lose notes that home is gone.
func (s *session) lose() {
	s.lostTransaction = s.lostTransaction || s.inTransaction
	s.lostSettings = s.lostSettings || s.pinned || s.locked
	if s.lostNames == nil {
		s.lostNames = map[string]bool{}
	}
	for name := range s.temporary {
		s.lostNames[name] = true
	}
	s.inTransaction, s.pinned, s.locked, s.stale = false, false, false, false
	s.temporary, s.uncommitted = nil, nil
}

// admit keeps a statement from running without something that it depends on.
// It reports moot if the statement only ends or drops what is gone already.
func (s *session) admit(r *request) (moot bool, err error) {
	if !s.lostTransaction && !s.lostSettings && len(s.lostNames) == 0 {
		return false, nil
	}
	if r.readEffects(); s.lostTransaction {
		if !r.only(rollsBack) && !r.only(commits) {
			return false, lost("its connection ended in a transaction; run ROLLBACK to go on")
		}
		if s.lostTransaction = !r.runs; r.runs && r.only(commits) {
			return false, lost("the transaction was rolled back when its connection ended")
		}
		return true, nil
	}
	if r.only(discards) {
		if r.runs {
			s.giveUp(r.effects[0].text)
		}
		return false, nil
	}
	if s.lostSettings {
		return false, lost("a lock or a setting that cannot be restored went with its connection; run DISCARD ALL to go on without it")
	}
	if r.only(drops) && s.lostNames[r.effects[0].text] {
		if r.runs {
			delete(s.lostNames, r.effects[0].text)
		}
		return true, nil
	}
	for name := range s.lostNames {
		if bare, _ := r.mentions(name); (bare || s.callsUser(r, name)) && !s.remakes(r, name) {
			return false, lost("the temporary %q went with it; create it again, or drop it to go on without it", name)
		}
	}
	return false, nil
}

// callsUser reports whether the request names something whose code may use the temporary object.
func (s *session) callsUser(r *request, name string) bool {
	return slices.ContainsFunc(s.users[name], func(user string) bool { _, found := r.mentions(user); return found })
}

// remakes reports whether the request, or the open transaction, creates a temporary object of that name.
func (s *session) remakes(r *request, name string) bool {
	_, made := s.temporary[name]
	return made || slices.ContainsFunc(r.effects, func(e effect) bool { return e.kind == creates && e.text == name })
}

// giveUp forgets the losses that a DISCARD would have caused anyway.
func (s *session) giveUp(what string) {
	if what == "all" || strings.HasPrefix(what, "temp") {
		s.lostNames = nil
	}
	if what == "all" && s.lostSettings {
		s.lostSettings, s.values = false, nil
		s.version++
	}
}

// holdsHome reports whether home has anything that another connection lacks.
func (s *session) holdsHome() bool { return s.holdsAll() || len(s.temporary) > 0 }

// holdsAll reports whether every statement needs home.
func (s *session) holdsAll() bool { return s.inTransaction || s.pinned || s.locked }

// catalogWords mark the statements that may list temporary objects.
var catalogWords = []string{"show", "pragma", "information_schema", "duckdb_", "sqlite_", "pg_", "deallocate", "close"}

func isCatalogWord(name string) bool {
	return name != "pg_temp" && name != "pg_catalog" &&
		slices.ContainsFunc(catalogWords, func(word string) bool { return strings.HasPrefix(name, word) })
}

func (s *session) needsHome(r *request) bool {
	if s.holdsAll() || r.runs && slices.ContainsFunc(r.effects, effect.needsHome) {
		return true
	}
	if len(s.temporary) == 0 {
		return false
	}
	for name := range s.temporary {
		if _, found := r.mentions(name); found || s.callsUser(r, name) {
			return true
		}
	}
	for name := range r.names() {
		if isCatalogWord(name) {
			return true
		}
	}
	return false
}

// apply notes the effects of statements that succeeded.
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
		case discards:
			s.pinned = s.pinned && e.text != "all"
		}
	}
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

// settle takes the statements' word for what the session holds, outside a transaction.
func (s *session) settle() {
	for _, sql := range s.uncommitted {
		s.version++
		s.statements = append(slices.DeleteFunc(s.statements, func(old statement) bool { return old.sql == sql }), statement{sql, s.version})
	}
	s.uncommitted = nil
	maps.DeleteFunc(s.lostNames, func(name string, _ bool) bool { _, made := s.temporary[name]; return made })
}

// adopt takes the server's word for it.
func (s *session) adopt(state State) {
	s.temporary = map[string]string{}
	for _, name := range state.Objects {
		s.temporary[strings.ToLower(name)] = ""
	}
	users := usersOf(s.temporary, state.Code)
	for name := range s.lostNames {
		if _, remade := users[name]; !remade {
			users[name] = s.users[name]
		}
	}
	if s.users = users; !slices.Equal(s.values, state.Settings) {
		s.values = state.Settings
		s.version++
	}
	s.locked, s.stale, s.uncommitted = state.Locks, false, nil
	s.settle()
}

func (s *session) statementsAfter(version int) []string {
	var later []string
	for _, made := range s.statements {
		if made.version > version {
			later = append(later, made.sql)
		}
	}
	return later
}

func (s *session) forget(sql string) {
	s.statements = slices.DeleteFunc(s.statements, func(made statement) bool { return made.sql == sql })
}
