package rewrite

import (
	"context"
	"errors"
	"slices"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// readFunction is the table function that reads files as DB.Read does.
const readFunction = "kodiak_read"

// Argument is an option of kodiak_read, with its constant or its list of them as text.
type Argument struct {
	Name   string
	Values []string
}

// ReadFile returns the rows of the files at a path.
type ReadFile func(ctx context.Context, path string, arguments []Argument) (plan.Rel, error)

func isRead(before, name, after token.Token) bool {
	return name.Is(readFunction) && after.Is("(") && before.Is("from", "join", ",", "(", "using", "lateral", "pivot", "unpivot")
}

// replaceReads puts a subquery in the place of each kodiak_read(…), at any depth.
func (r *rewriter) replaceReads(l list) (_ list, err error) {
	for i := 0; i < len(l); i++ {
		n := l[i]
		if !n.Is(readFunction) || !l.at(i+1).Is("(") || i > 0 && !isRead(l[i-1].Token, n.Token, l[i+1].Token) {
			if n.inner, err = r.replaceReads(n.inner); err != nil {
				return nil, err
			}
			continue
		}
		table, err := r.read(l[i+1].inner.items())
		if err != nil {
			return nil, r.errorAt(n, err)
		}
		table.written = l[i : i+2].original()
		replacement := list{table}
		if !hasAlias(l[i+2:]) {
			replacement = append(replacement, word("AS"), word(r.fresh("file")))
			replacement[1].added, replacement[2].added = true, true
		}
		l = slices.Concat(l[:i], replacement, l[i+2:])
	}
	return l, nil
}

// hasAlias reports whether what follows a table starts with a name for it.
func hasAlias(rest list) bool {
	next := rest.at(0)
	goesOn := next.Is(joinWords...) || next.Is("model") && rest.at(1).Is("join") || next.Is(
		"where", "group", "having", "window", "qualify", "order", "limit", "offset", "fetch", "for", "select", "union", "intersect", "except",
		"on", "using", "pivot", "unpivot", "tablesample", "lateral", "returning", "with")
	return next.IsName() && !goesOn
}

func (r *rewriter) read(items []list) (*node, error) {
	if len(items) == 0 || len(items[0]) != 1 || items[0][0].Kind != token.String {
		return nil, errors.New("kodiak_read needs a path in quotes, as in kodiak_read('sales.csv', skip_footer := 1)")
	}
	arguments := make([]Argument, len(items)-1)
	for i, item := range items[1:] {
		var ok bool
		if arguments[i], ok = parseArgument(item); !ok {
			return nil, r.errorAt(item.at(0), errors.New("an option of kodiak_read is name := constant, or name := [constant, …]"))
		}
	}
	rel, err := r.defined.ReadFile(r.ctx, items[0][0].Value(), arguments)
	if err != nil {
		return nil, err
	}
	compiled, err := r.host.Compile(r.ctx, rel, r.host.Main())
	if err != nil {
		return nil, err
	}
	r.adopt(compiled.Query, compiled.Notes...)
	r.feeds = append(r.feeds, compiled.Feeds...)
	return generate("(\n" + compiled.Query.SQL + "\n)"), nil
}

// parseArgument reads name := value, where => or = may stand for :=.
func parseArgument(item list) (a Argument, ok bool) {
	name, value := item.at(0), item[min(1, len(item)):]
	sign := ""
	for ; value.at(0).Is(":", "=", ">"); value = value[1:] {
		sign += value[0].Text
	}
	if value.at(0).Is("array") {
		value = value[1:]
	}
	constants := []list{value}
	if len(value) == 1 && value[0].Is("[", "(") {
		constants = value[0].inner.items()
	}
	a.Name, ok = name.name(), name.IsName() && slices.Contains([]string{":=", "=>", "="}, sign)
	for _, constant := range constants {
		text, isConstant := constantText(constant)
		a.Values, ok = append(a.Values, text), ok && isConstant
	}
	return a, ok
}

func constantText(l list) (string, bool) {
	switch n := l.at(0); {
	case len(l) == 2 && n.Is("-") && l[1].Kind == token.Number:
		return "-" + l[1].Text, true
	case n.Is("true", "false"):
		return n.name(), len(l) == 1
	default:
		return n.Value(), len(l) == 1 && (n.Kind == token.String || n.Kind == token.Number)
	}
}
