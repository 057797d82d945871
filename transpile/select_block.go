package transpile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// block is one SELECT under construction. In its expressions, a column's scope
// is the alias of one of its sources, or of an enclosing block's.
type block struct {
	label    string // what to call it if it becomes a CTE
	hint     string // to the engine's optimizer
	from     []source
	columns  []plan.Named
	where    []plan.Expr
	grouped  bool
	keys     []plan.Expr
	having   []plan.Expr
	distinct bool
	order    []plan.SortKey
	limit    *plan.Limit
	exploded bool

	// A set operation has operands in place of all the above but columns.
	setKeyword string
	operands   []*block

	qualify    bool // a subquery refers to its sources by alias
	correlated bool // it refers to an enclosing block, so it cannot be a CTE
}

// source is one item of a FROM clause.
type source struct {
	sql    string
	nested *block // in place of sql
	alias  string
	// aliasColumns renames the source's columns by position.
	aliasColumns string
	needsAlias   bool
	all          plan.Schema // every column, in order, if the source is a CTE
	costly       bool        // reading it again would run a query again
	join         string      // the keyword before it; empty for the first
	on           []plan.Expr
}

// open reports whether the block is so far only FROM, WHERE and a select list.
func (b *block) open() bool { return b.extensible() && !b.grouped }

// extensible reports whether nothing yet acts on the block's finished rows.
func (b *block) extensible() bool {
	return !b.reshapesRows() && b.order == nil && b.limit == nil
}

// reshapesRows reports whether which rows the block gives depends on its select list.
func (b *block) reshapesRows() bool { return b.distinct || b.exploded || b.operands != nil }

// plain reports whether the block only filters its sources and renames their columns.
func (b *block) plain() bool {
	return b.open() && !slices.ContainsFunc(b.columns, func(c plan.Named) bool { return !plan.Is[*plan.Column](c.Expr) }) && !b.selectsOuter()
}

// selectsOuter reports whether the select list reads an enclosing block. Written
// into a later step, such a column would not be padded by an outer join, and an
// aggregate of it would belong to the enclosing block.
func (b *block) selectsOuter() bool {
	return b.correlated && slices.ContainsFunc(plan.Columns(exprsOf(b.columns)...), func(c *plan.Column) bool {
		return !slices.ContainsFunc(b.from, func(src source) bool { return src.alias == c.Scope })
	})
}

// scan reports whether the block does nothing but read one source.
func (b *block) scan() bool {
	return b.plain() && len(b.from) == 1 && b.from[0].nested == nil && len(b.where) == 0
}

const indentUnit = "  "

func (w *writer) nested(b *block, indent string) string {
	return "(\n" + w.print(b, indent+indentUnit) + "\n" + indent + ")"
}

// print spells a block. Lines are indented as they are made, because indenting
// finished SQL would change the text constants in it.
func (w *writer) print(b *block, indent string) string {
	if b.operands != nil {
		parts := make([]string, len(b.operands))
		for i, operand := range b.operands {
			parts[i] = w.print(operand, indent)
		}
		return strings.Join(parts, "\n"+indent+b.setKeyword+"\n")
	}
	bare := ""
	if len(b.from) == 1 && !b.qualify && !b.correlated && !w.aliasCouldCapture(b) {
		bare = b.from[0].alias
	}
	s := w.speller(bare, indent+indentUnit)
	s.keepsCases = plan.Contains(func(e plan.Expr) bool { _, ok := e.(*plan.Case); return ok }, b.keys...)
	lines := []string{s.selectList(b)}
	for _, src := range b.from {
		lines = append(lines, s.source(src, indent))
	}
	if len(b.where) > 0 {
		lines = append(lines, "WHERE "+s.conditions(b.where))
	}
	if len(b.keys) > 0 {
		lines = append(lines, "GROUP BY "+s.list(b.keys))
	}
	if len(b.having) > 0 {
		lines = append(lines, "HAVING "+s.conditions(b.having))
	}
	if len(b.order) > 0 {
		lines = append(lines, "ORDER BY "+s.orderBy(b))
	}
	if b.limit != nil && b.limit.Count >= 0 {
		lines = append(lines, "LIMIT "+strconv.FormatInt(b.limit.Count, 10))
	}
	if b.limit != nil && b.limit.Offset > 0 {
		lines = append(lines, "OFFSET "+strconv.FormatInt(b.limit.Offset, 10))
	}
	if b.limit != nil && b.limit.KeepsAll() && w.dialect.Fence != "" {
		lines = append(lines, w.dialect.Fence)
	}
	return indent + strings.Join(lines, "\n"+indent)
}

