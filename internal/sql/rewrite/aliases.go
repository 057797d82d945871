package rewrite

import (
	"slices"
	"strings"
	"sync"
)

// keepNames gives each changed item of a select list the name that it had.
func (r *rewriter) keepNames(c *clause) {
	quantifier, items := selectItems(c.body)
	for i, item := range items {
		isStar := item.at(len(item)-1).Is("*") || item.at(0).Is("*")
		if _, alias := splitAlias(item); alias != nil || isStar || item.original() == item.String() {
			continue
		}
		name := item.original()
		switch {
		case item.isReference() && !strings.HasSuffix(name, ")"):
			last := item[len(item)-1]
			if last.written == "" {
				continue
			}
			items[i] = append(item, named(last.written)...)
			continue
		case r.dialect.Syntax.NamesColumnsByFunction && len(item) == 1 && !item[0].isGroup():
			name, _, _ = strings.Cut(strings.ToLower(name), "(")
		case r.dialect.Syntax.NamesColumnsByFunction:
			continue
		}
		items[i] = append(item, named(r.dialect.Quote(strings.Join(strings.Fields(name), " ")))...)
	}
	c.body = slices.Concat(quantifier, join(items, symbol(",")))
}

func named(alias string) list {
	l := list{word("AS"), generate(alias)}
	l[0].added, l[1].added = true, true
	return l
}

// maxAliasBytes keeps a chain of aliases, each used several times, from growing without bound.
const maxAliasBytes = 10_000

// expandAliases writes out each use of an alias whose expression calls a defined
// function. DuckDB lets a block use its own aliases, but not those of a routine.
func (r *rewriter) expandAliases(b *block, s *scope) {
	selected, order := b.clause("select"), b.clause("order")
	if !r.dialect.Syntax.LateralAliases {
		return
	}
	isCall := func(l list, i int) bool {
		f, _ := r.functionAt(l, i)
		return f != nil
	}
	_, items := selectItems(selected.body)
	sorts := order.body.items()
	for i, item := range items {
		expr, alias := splitAlias(item)
		if alias == nil || !expr.any(isCall) || len(expr.String()) > maxAliasBytes {
			continue
		}
		// A column of the same name comes first.
		isColumn := sync.OnceValue(func() bool {
			_, err := r.describeIn(s, selectFrom(alias.Text, b.tables(selected)))
			return err == nil
		})
		var expand func(l list)
		expand = func(l list) {
			if l.find("lambda", "for") >= 0 || strings.Contains(l.String(), "->") { // a parameter may have that name
				return
			}
			for j, n := range l {
				if !isSubquery(n) {
					expand(n.inner)
				}
				if n.name() == alias.name() && standsForValue(l, j) && !isColumn() && !r.isVolatile(expr) {
					*n = node{Token: symbol("(").Token, space: n.space, inner: expr.clone(), closing: ")", written: n.Text}
				}
			}
		}
		for _, later := range items[i+1:] {
			later, _ = splitAlias(later)
			expand(later)
		}
		for _, key := range []string{"where", "qualify", "window"} {
			expand(b.clause(key).body)
		}
		for _, sort := range sorts {
			if len(sort) > 1 && !sort[1].Is("asc", "desc", "nulls") || sort.at(0).isGroup() {
				expand(sort)
			}
		}
	}
}

// standsForValue reports whether l[i] is a name that is read by itself, and is no member, function or new name.
func standsForValue(l list, i int) bool {
	next := l.at(i + 1)
	isGiven := l.at(i-1).Is("as") || next.Is(":") && !l.at(i+2).Is(":")
	return l[i].IsName() && !isGiven && !l.at(i-1).Is(".", "over") && !next.Is("(")
}
