package stress

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
)

// A random statement is written once for both sides. In it §f is a function of
// Kodiak's or its twin in the engine, and «a¦b» is a for Kodiak and b for the engine.
var alternatives = regexp.MustCompile(`«([^«¦»]*)¦([^«¦»]*)»`)

func spelledFor(statement string, kodiak bool) string {
	choice, prefix := "$2", "own_"
	if kodiak {
		choice, prefix = "$1", ""
	}
	for strings.Contains(statement, "«") {
		statement = alternatives.ReplaceAllString(statement, choice)
	}
	return strings.ReplaceAll(statement, "§", prefix)
}

// relation is a table, a step or a subquery, all of whose columns are whole numbers.
type relation struct {
	sql     string
	columns []string
}

// Some names are ones that a careless rewrite might choose.
var (
	statementTables = []relation{{"t", []string{"id", "a", "b", "kodiak_value1"}}, {"u", []string{"id", "a", "c", "kodiak_result2"}}}
	columnNames     = []string{"a", "b", "k", "n", "arg1", "result", "item", "kodiak_value2", "kodiak_result1", "kodiak_one"}
)

type statementMaker struct {
	*rand.Rand
	relations []relation
	aliases   int
}

func (m *statementMaker) oneIn(n int) bool { return m.IntN(n) == 0 }

func (m *statementMaker) pick(options ...string) string { return options[m.IntN(len(options))] }

// fill picks a form, and replaces each # in it by what part gives.
func (m *statementMaker) fill(part func() string, forms ...string) string {
	pieces := strings.Split(m.pick(forms...), "#")
	for i := range pieces[1:] {
		pieces[i] += part()
	}
	return strings.Join(pieces, "")
}

func randomStatement(seed uint64) string {
	m := &statementMaker{Rand: rand.New(rand.NewPCG(seed, 14)), relations: slices.Clone(statementTables)}
	var steps []string
	for m.oneIn(4) && len(steps) < 2 {
		name, body := fmt.Sprint("w", len(steps)), m.block(1, 1+m.IntN(3))
		steps = append(steps, name+" AS ("+body.sql+")")
		m.relations = append(m.relations, relation{name, body.columns}, relation{name, body.columns})
	}
	if m.oneIn(30) { // both readings of a step must see the same draws
		steps = append(steps, "z AS (SELECT noisy() AS r FROM t)")
		return "WITH " + strings.Join(steps, ", ") + " SELECT count(*) AS n FROM z WHERE §" + m.pick("inc(r) - 1", "twice(r) - r") + " IN (SELECT r FROM z)"
	}
	width := 1 + m.IntN(3)
	query := m.block(2, width).sql
	switch {
	case m.oneIn(8):
		query = "(" + query + ") " + m.pick("UNION ALL", "UNION", "EXCEPT", "INTERSECT") + " (" + m.block(1, width).sql + ")"
	case m.oneIn(8):
		from, columns := m.from(1)
		query = "SELECT " + m.fill(func() string { return m.value(columns, 2) }, "*", "*, # AS x", "# AS x, *") + " FROM " + from + m.where(columns, 1)
	}
	if steps != nil {
		return "WITH " + strings.Join(steps, ", ") + " " + query
	}
	return query
}

func (m *statementMaker) alias(prefix string) string {
	m.aliases++
	return fmt.Sprint(prefix, m.aliases)
}

// table returns an entry of FROM, and its columns with their qualifier.
func (m *statementMaker) table(depth int) (string, []string) {
	r, alias := m.relations[m.IntN(len(m.relations))], m.alias("r")
	if depth > 0 && m.oneIn(4) {
		r = m.block(depth-1, 1+m.IntN(3))
		r.sql = "(" + r.sql + ")"
	}
	columns := make([]string, len(r.columns))
	for i, name := range r.columns {
		columns[i] = alias + "." + name
	}
	return r.sql + m.pick(" ", " AS ") + alias, columns
}

func (m *statementMaker) from(depth int) (string, []string) {
	sql, columns := m.table(depth)
	if m.oneIn(4) {
		for i, column := range columns {
			_, columns[i], _ = strings.Cut(column, ".")
		}
		return sql, columns
	}
	for range m.IntN(3) {
		if m.oneIn(2) {
			alias := m.alias("p")
			features := m.fill(func() string { return m.value(columns, m.IntN(2)) }, "(#) % 50, (#) % 50")
			sql += fmt.Sprintf("« MODEL JOIN m %s USING (%s)¦ CROSS JOIN LATERAL (SELECT own_m(%[2]s) AS prediction) %[1]s»", alias, features)
			columns = append(columns, "CAST("+alias+".prediction AS bigint)")
			continue
		}
		other, more := m.table(depth)
		left := m.pick(columns...)
		if m.oneIn(12) {
			left = m.value(columns, 1)
		}
		sql += m.pick(" JOIN ", " JOIN ", " LEFT JOIN ", " RIGHT JOIN ", " FULL JOIN ") + other + " ON (" + left + ") = " + m.pick(more...)
		columns = append(columns, more...)
	}
	return sql, columns
}

