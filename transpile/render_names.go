package transpile

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Names gives each routine and input a name of its own. The zero value is
// ready to use; it is not safe for concurrent use.
type Names struct {
	namer    *plan.Namer
	routines map[*plan.Routine]*plan.Routine
	inputs   map[*plan.Local]string
}

func (n *Names) init() {
	if n.namer == nil {
		*n = Names{namer: plan.NewNamer(), routines: map[*plan.Routine]*plan.Routine{}, inputs: map[*plan.Local]string{}}
	}
}

// Avoid keeps every routine and input from having a name.
func (n *Names) Avoid(name string) {
	n.init()
	n.namer.Fresh(name)
}

// routine returns r under the name that the query calls it by.
func (w *writer) routine(r *plan.Routine) *plan.Routine {
	named := w.names.routines[r]
	if named == nil {
		renamed := *r
		renamed.Name = w.names.namer.Fresh(plainName(r.Name, "routine"))
		named = &renamed
		w.names.routines[r] = named
	}
	w.addRoutine(named)
	return named
}

func (w *writer) addRoutine(r *plan.Routine) {
	if !slices.Contains(w.query.Routines, r) {
		w.query.Routines = append(w.query.Routines, r)
	}
}

// input returns l under the names that the query reads it by.
func (w *writer) input(l *plan.Local) *plan.Local {
	name, ok := w.names.inputs[l]
	if !ok {
		name = w.names.namer.Fresh(plainName(l.Name, "input"))
		w.names.inputs[l] = name
	}
	named := &plan.Local{Name: name, Columns: slices.Clone(l.Columns), Rows: l.Rows, Open: l.Open}
	for i, f := range named.Columns {
		named.Columns[i].Name = w.dialect.ShortName(f.Name)
	}
	w.addInput(named)
	return named
}

func (w *writer) addInput(l *plan.Local) {
	if !w.hasInput[l.Name] {
		w.hasInput[l.Name] = true
		w.query.Inputs = append(w.query.Inputs, l)
	}
}

// adopt takes on what the user's SQL needs, under the names that it has there.
func (w *writer) adopt(raw *plan.SQL) {
	for _, r := range raw.Routines {
		w.names.namer.Fresh(r.Name)
		w.addRoutine(r)
	}
	for _, l := range raw.Inputs {
		w.names.namer.Fresh(l.Name)
		w.addInput(l)
	}
	for _, f := range raw.Files {
		if !slices.Contains(w.query.Files, f) {
			w.query.Files = append(w.query.Files, f)
		}
	}
}

// plainName reduces a name to one that no engine needs quoted or cuts short.
func plainName(name, fallback string) string {
	const longest = 32
	plain := strings.Trim(strings.Map(func(r rune) rune {
		if isWordRune(r) {
			return r
		}
		return '_'
	}, strings.ToLower(name)), "_")
	if plain == "" || plain[0] <= '9' {
		plain = fallback + plain
	}
	return plain[:min(len(plain), longest)]
}

// ShortName returns what a column is called inside the dialect's queries: its
// own name, unless that is empty, too long or holds a NUL.
func (d *Dialect) ShortName(name string) string {
	if name != "" && !strings.Contains(name, "\x00") && (d.MaxName == 0 || len(name) <= d.MaxName) {
		return name
	}
	sum := sha256.Sum256([]byte(name))
	return fmt.Sprintf("%s_%x", plainName(name, "column"), sum[:8])
}

func (w *writer) ident(name string) string { return w.dialect.Quote(w.dialect.ShortName(name)) }

// stepName names a CTE so that it hides no table, even one inside the user's SQL.
func (w *writer) stepName(label string) string {
	for {
		if name := w.steps.Fresh(label); !w.reserved[name] {
			return name
		}
	}
}

func (w *writer) reserve(text string) {
	for word := range strings.FieldsFuncSeq(strings.ToLower(text), func(r rune) bool { return !isWordRune(r) }) {
		w.reserved[word] = true
	}
}
