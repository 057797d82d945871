package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// scope is what a piece of a statement can see of the rest: either a common
// table expression, or the tables of an enclosing block.
type scope struct {
	outer *scope

	step       string // the name of the common table expression
	definition string
	body       list
	recursive  bool
	unfinished bool // within its own recursion, where the definition has only its first rows

	tables string
}

// steps returns the steps in s, up to end, that sql could refer to, in the order of their definitions.
func (s *scope) steps(sql string, end *scope) (steps []*scope) {
	text, seen := strings.ToLower(sql), map[string]bool{}
	for ; s != end; s = s.outer {
		if s.step == "" || seen[s.step] || !hasWord(text, s.step) && !strings.ContainsAny(s.step, "\"`") {
			continue
		}
		seen[s.step] = true
		steps, text = append(steps, s), text+" "+strings.ToLower(s.definition)
	}
	slices.Reverse(steps)
	return steps
}

// hasWord reports whether text holds word, other than within a longer name.
func hasWord(text, word string) bool {
	inName := func(i int) bool {
		return i >= 0 && i < len(text) && isNameByte(text[i])
	}
	for at := 0; ; at++ {
		next := strings.Index(text[at:], word)
		if next < 0 {
			return false
		}
		if at += next; !inName(at-1) && !inName(at+len(word)) {
			return true
		}
	}
}

func isNameByte(c byte) bool { return c == '_' || c-'a' < 26 || c-'0' < 10 }

// needed returns those steps as a WITH clause.
func (s *scope) needed(sql string, end *scope) string {
	var definitions []string
	keyword := "WITH "
	for _, step := range s.steps(sql, end) {
		if definitions = append(definitions, step.definition); step.recursive {
			keyword = "WITH RECURSIVE "
		}
	}
	if definitions == nil {
		return ""
	}
	return keyword + strings.Join(definitions, ",\n") + "\n"
}

// alone makes a query that stands in s stand alone, as far as steps go.
func (s *scope) alone(sql string) string { return s.needed(sql, nil) + sql }

// correlated makes a query stand alone that refers to the rows of enclosing
// blocks. It has the same columns, but other rows.
func (s *scope) correlated(sql, alias string) (_ string, differs bool) {
	for s != nil {
		end := s
		for end != nil && end.step != "" {
			end = end.outer
		}
		if sql = s.needed(sql, end) + sql; end == nil {
			break
		}
		if s = end.outer; end.tables != "" {
			sql, differs = fmt.Sprintf("SELECT %s.* FROM %s, LATERAL (%s) AS %[1]s", alias, end.tables, sql), true
		} else {
			sql = "SELECT * FROM (" + sql + ") AS " + alias
		}
	}
	return sql, differs
}

// describe asks the engine for the columns of a query that stands alone.
func (r *rewriter) describe(sql string) (plan.Schema, error) {
	if columns, ok := r.described[sql]; ok {
		return columns, nil
	}
	columns, err := r.host.Main().Describe(r.ctx, r.queryOf(sql))
	if err == nil {
		r.described[sql] = columns
	}
	return columns, err
}

// describeIn is describe for a query that stands in a scope.
func (r *rewriter) describeIn(s *scope, sql string) (plan.Schema, error) {
	columns, err := r.describe(s.alone(sql))
	if wider, differs := s.correlated(sql, r.ours("probe")); err != nil && differs {
		if columns, failed := r.describe(wider); failed == nil {
			return columns, nil
		}
	}
	return columns, err
}

func selectFrom(columns, tables string) string {
	if tables == "" {
		return "SELECT " + columns
	}
	return "SELECT " + columns + " FROM " + tables
}

// place is where an expression stands.
type place struct {
	scope  *scope
	block  *block
	clause *clause
	tables string
	// earlier holds the items of the select list that the expression could name.
	earlier []list
	// computedKeys are the expressions of GROUP BY that are more than a column, squeezed.
	computedKeys []string
	// windowKey is set in what a window is partitioned or ordered by.
	windowKey bool
}

// inner returns the scope of a subquery that stands here.
func (p place) inner() *scope { return &scope{outer: p.scope, tables: p.tables} }

// typesOf finds the types of expressions by having the engine describe a query
// that selects them: first the simplest, then ones more like their own block.
func (r *rewriter) typesOf(exprs []list, p place) ([]plan.Type, error) {
	types := make([]plan.Type, len(exprs))
	if len(exprs) == 0 {
		return types, nil
	}
	all := make([]string, len(exprs))
	for i, e := range exprs {
		all[i] = fmt.Sprintf("%s AS %s", e, r.ours(fmt.Sprint("probe", i)))
	}
	columns, first := r.probe(strings.Join(all, ", "), p)
	if first == nil && len(columns) >= len(exprs) {
		for i, f := range columns[len(columns)-len(exprs):] {
			types[i] = f.Type
		}
		return types, nil
	}
	if len(exprs) == 1 {
		return nil, first
	}
	for i := range exprs { // one may be an aggregate, and another a key
		one, err := r.typesOf(exprs[i:i+1], p)
		if err != nil {
			return nil, err
		}
		types[i] = one[0]
	}
	return types, nil
}

func (r *rewriter) probe(columns string, p place) (plan.Schema, error) {
	queries := []string{selectFrom(columns, p.tables)}
	var earlier, rest string
	for _, item := range p.earlier {
		earlier += item.String() + ", "
	}
	if group := p.block.clause("group").body; len(group) > 0 {
		rest = " GROUP BY " + p.block.groupKeys()
	}
	if window := p.block.clause("window").body; len(window) > 0 {
		rest += " WINDOW " + window.String()
	}
	if rest != "" {
		queries = append(queries, queries[0]+rest)
	}
	if earlier != "" {
		queries = append(queries, selectFrom(earlier+columns, p.tables)+rest)
	}
	var first error
	for _, sql := range queries {
		schema, err := r.describeIn(p.scope, sql)
		if err == nil {
			return schema, nil
		} else if first == nil {
			first = err
		}
	}
	// An alias of the select list, where the engine allows one only on its own.
	if earlier != "" {
		inner := selectFrom(strings.TrimSuffix(earlier, ", "), p.tables) + rest
		if schema, err := r.describe(p.scope.alone(selectFrom(columns, "("+inner+") AS "+r.ours("probe")))); err == nil {
			return schema, nil
		}
	}
	return nil, first
}

// keys returns the expressions of GROUP BY, with positions looked up in the select list.
func (b *block) keys() []list {
	_, items := selectItems(b.clause("select").body)
	keys := b.clause("group").body.items()
	for i, key := range keys {
		for position, item := range items {
			if len(key) == 1 && key[0].Text == fmt.Sprint(position+1) {
				keys[i], _ = splitAlias(item)
			}
		}
	}
	return keys
}

func (b *block) computedKeys() (texts []string) {
	anyKey(b.keys(), func(key list) bool {
		if len(key) > 0 && !key.isReference() {
			texts = append(texts, key.squeezed())
		}
		return false
	})
	return texts
}

func (b *block) groupKeys() string {
	var keys []string
	for _, key := range b.keys() {
		keys = append(keys, key.String())
	}
	return strings.Join(keys, ", ")
}
