package rewrite

import (
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/token"
)

// clause is a keyword, such as WHERE or GROUP BY, and what follows it.
type clause struct {
	key        string // the first word, or "" for what comes before any
	head, body list
}

// block is one SELECT, or another statement, without its WITH.
type block struct {
	clauses []*clause
	// hides is set once FROM has columns that * must not show as they are.
	hides bool
}

// clauseWords returns how many words of a clause's keyword stand at l[i].
func clauseWords(l list, i int) int {
	prev, next := l.at(i-1), l.at(i+1)
	switch {
	case l[i].Kind != token.Word || prev.Is(".") || next.Is(".") && !l[i].Is("select", "where", "having"):
	case l[i].Is("select"):
		return 1
	case prev.Is("as"):
		if l[i].Is("from") && l[:i].find("select") < 0 {
			return 1
		}
	case l[0].Is("delete") && l[i].Is("from", "using") && l[:i].find("where", "using", "returning") < 0:
		if l[i].Is("using") { // which lists tables, as FROM does elsewhere
			return 1
		}
	case l[i].Is("from"):
		if !prev.Is("distinct") || !l.at(i-2).Is("is", "not") {
			return 1
		}
	case l[i].Is("group", "order", "cluster", "distribute", "sort") && next.Is("by"),
		l[i].Is("using") && next.Is("sample"), l[i].Is("on") && next.Is("conflict"),
		l[i].Is("for") && next.Is("update", "share", "no", "key"), l[i].Is("fetch") && next.Is("first", "next"),
		l[i].Is("with") && next.Is("data", "no"):
		return 2
	case l[i].Is("where", "having", "qualify", "limit", "offset", "returning"),
		l[i].Is("window") && l.at(i+2).Is("as"),
		l[i].Is("set") && l[:i].find("update") >= 0,
		l[i].Is("into") && l[:i].find("select") >= 0:
		return 1
	}
	return 0
}

func newBlock(l list) *block {
	b := &block{clauses: []*clause{{}}}
	for i := 0; i < len(l); i++ {
		if n := clauseWords(l, i); n > 0 {
			c := &clause{key: l[i].name(), head: l[i : i+n : i+n]}
			if c.key == "using" && n == 1 {
				c.key = "from"
			}
			b.clauses = append(b.clauses, c)
			i += n - 1
		} else {
			last := b.clauses[len(b.clauses)-1]
			last.body = append(last.body, l[i])
		}
	}
	return b
}

func (b *block) list() (l list) {
	for _, c := range b.clauses {
		if len(c.body) > 0 || c.key != "where" {
			l = append(append(l, c.head...), c.body...)
		}
	}
	return l
}

// clause returns the first clause with the key, or an empty one that is no part of b.
func (b *block) clause(key string) *clause {
	if i := slices.IndexFunc(b.clauses, func(c *clause) bool { return c.key == key }); i >= 0 {
		return b.clauses[i]
	}
	return &clause{}
}

// changes reports whether b is an UPDATE, a DELETE or a MERGE.
func (b *block) changes() bool { return b.clauses[0].body.at(0).Is("update", "delete", "merge") }

// tables returns a FROM list that has the columns which the clause can see.
func (b *block) tables(c *clause) string {
	start, from := b.clauses[0].body, b.clause("from").body
	switch {
	case start.at(0).Is("update", "delete"):
		target := start[1:]
		if target.at(0).Is("from") {
			target = target[1:]
		}
		if len(from) == 0 {
			return target.String()
		}
		return target.String() + ", " + from.String()
	case start.at(0).Is("merge") && start.find("using") > 2 && start.find("on") > start.find("using"):
		return start[2:start.find("using")].String() + ", " + start[start.find("using")+1:start.find("on")].String()
	case start.at(0).Is("insert") && c.key == "returning" && start.find("into") > 0:
		target := start[start.find("into")+1:]
		end := 1
		for target.at(end).Is(".", "as") {
			end += 2
		}
		return target[:min(end, len(target))].String()
	}
	return from.String()
}

