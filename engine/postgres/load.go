package postgres

import (
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// loadDirectly runs "CREATE TABLE t AS" or "INSERT INTO t (…)" of a whole input
// as one COPY, which writes the rows once instead of twice. It reports false if
// q is anything else, or if COPY would have another effect.
func (r *run) loadDirectly(q *transpile.Query) (bool, error) {
	if len(q.Inputs) != 1 || len(q.Routines) > 0 {
		return false, nil
	}
	input := q.Inputs[0]
	columns, err := r.spell(input)
	if err != nil || len(columns) == 0 || slices.ContainsFunc(columns, func(c spelledColumn) bool { return c.staged != c.final }) {
		return false, err
	}
	tokens, names := scan(q.SQL), list(columns, spelledColumn.plain)
	from := " FROM " + r.engine.dialect.Input(input)
	head, ok := cutSuffix(tokens, "SELECT *"+from)
	if !ok {
		head, ok = cutSuffix(tokens, "SELECT "+names+from)
	}
	text := func(part token.Tokens) string { return q.SQL[part[0].Pos:part[len(part)-1].End()] }
	if created, is := cutSuffix(head, "AS"); ok && is && len(created) > 2 && created[0].Is("create") {
		table := created[slices.IndexFunc(created, func(t token.Token) bool { return t.Is("table") })+1:]
		if !isPath(table) {
			return false, nil
		}
		if err := r.enter(); err != nil {
			return true, err
		}
		if _, err := r.conn.simple(fmt.Sprintf("%s (%s)", text(created), list(columns, spelledColumn.definition))); err != nil {
			return true, err
		}
		return true, r.copyInto(text(table), input)
	}
	if into, is := cutSuffix(head, "("+names+")"); ok && is && isPlainInsert(into) {
		table := text(into[2:])
		if same, err := r.takesCopy(table, input); !same || err != nil {
			return false, err
		}
		r.committing = r.autocommits()
		return true, r.copyInto(table+" ("+names+")", input)
	}
	return false, nil
}

func cutSuffix(tokens token.Tokens, sql string) (token.Tokens, bool) {
	suffix := scan(sql)
	cut := len(tokens) - len(suffix)
	if cut < 0 || !slices.EqualFunc(tokens[cut:], suffix, func(a, b token.Token) bool { return a.Text == b.Text }) {
		return nil, false
	}
	return tokens[:cut], true
}

// isPlainInsert reports whether tokens are INSERT INTO and a table's name.
func isPlainInsert(tokens token.Tokens) bool {
	return tokens.At(0).Is("insert") && tokens.At(1).Is("into") && isPath(tokens[2:])
}

func isPath(tokens token.Tokens) bool {
	for i, t := range tokens {
		if i%2 == 0 && !t.IsName() || i%2 == 1 && !t.Is(".") {
			return false
		}
	}
	return len(tokens)%2 == 1
}

// takesCopy reports whether the table has the input's very types, and nothing that COPY treats otherwise than INSERT.
func (r *run) takesCopy(table string, input *plan.Local) (bool, error) {
	name, err := r.engine.dialect.Literal(plan.Const(plan.String, table))
	if err != nil {
		return false, err
	}
	rows, err := r.conn.simple(`SELECT attname, atttypid FROM pg_catalog.pg_class AS c JOIN pg_catalog.pg_attribute ON attrelid = c.oid
		WHERE c.oid = pg_catalog.to_regclass(` + name + `) AND relkind IN ('r', 'p') AND NOT relhasrules AND NOT relrowsecurity
		AND attidentity <> 'a' AND attgenerated = ''`)
	for _, f := range input.Columns {
		staged := stagedType(f.Type)
		oid := wireTypes[staged.Kind].oid
		if staged.Kind == plan.List {
			oid = wireTypes[staged.Elem.Kind].array
		}
		if !slices.ContainsFunc(rows, func(row [][]byte) bool { return string(row[0]) == f.Name && string(row[1]) == fmt.Sprint(oid) }) {
			return false, err
		}
	}
	return true, err
}