// aliasCouldCapture reports whether a bare name in GROUP BY, HAVING or ORDER BY
// could be taken for an output column that means something else.
func (w *writer) aliasCouldCapture(b *block) bool {
	late := slices.Concat(b.keys, b.having)
	for _, k := range b.order {
		if w.orderAlias(b, k) == "" {
			late = append(late, k.Expr)
		}
	}
	if len(late) == 0 {
		return false
	}
	redefined := map[string]bool{}
	for _, c := range b.columns {
		if ref, ok := c.Expr.(*plan.Column); !ok || ref.Name != c.Name {
			redefined[strings.ToLower(c.Name)] = true
		}
	}
	return slices.ContainsFunc(plan.Columns(late...), func(c *plan.Column) bool { return redefined[strings.ToLower(c.Name)] })
}

// orderAlias returns the output column by which ORDER BY can name a key, or "".
func (w *writer) orderAlias(b *block, k plan.SortKey) string {
	i := slices.IndexFunc(b.columns, func(c plan.Named) bool { return c.Expr == k.Expr })
	if i < 0 || w.sortable(k.Expr) != k.Expr {
		return ""
	}
	return w.ident(b.columns[i].Name)
}

func (s *speller) orderBy(b *block) string {
	parts := make([]string, len(b.order))
	for i, k := range b.order {
		if alias := s.orderAlias(b, k); alias != "" {
			parts[i] = alias + direction(k)
		} else {
			parts[i] = s.sortKeys([]plan.SortKey{k})
		}
	}
	return strings.Join(parts, ", ")
}

// passesWideSource reports whether the select list starts with all of a wide
// CTE's columns. Writing those as * keeps the SQL linear as columns are added.
func (b *block) passesWideSource() bool {
	const wide = 8
	src := b.from[0]
	readsOneWideSource := len(b.from) == 1 && !b.grouped && len(src.all) >= wide
	return readsOneWideSource && len(b.columns) >= len(src.all) &&
		slices.EqualFunc(src.all, b.columns[:len(src.all)], func(f plan.Field, c plan.Named) bool {
			ref, ok := c.Expr.(*plan.Column)
			return ok && ref.Scope == src.alias && ref.Name == f.Name && c.Name == f.Name
		})
}

func (s *speller) selectList(b *block) string {
	const lineWidth = 80
	keyword := "SELECT"
	if b.distinct {
		keyword = "SELECT DISTINCT"
	}
	if b.hint != "" {
		keyword += " " + b.hint
	}
	if len(b.columns) == 0 {
		return keyword + " 1"
	}
	var items []string
	columns, width := b.columns, 0
	if b.passesWideSource() {
		items, columns = []string{"*"}, columns[len(b.from[0].all):]
	}
	for _, c := range columns {
		item := s.typed(c.Expr).sql
		if ref, ok := c.Expr.(*plan.Column); !ok || ref.Name != c.Name {
			item += " AS " + s.ident(c.Name)
		}
		items, width = append(items, item), width+len(item)+len(", ")
	}
	if width <= lineWidth {
		return keyword + " " + strings.Join(items, ", ")
	}
	return keyword + "\n" + s.indent + strings.Join(items, ",\n"+s.indent)
}

func (s *speller) source(src source, indent string) string {
	sql := src.sql
	if src.nested != nil {
		sql = s.nested(src.nested, indent)
	}
	if alias := s.ident(src.alias); src.needsAlias || s.bare == "" && alias != sql {
		sql += " AS " + alias + src.aliasColumns
	}
	switch {
	case src.join == "":
		return "FROM " + sql
	case len(src.on) == 0:
		return src.join + " " + sql
	}
	return src.join + " " + sql + " ON " + s.conditions(src.on)
}

func (s *speller) conditions(conds []plan.Expr) string {
	parts := make([]string, len(conds))
	for i, cond := range conds {
		f := s.expr(cond)
		parts[i] = f.sql
		// Only OR binds more loosely than AND, and any template may hold one.
		if len(conds) > 1 && (plan.Is[*plan.Raw](cond) || strings.Contains(strings.ToUpper(f.sql), " OR ")) {
			parts[i] = f.operand()
		}
	}
	return strings.Join(parts, "\n"+s.indent+"AND ")
}