func isSetOperator(l list, i int) bool {
	return l.isKeyword(i, "union", "intersect", "except") && !l.at(i-1).Is("*", "as") ||
		l.at(i).Is("union", "intersect") && l.at(i-1).Is("*")
}

func isSubquery(n *node) bool { return n.Is("(") && isQuery(n.inner) && !n.inner[0].isGroup() }

// isQuery reports whether a group holds a statement, as opposed to expressions or tables.
func isQuery(l list) bool {
	if l.at(0).Is("(") {
		return isQuery(l[0].inner) && (len(l) == 1 || isSetOperator(l, 1) || clauseWords(l, 1) > 0)
	}
	reads := l.isKeyword(0, "select", "with", "from", "values", "table", "pivot", "unpivot", "summarize", "describe") && len(l) > 1
	changes := l.at(0).Is("insert", "update", "delete") && l.at(1).IsName()
	return reads || changes
}

var joinWords = []string{"join", "inner", "left", "right", "full", "outer", "cross", "natural", "semi", "anti", "asof", "positional"}

func startsTable(l list, i int) bool { return i == 0 || l[i-1].Is(",") || l.isKeyword(i-1, "join") }

// aliases returns what qualifies the columns of each table in a FROM list, or nil where nothing does.
func aliases(from list) list {
	var out list
	for i := range from {
		if !startsTable(from, i) {
			continue
		}
		if from[i].Is("lateral", "only") {
			i++
		}
		for from.at(i + 1).Is(".") {
			i += 2
		}
		primary, next := from.at(i), i+1
		if primary.IsName() && from.at(next).Is("(") {
			next++
		}
		if from.at(next).Is("with") && from.at(next+1).Is("ordinality") {
			next += 2
		}
		switch after := from.at(next); {
		case after.Is("as"):
			out = append(out, from.at(next+1))
		case isBareAlias(from, next):
			out = append(out, after)
		case primary.IsName():
			out = append(out, primary)
		case primary.Kind == token.String:
			out = append(out, fileAlias(primary.Value()))
		case primary.Is("(") && !isQuery(primary.inner):
			out = append(out, aliases(primary.inner)...)
		default:
			out = append(out, nil)
		}
	}
	return out
}

// isBareAlias reports whether from[i], which follows a table, names it without AS.
func isBareAlias(from list, i int) bool {
	n := from.at(i)
	goesOn := n.Is(joinWords...) || n.Is("on", "using", "tablesample", "pivot", "unpivot", "at", "lateral") || isModelJoin(from, i)
	return n.IsName() && !goesOn
}

// fileAlias is DuckDB's name for a file that stands as a table.
func fileAlias(path string) *node {
	stem, _, _ := strings.Cut(path[strings.LastIndexAny(path, `/\`)+1:], ".")
	if stem == "" {
		return nil
	}
	return &node{Token: token.Token{Kind: token.Quoted, Text: `"` + strings.ReplaceAll(stem, `"`, `""`) + `"`, Pos: -1}}
}

// selectItems returns a select list's DISTINCT, if any, and its items.
func selectItems(body list) (quantifier list, items []list) {
	n := 0
	if body.at(0).Is("distinct", "all") {
		if n = 1; body.at(1).Is("on") && len(body) > 2 {
			n = 3
		}
	}
	return slices.Clip(body[:n]), body[n:].items()
}

// operatorWords are followed by an operand, and so not by an alias.
var operatorWords = []string{"and", "or", "not", "like", "ilike", "glob", "to", "escape", "zone", "from", "collate", "over", "div", "in"}

// splitAlias returns an item of a select list without its alias, and the alias if it has one.
func splitAlias(item list) (expr list, alias *node) {
	n := len(item)
	last, prev := item.at(n-1), item.at(n-2)
	switch {
	case item.at(0).IsName() && item.at(1).Is(":") && !item.at(2).Is(":"):
		return item[2:], item[0]
	case prev.Is("as"):
		return item[:n-2], last
	case n < 2 || !last.IsName() || last.Is("end", "null", "true", "false", "isnull", "notnull", "precision", "zone"):
	case prev.isGroup() || prev.Kind != token.Symbol && !prev.Is(operatorWords...):
		return item[:n-1], last
	}
	return item, nil
}