// value returns a whole number made of leaves.
func (m *statementMaker) value(leaves []string, depth int) string {
	if depth == 0 || m.oneIn(6) {
		if m.oneIn(8) {
			return fmt.Sprint(m.IntN(5))
		}
		return m.pick(leaves...)
	}
	part := func() string { return m.value(leaves, depth-1) }
	switch m.IntN(12) {
	case 0:
		return "CASE WHEN " + m.condition(leaves, depth-1) + m.fill(part, " THEN # END", " THEN # ELSE # END", " THEN # WHEN # > 2 THEN # ELSE # END")
	case 1: // ratio fails on zero
		return strings.ReplaceAll(m.pick("CASE WHEN @ <> 0 THEN §ratio(@) END", "CASE @ WHEN 0 THEN 7 ELSE §inc(§ratio(@)) END"), "@", m.pick(leaves...))
	case 2, 3:
		return m.fill(part, "(# + #)", "(# - #)", "coalesce(#, #)", "abs(#)", "greatest(#, #)", "((#) % 3)")
	case 4:
		return m.fill(part, "§size(§label(#))", "length(§label(#))", "§size(CAST(# AS text))")
	}
	return m.fill(part, "§inc(#)", "§inc(#)", "§twice(#)", "§clamp(#)", "§digits(#)", "§minus(#, #)")
}

func (m *statementMaker) condition(leaves []string, depth int) string {
	if depth > 0 && m.oneIn(3) {
		return m.fill(func() string { return m.condition(leaves, depth-1) }, "# AND #", "# AND #", "(# OR #)", "NOT (#)")
	}
	return m.fill(func() string { return m.value(leaves, depth) },
		"# < #", "# >= #", "# <> #", "# IS NOT NULL", "# BETWEEN 0 AND #", "# IN (1, 2, #)", "(# IS DISTINCT FROM #)", "§label(#) = 'odd'")
}

// subquery returns a query of one column, which may refer to the columns around it.
func (m *statementMaker) subquery(outer []string, aggregate string) string {
	table, columns := m.table(0)
	sql := "SELECT " + aggregate + "(" + m.value(columns, 2) + ") FROM " + table
	if column := m.pick(outer...); m.oneIn(4) && strings.Contains(column, ".") {
		sql += " WHERE " + m.pick(columns...) + " = " + column
	}
	return "(" + sql + ")"
}

func (m *statementMaker) where(columns []string, depth int) string {
	switch {
	case m.oneIn(2):
		return ""
	case depth > 0 && m.oneIn(4):
		return " WHERE " + m.pick("EXISTS ", "NOT EXISTS ", m.value(columns, 1)+" IN ") + m.subquery(columns, "")
	}
	return " WHERE " + m.condition(columns, 2)
}

// withNoise now and then adds what is zero only if each call of noisy(), which counts, is made once.
func (m *statementMaker) withNoise(value string) string {
	if !m.oneIn(10) {
		return value
	}
	return value + " + «" + m.pick("zero(noisy())", "zero(inc(noisy()))", "(apart(noisy(), noisy()) - 1)",
		"CASE WHEN noisy() % 2 = 0 THEN inc(-1) ELSE 0 END") + "¦0»"
}

func (m *statementMaker) aggregate(columns []string) string {
	call := m.fill(func() string { return m.value(columns, 1) }, "count(*)", "count(DISTINCT #)", "sum(#)", "min(#)", "max(#)", "bit_xor(#)", "bit_or(#)")
	if m.oneIn(5) {
		call += " FILTER (WHERE " + m.condition(columns, 1) + ")"
	} else if m.oneIn(8) {
		call = "total(" + m.value(columns, 1) + ")"
	}
	return "CAST(" + call + " AS bigint)"
}

// window gives a value that does not depend on the order of rows that tie.
func (m *statementMaker) window(columns []string) string {
	key := func() string { return "(" + m.value(columns, 1) + " + " + m.pick(columns...) + ")" }
	return "CAST(" + m.fill(key, "rank()", "dense_rank()", "sum(#)", "max(#)", "count(*)") +
		" OVER (" + m.fill(key, "", "PARTITION BY #", "ORDER BY # NULLS LAST", "PARTITION BY # ORDER BY # DESC NULLS FIRST") + ") AS bigint)"
}

func (m *statementMaker) block(depth, width int) relation {
	from, columns := m.from(depth)
	leaves, tail := columns, m.where(columns, depth)
	var items []string
	switch m.IntN(6) {
	case 0, 1:
		leaves = []string{m.aggregate(columns), m.aggregate(columns)}
		switch column := m.pick(columns...); m.IntN(4) {
		case 0:
			leaves, tail = append(leaves, column), tail+" GROUP BY "+column
		case 1, 2:
			key := m.fill(func() string { return column }, "§inc(#)", "§clamp(#)", "§digits(#)", "(# % 3)")
			items, tail = append(items, key), tail+" GROUP BY "+m.pick("1", key, "ROLLUP ("+key+")")
		}
		if m.oneIn(4) {
			tail += " HAVING " + m.condition(leaves, 1)
		}
	case 2:
		leaves = append(slices.Clone(columns), m.window(columns), m.window(columns), m.window(columns))
	case 3:
		if depth > 0 {
			leaves = append(slices.Clone(columns), m.subquery(columns, "max"))
		}
	}
	for len(items) < width {
		items = append(items, m.withNoise(m.value(leaves, m.IntN(4))))
	}
	var names, order []string
	for i, name := range m.Perm(len(columnNames))[:width] {
		names, order = append(names, columnNames[name]), append(order, fmt.Sprint(i+1, m.pick(" NULLS LAST", " DESC NULLS LAST")))
		items[i] += " AS " + names[i]
	}
	if m.oneIn(5) {
		tail += " ORDER BY " + strings.Join(order, ", ") + " LIMIT 4"
	}
	return relation{m.pick("SELECT ", "SELECT ", "SELECT ", "SELECT DISTINCT ") + strings.Join(items, ", ") + " FROM " + from + tail, names}
}
