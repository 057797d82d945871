package rewrite

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func (x *extension) requalifyAll(own list, alias *node) (err error) {
	old := map[string]bool{}
	for _, a := range own {
		if a != nil {
			old[a.name()] = true
		}
	}
	q := requalifier{extension: x, alias: alias, single: len(own) == 1}
	for _, key := range []string{"select", "where", "having", "set", "returning"} {
		if n := x.wholeRow(x.block.clause(key).body, old, key == "select"); n != nil {
			return x.errorAt(n, fmt.Errorf("the whole row of %s would hold the columns that are computed here too; take it in a subquery in FROM", n.Text))
		}
	}
	for _, part := range x.rest() {
		*part = q.list(*part, old, true)
	}
	*x.from = slices.Concat((*x.from)[:x.end], q.list((*x.from)[x.end:], old, true))
	if outer := &x.block.clause("from").body; outer != x.from { // a join in parentheses
		at := slices.IndexFunc(*outer, func(n *node) bool {
			return list{n}.any(func(l list, i int) bool { return &l[i].inner == x.from })
		})
		for i, n := range q.list((*outer)[at+1:], old, true) {
			(*outer)[at+1+i] = n
		}
	}
	return q.err
}

// wholeRow finds a table's alias that stands for its row, as in row_to_json(t).
// isValues says that each item of l is a value, and not a name that is being given.
func (x *extension) wholeRow(l list, tables map[string]bool, isValues bool) *node {
	for _, item := range l.items() {
		for i, n := range item {
			if tables[n.name()] && indexFold(x.columns, n.Value()) < 0 && showsRow(item, i, isValues) {
				return n
			}
			hasOwnTables := isQuery(n.inner) && (!n.inner[0].Is("select") || n.inner.find("from") >= 0)
			if !n.isGroup() || item.at(i-1).Is("count", "over") || hasOwnTables {
				continue
			}
			in := n.inner
			isStar := tables[in.at(0).name()] && in.at(1).Is(".") && in.at(2).Is("*")
			if isStar && item.at(i-1).IsName() && x.dialect.Syntax.StarIsRow {
				return in[0]
			}
			if found := x.wholeRow(n.inner, tables, true); found != nil {
				return found
			}
		}
	}
	return nil
}

// showsRow reports whether the name at i is a value that would reach the result.
func showsRow(item list, i int, isValue bool) bool {
	before, after := item.at(i-1), item.at(i+1)
	if after.Is(".", "(") || after.Kind == token.String {
		return false
	}
	if expr, _ := splitAlias(item); i == 0 {
		isAlone := len(expr) == 1 && expr[0] == item[0]
		return isValue && (isAlone || after.Is("order", "|") || followsCastOperator(item, 3))
	}
	return before.Is("distinct", "select", "then", "else", "|")
}

// requalifier points qualified references at the subquery.
type requalifier struct {
	*extension
	alias  *node
	single bool
	err    error
}

func (q *requalifier) list(l list, old map[string]bool, ofModel bool) (out list) {
	for i := 0; i < len(l); i++ {
		n := l[i]
		if n.isGroup() {
			inner, model := old, ofModel
			if isQuery(n.inner) {
				inner, model = unshadowed(n.inner, old), ofModel && unshadowed(n.inner, map[string]bool{q.qualifier: true})[q.qualifier]
			}
			n.inner = q.list(n.inner, inner, model)
		}
		// The qualifier may itself follow a schema, which is dropped.
		at := i
		for !l.at(i-1).Is(".") && l.at(at+1).Is(".") && l.at(at+3).Is(".") && !old[l[at].name()] {
			at += 2
		}
		isOld, isModel := old[l[at].name()], ofModel && at == i && n.name() == q.qualifier
		qualifies := n.IsName() && !l.at(i-1).Is(".") && l.at(at+1).Is(".") && at+2 < len(l)
		if !qualifies || !isOld && !isModel {
			out = append(out, n)
			continue
		}
		out, i = append(out, q.reference(l[i:at+3], isOld, isModel)...), at+2
	}
	return out
}

