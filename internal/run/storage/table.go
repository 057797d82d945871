package storage

import (
	"crypto/rand"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// WriteMode says what a [Write] does with its rows.
type WriteMode uint8

// The modes of a write.
const (
	CreateTable WriteMode = iota
	ReplaceTable
	AppendRows
	UpsertRows
	CreateView
	ReplaceView
	CreateCache // a table that need not survive a crash
)

// Write stores the rows of a query in its own engine.
type Write struct {
	Mode WriteMode
	Path []string
	Rows *transpile.Query
	// Found are the columns as the engine describes Rows, and Columns as they are to be stored.
	Found, Columns plan.Schema
	// Keys match the rows of an upsert.
	Keys []string
	// Generated are the table's columns whose values only the engine may choose.
	Generated []string
	// Temporary is set if what is replaced must be declared so.
	Temporary bool
	// Lock are the statements that keep other writers from the table.
	Lock []string
}

// IsView reports whether a query is stored, and not its rows.
func (m WriteMode) IsView() bool { return m == CreateView || m == ReplaceView }

// Adds reports whether the rows join those of a table.
func (m WriteMode) Adds() bool { return m == AppendRows || m == UpsertRows }

// CheckNames refuses a name that the engine would change or reject.
func CheckNames(d *transpile.Dialect, names []string) error {
	for _, name := range names {
		if name == "" || strings.Contains(name, "\x00") || d.MaxName > 0 && len(name) > d.MaxName {
			return fmt.Errorf("%s cannot store the name %q, which is empty, too long or holds a NUL; rename it", d.Name, name)
		}
	}
	return nil
}

// Statements returns what to run, as one transaction.
func (w *Write) Statements(d *transpile.Dialect) ([]*transpile.Query, error) {
	if err := CheckNames(d, w.Columns.Names()); err != nil {
		return nil, err
	}
	rows, err := w.conformed(d)
	if err != nil {
		return nil, err
	}
	table := d.Path(w.Path)
	before, head, tail, after := w.Lock, "CREATE TABLE "+table+" AS", "", []string(nil)
	switch w.Mode {
	case ReplaceTable:
		head, after = w.replace(d)
	case AppendRows:
		head = "INSERT INTO " + table + " (" + quoteEach(d, "", w.Columns.Names()) + ")"
	case UpsertRows:
		head = "MERGE INTO " + table + " AS target\nUSING ("
		tail, err = w.mergeClauses(d)
	case CreateView:
		head = "CREATE VIEW " + table + " AS"
	case ReplaceView:
		if head = w.orReplace() + "VIEW " + table + " AS"; d.Storage.DropsViews {
			before, head = []string{"DROP VIEW IF EXISTS " + table}, "CREATE VIEW "+table+" AS"
		}
		if d.Storage.CheckView != "" {
			after = []string{d.Storage.CheckView + " " + table}
		}
	case CreateCache:
		cache := cacheOf(d, w.Path[0])
		before, head, after = cache.Before, cache.Create, cache.After
	}
	return append(append(Plain(before...), within(rows, head+"\n", tail)), Plain(after...)...), err
}

func (w *Write) orReplace() string {
	if w.Temporary {
		return "CREATE OR REPLACE TEMPORARY "
	}
	return "CREATE OR REPLACE "
}

func quoteEach(d *transpile.Dialect, prefix string, names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = prefix + d.Quote(name)
	}
	return strings.Join(quoted, ", ")
}

// conformed returns the rows with exactly the names and types to be stored. A
// query's own may be wider or narrower, as its reader converts them.
func (w *Write) conformed(d *transpile.Dialect) (*transpile.Query, error) {
	items, aliases := make([]string, len(w.Columns)), make([]string, len(w.Columns))
	same := true
	for i, f := range w.Columns {
		aliases[i] = fmt.Sprint("c", i+1)
		items[i], same = d.Quote(aliases[i]), same && w.Found[i].Name == f.Name
		if !w.Found[i].Type.Equal(f.Type) {
			var err error
			if items[i], err = w.cast(d, items[i], w.Found[i].Type, f); err != nil {
				return nil, fmt.Errorf("column %q: %w", f.Name, err)
			}
			same = false
		}
		items[i] += " AS " + d.Quote(f.Name)
	}
	if same {
		return w.Rows, nil
	}
	return within(w.Rows, "SELECT "+strings.Join(items, ", ")+"\nFROM (\n", "\n) AS source ("+quoteEach(d, "", aliases)+")"), nil
}

func (w *Write) cast(d *transpile.Dialect, value string, from plan.Type, column plan.Field) (string, error) {
	if w.Mode.Adds() && d.Storage.Assign != nil {
		return d.Storage.Assign(d, value, from, column)
	}
	name, err := d.TypeName(column.Type)
	return "CAST(" + value + " AS " + name + ")", err
}

// replace returns what goes before the query, and the statements that follow it.
func (w *Write) replace(d *transpile.Dialect) (head string, after []string) {
	table := d.Path(w.Path)
	if d.Storage.ReplacesTables {
		return w.orReplace() + "TABLE " + table + " AS", nil
	}
	// The new rows may come from the old table, which also stays readable until they are ready.
	last := len(w.Path) - 1
	staging, name := d.Path(append(w.Path[:last:last], "kodiak_new_"+strings.ToLower(rand.Text()))), w.Path[last:]
	if d.Storage.RenamesWithSchema {
		name = w.Path[max(last-1, 0):]
	}
	return "CREATE TABLE " + staging + " AS", []string{"DROP TABLE IF EXISTS " + table, "ALTER TABLE " + staging + " RENAME TO " + d.Path(name)}
}

// mergeClauses returns what follows the query in an upsert.
func (w *Write) mergeClauses(d *transpile.Dialect) (string, error) {
	if d.Storage.NoUpsert {
		return "", &transpile.UnsupportedError{Dialect: d.Name, Operation: "upsert"}
	}
	var matches, updates []string
	names := w.Columns.Names()
	for _, name := range names {
		if column := d.Quote(name); slices.Contains(w.Keys, name) {
			matches = append(matches, "target."+column+" = source."+column)
		} else {
			updates = append(updates, column+" = source."+column)
		}
	}
	tail := "\n) AS source\nON " + strings.Join(matches, " AND ")
	if updates != nil {
		tail += "\nWHEN MATCHED THEN UPDATE SET " + strings.Join(updates, ", ")
	}
	generated := slices.IndexFunc(w.Keys, func(key string) bool { return slices.Contains(w.Generated, key) })
	if generated < 0 {
		return tail + "\nWHEN NOT MATCHED THEN INSERT (" + quoteEach(d, "", names) + ") VALUES (" + quoteEach(d, "source.", names) + ")", nil
	}
	// An INSERT that names the column is refused even if no row reaches it, and the condition of a DO NOTHING is never tried.
	message := fmt.Sprintf("a row to upsert has a new %q, but the table generates that column; append such rows without it", w.Keys[generated])
	refusal, err := transpile.RenderExpr(d, plan.Apply(plan.OpRaise, plan.Of(plan.Bool), plan.Const(plan.String, message)))
	if err != nil {
		return "", err
	}
	return tail + "\nWHEN NOT MATCHED AND " + refusal.SQL + " THEN INSERT DEFAULT VALUES", nil
}
