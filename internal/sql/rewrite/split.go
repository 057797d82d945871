package rewrite

import (
	"errors"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// afterGrouping are the clauses that are computed from a block's groups and windows.
var afterGrouping = []string{"select", "having", "order"}

// callsAfterGrouping looks for a call that the server cannot run, outside aggregates and windows.
func (r *rewriter) callsAfterGrouping(l list) bool {
	for i := 0; i < len(l); i++ {
		if end := r.aggregateEnd(l, i); end > i && !r.elsewhere[l[i].Pos] {
			i = end - 1
		} else if l[i].IsName() && r.elsewhere[l[i].Pos] || !isSubquery(l[i]) && r.callsAfterGrouping(l[i].inner) {
			return true
		}
	}
	return false
}

// mustSplit reports whether a call that the server cannot run has to wait for the block's groups or windows.
func (r *rewriter) mustSplit(b *block) bool {
	if !slices.ContainsFunc(b.clauses, func(c *clause) bool { return slices.Contains(afterGrouping, c.key) && r.hasElsewhere(c.body) }) {
		return false
	}
	grouped := b.clause("group").head != nil || b.clause("having").head != nil || r.hasAggregate(b.clause("select").body)
	return slices.ContainsFunc(b.clauses, func(c *clause) bool {
		return slices.Contains(afterGrouping, c.key) && slices.ContainsFunc(c.body.items(), func(item list) bool {
			return r.callsAfterGrouping(item) && (r.needsItsBlock(item) || grouped && !b.isKey(item))
		})
	})
}

// isKey reports whether an item of the select list is itself a key of GROUP BY.
func (b *block) isKey(item list) bool {
	expr, alias := splitAlias(item)
	if alias != nil && expr.any(func(l list, i int) bool { return l[i].name() == alias.name() && !l.at(i+1).Is("(") }) {
		alias = nil // GROUP BY means the column of that name
	}
	return anyKey(b.keys(), func(key list) bool {
		isAlias := alias != nil && len(key) == 1 && key[0].name() == alias.name()
		return isAlias || key.canonical() == expr.canonical()
	})
}

// anyKey reports whether test holds for a key of GROUP BY, or for one within ROLLUP, CUBE or GROUPING SETS.
func anyKey(keys []list, test func(key list) bool) bool {
	return slices.ContainsFunc(keys, func(key list) bool {
		last := key.at(len(key) - 1)
		isSet := last.Is("(") && (len(key) == 1 || key[0].Is("rollup", "cube", "grouping"))
		return test(key) || isSet && anyKey(last.inner.items(), test)
	})
}

// splitter cuts a block in two. The inner one groups, and selects every value
// that the outer one, which makes the calls, needs.
type splitter struct {
	*rewriter
	keys    []list
	columns plan.Schema // of FROM
	values  []list
	names   map[string]string
}

func (r *rewriter) split(b *block, s *scope) (_ list, err error) {
	quantifier, items := selectItems(b.clause("select").body)
	having, order := b.clause("having"), b.clause("order")
	windowed := slices.Concat(b.clause("select").body, order.body).any(func(l list, i int) bool { return l[i].Is("over") })
	late := r.callsAfterGrouping(having.body)
	if late && windowed || len(quantifier) > 1 || slices.ContainsFunc(items, func(item list) bool { return item.at(len(item) - 1).Is("*") }) {
		return nil, errors.New("a function that the server cannot run depends on an aggregate or a window here; compute that in a subquery")
	}
	p := &splitter{rewriter: r, keys: b.keys(), names: map[string]string{}}
	if from := b.clause("from").body; len(from) > 0 {
		if p.columns, err = r.describeIn(s, selectFrom("*", from.String())); err != nil {
			return nil, err
		}
	}
	var aliases []string
	for i, item := range items {
		expr, alias := splitAlias(item)
		if alias == nil {
			alias = r.identifier(r.defaultName(expr))
		}
		for j, key := range p.keys {
			if len(key) == 1 && key[0].name() == alias.name() && indexFold(p.columns, alias.Value()) < 0 {
				p.keys[j] = expr
			}
		}
		alias.space, aliases = " ", append(aliases, alias.name())
		items[i] = append(p.outer(expr), word("AS"), alias)
	}
	if slices.ContainsFunc(p.keys, r.needsItsBlock) {
		return nil, errors.New("GROUP BY cannot take an aggregate or a window")
	}
	sorts := order.body.items()
	for i, sort := range sorts {
		end := sortKeyEnd(sort)
		if end > 1 || sort.at(0).Kind != token.Number && !slices.Contains(aliases, sort.at(0).name()) {
			sorts[i] = append(p.outer(sort[:end]), sort[end:]...)
		}
	}
	order.body = join(sorts, symbol(","))

	var inner, tail list
	if late {
		tail, having.head, having.body = append(list{word("WHERE")}, p.outer(having.body)...), nil, nil
	}
	for _, c := range b.clauses[1:] {
		switch c.key {
		case "select", "into":
		case "group":
			keys := make([]list, len(p.keys))
			for i, key := range p.keys {
				keys[i] = key.clone()
			}
			inner = slices.Concat(inner, c.head, spaced(join(keys, symbol(","))))
		case "from", "where", "having", "window":
			if len(c.body) > 0 {
				inner = slices.Concat(inner, c.head, c.body)
			}
		default:
			tail = slices.Concat(tail, c.head, c.body)
		}
	}
	if p.values == nil {
		p.values = []list{{generate("1")}}
	}
	subquery := symbol("(")
	subquery.space, subquery.closing = " ", ")"
	subquery.inner = slices.Concat(list{word("SELECT")}, spaced(join(p.values, symbol(","))), inner)
	into := b.clause("into")
	return slices.Concat(b.clauses[0].body, b.clause("select").head, quantifier, join(items, symbol(",")), into.head, into.body,
		list{word("FROM"), subquery, word("AS"), word(r.fresh("groups"))}, tail), nil
}

// sortKeyEnd returns where the direction of an item of ORDER BY starts.
func sortKeyEnd(sort list) int {
	end := len(sort)
	for sort.at(end-1).Is("asc", "desc", "nulls") || sort.at(end-2).Is("nulls") {
		end--
	}
	return end
}

func spaced(l list) list {
	if len(l) > 0 {
		l[0].space = " "
	}
	return l
}

// defaultName is the name that PostgreSQL gives a column that has none.
func (r *rewriter) defaultName(expr list) string {
	switch last := expr.at(len(expr) - 1); {
	case expr.isReference() && last.written != "":
		name, _, _ := strings.Cut(last.written, "(")
		return strings.Trim(name, `"`)
	case expr.isReference():
		return r.columnName(last)
	case expr.at(0).IsName() && expr.at(1).Is("(") && (len(expr) == 2 || r.aggregateEnd(expr, 0) == len(expr)):
		return r.columnName(expr[0])
	}
	return "?column?"
}

// value has the inner block select e, and returns the outer block's name for it.
func (p *splitter) value(e list) *node {
	name, ok := p.names[e.canonical()]
	if !ok || p.isVolatile(e) && !p.isKey(e) {
		name = p.fresh("value")
		p.names[e.canonical()], p.values = name, append(p.values, append(e.clone(), word("AS"), word(name)))
	}
	return word(name)
}

func (p *splitter) isKey(e list) bool {
	return anyKey(p.keys, func(key list) bool { return key.canonical() == e.canonical() })
}

// outer returns an expression as the outer block computes it.
func (p *splitter) outer(e list) list {
	if !p.callsAfterGrouping(e) {
		return list{p.value(e)}
	}
	return p.pieces(e)
}

// pieces replaces the keys, aggregates, windows and columns in l.
func (p *splitter) pieces(l list) (out list) {
	if p.isKey(l) {
		return list{p.value(l)}
	}
	for i := 0; i < len(l); i++ {
		n, end := l[i], i
		if n.IsName() && l.at(i+1).Is("(") && p.isKey(l[i:i+2]) {
			end = i + 2
		} else if !p.elsewhere[n.Pos] {
			name := i // after its schema, if it has one
			for l.at(name+1).Is(".") && name+2 < len(l) {
				name += 2
			}
			if after := p.aggregateEnd(l, name); after > name {
				end = after
			}
		}
		if end == i && n.IsName() && !l.at(i-1).Is(":", "as") {
			for end = i + 1; l.at(end).Is(".") && end+1 < len(l); {
				end += 2
			}
			if l.at(end).Is("(") || indexFold(p.columns, l[end-1].Value()) < 0 {
				end = i
			}
		}
		switch {
		case isSubquery(n) && !l.at(i-1).Is("in", "exists", "any", "all"):
			n = p.value(list{n})
		case end > i:
			n, i = p.value(l[i:end]), end-1
		case n.isGroup() && !isSubquery(n):
			group := *n
			args := n.inner.items()
			for j, arg := range args {
				args[j] = p.pieces(arg)
			}
			group.inner, n = join(args, symbol(",")), &group
		}
		out = append(out, n)
	}
	return out
}