// unshadowed returns the aliases that a subquery does not declare for itself.
func unshadowed(query list, outer map[string]bool) map[string]bool {
	visible := map[string]bool{}
	for name := range outer {
		visible[name] = true
	}
	for _, c := range newBlock(query).clauses {
		if c.key == "from" {
			for _, a := range aliases(c.body) {
				if a != nil {
					delete(visible, a.name())
				}
			}
		}
	}
	return visible
}

// reference rewrites a qualifier with its column or its star.
func (q *requalifier) reference(ref list, isOld, isModel bool) list {
	last := ref[len(ref)-1]
	qualified := func(column *node) list {
		alias := *q.alias
		alias.space, alias.written, column.space = ref[0].space, ref[:len(ref)-2].original(), ""
		return list{&alias, symbol("."), column}
	}
	renamed := func(name string) list {
		column := q.identifier(name)
		if name != q.columnName(last) {
			column.written = (list{last}).original()
		}
		return qualified(column)
	}
	if name, ok := q.added[last.name()]; ok && isModel {
		return renamed(name)
	}
	if !last.Is("*") {
		if !isOld || q.single && indexFold(q.columns, last.Value()) >= 0 {
			return qualified(last)
		}
		columns, err := q.describeIn(q.scope, selectFrom(ref.String(), q.tables))
		if err != nil {
			q.err = q.errorAt(ref[0], err)
			return ref
		}
		return renamed(q.carry(ref, columns[0]))
	}
	var items []list
	if isOld {
		columns, err := q.describeIn(q.scope, selectFrom(ref.String(), q.tables))
		if err != nil {
			q.err = q.errorAt(ref[0], err)
		}
		for _, f := range columns {
			if shown := q.shownName(f.Name); shown != "" {
				column := q.identifier(f.Name)
				column.space = ""
				name := q.carry(append(slices.Clone(ref[:len(ref)-1]), column), f)
				items = append(items, append(qualified(q.identifier(name)), word("AS"), q.identifier(shown)))
			}
		}
	} else {
		for _, name := range q.outputs {
			items = append(items, qualified(q.identifier(name)))
		}
	}
	return join(items, symbol(","))
}

// carry returns the subquery's name for a qualified column of the tables.
func (q *requalifier) carry(ref list, f plan.Field) string {
	// USING merges two columns into a third, which has the plain name.
	merges := (*q.from)[q.start:q.tablesEnd].any(func(l list, i int) bool {
		return l[i].Is("natural") || l[i].Is("using") && l.at(i+1).inner.any(func(l list, i int) bool { return strings.EqualFold(l[i].Value(), f.Name) })
	})
	if q.columns.Index(f.Name) >= 0 && !merges {
		return f.Name
	}
	name := q.need(ref, f.Type).Name
	q.kept, q.block.hides = append(q.kept, name), true
	return name
}

// expandStars lists the columns of * where some must be left out or renamed.
func (r *rewriter) expandStars(b *block, s *scope) error {
	selected, from := b.clause("select"), b.clause("from").body
	if !b.hides || b.changes() {
		return nil
	}
	if selected.head == nil {
		selected = &clause{key: "select", head: list{word("SELECT")}, body: list{symbol("*")}}
		b.clauses = slices.Insert(b.clauses, slices.Index(b.clauses, b.clause("from")), selected)
		b.clause("from").head[0].space = " "
	}
	quantifier, items := selectItems(selected.body)
	for i, item := range items {
		if !item.at(0).Is("*") {
			continue
		}
		own := aliases(from)
		if len(item) > 1 || from.find("using", "natural") >= 0 || slices.Contains(own, nil) {
			return r.errorAt(item[0], errors.New("this form of * cannot follow a MODEL JOIN over columns whose names clash; list the columns"))
		}
		var columns []string
		for _, alias := range own {
			schema, err := r.describeIn(s, selectFrom(alias.Text+".*", from.String()))
			if err != nil {
				return err
			}
			for _, f := range schema {
				if shown := r.shownName(f.Name); shown != "" {
					columns = append(columns, fmt.Sprintf("%s.%s AS %s", alias.Text, r.dialect.Quote(f.Name), r.dialect.Quote(shown)))
				}
			}
		}
		items[i] = list{generate(strings.Join(columns, ", "))}
	}
	selected.body = slices.Concat(quantifier, join(items, symbol(",")))
	return nil
}
