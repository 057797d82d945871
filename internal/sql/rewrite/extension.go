package rewrite

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// extension replaces some of a block's tables by one subquery that has their
// columns and more: a model's outputs, or the values of calls.
//
// The subquery has one alias, so references such as a.x in the rest of the block
// are changed to match. Columns whose names clash get names of ours.
type extension struct {
	*rewriter
	place
	from                  *list
	start, tablesEnd, end int    // of the tables in from, and of all that is replaced
	qualifier             string // what the user may qualify the new columns with

	columns plan.Schema       // of the tables, as * gives them, under distinct names
	extras  []string          // further expressions over the tables
	extra   plan.Schema       // and their columns
	filters []string          // conditions to apply first
	added   map[string]string // from each new column's own name, in lower case, to its name here
	clashes bool              // some of columns were renamed
	bounds  []plan.Expr       // what filters prove of single columns
	holds   []list            // the extras and the filters, as they were parsed
	outputs []string
	kept    []string // the extras that the block refers to
}

// describeTables returns the tables' columns, renaming those that clash.
func (x *extension) describeTables() (plan.Schema, error) {
	if x.tables == "" {
		return nil, nil
	}
	columns, err := x.describeIn(x.scope, selectFrom("*", x.tables))
	columns = slices.Clone(columns)
	count := map[string]int{}
	for _, f := range columns {
		count[strings.ToLower(f.Name)]++
	}
	for i, f := range columns {
		if count[strings.ToLower(f.Name)] > 1 {
			columns[i].Name = x.fresh("column")
			x.shown[columns[i].Name], x.block.hides, x.clashes = f.Name, true, true
		}
	}
	return columns, err
}

// shownName returns the name that * gives a column, or "" if it leaves it out.
func (r *rewriter) shownName(column string) string {
	if name, ours := r.shown[column]; ours {
		return name
	}
	return column
}

func indexFold(columns plan.Schema, name string) int {
	return slices.IndexFunc(columns, func(f plan.Field) bool { return strings.EqualFold(f.Name, name) })
}

// need returns a column of the subquery's input that holds an expression over the tables.
func (x *extension) need(e list, t plan.Type) *plan.Column {
	if i := x.columns.Index(x.columnName(e.at(0))); len(e) == 1 && e[0].IsName() && i >= 0 {
		return plan.Ref(x.columns[i])
	}
	i := slices.Index(x.extras, e.String())
	if i < 0 || x.isVolatile(e) {
		i, x.holds = len(x.extras), append(x.holds, e)
		x.extras, x.extra = append(x.extras, e.String()), append(x.extra, plan.Field{Name: x.fresh("value"), Type: t})
		x.shown[x.extra[i].Name] = ""
	}
	return plan.Ref(x.extra[i])
}

// rest returns the parts of the block that will see the subquery.
func (x *extension) rest() (parts []*list) {
	for _, c := range x.block.clauses {
		if c.key != "from" {
			parts = append(parts, &c.body)
		}
	}
	return parts
}

// mentions reports whether the block may read a column of that name.
func (x *extension) mentions(name string) bool {
	own := aliases((*x.from)[x.start:x.tablesEnd])
	reads := func(l list, i int) bool {
		n := l[i]
		wholeRow := n.IsName() && !l.at(i+1).Is(".") && slices.ContainsFunc(own, func(a *node) bool { return a != nil && a.name() == n.name() })
		lacksOperand := i == 0 || l[i-1].Is(",", ".", "select", "distinct", "all") || i == len(l)-1
		readsAll := n.Is("*") && len(l) > 1 && lacksOperand || n.Is("natural", "columns", "#", "pivot", "unpivot")
		return readsAll || wholeRow || n.IsName() && strings.EqualFold(n.Value(), name)
	}
	selected := x.block.clause("select").body
	_, items := selectItems(selected)
	if inParentheses := x.from != &x.block.clause("from").body; inParentheses || len(items) == 0 || items[0].at(0).Is("*") {
		return true
	}
	later := (*x.from)[x.end:]
	return later.any(reads) || later.any(func(l list, i int) bool { return isModelJoin(l, i) }) ||
		slices.ContainsFunc(x.rest(), func(l *list) bool { return l.any(reads) })
}

// add names a new column, and says whether the block may read it.
func (x *extension) add(own string) (name string, used bool) {
	taken := slices.Clone(x.columns)
	for _, f := range x.columns {
		taken = append(taken, plan.Field{Name: x.shownName(f.Name)})
	}
	for _, name := range x.added {
		taken = append(taken, plan.Field{Name: name})
	}
	if name = own; indexFold(taken, own) >= 0 {
		name = plan.NewNamer(taken).Fresh(own + "_right")
	}
	if x.added == nil {
		x.added = map[string]string{}
	}
	x.added[strings.ToLower(own)] = name
	if used = x.mentions(own) || x.mentions(name); used {
		x.outputs = append(x.outputs, name)
	}
	return name, used
}

// pushFilters moves the parts of WHERE that need only the tables into the subquery.
func (x *extension) pushFilters() {
	where := x.block.clause("where")
	needsMore := func(l list, i int) bool {
		name := l[i].name()
		if l[i].IsName() && (x.elsewhere[l[i].Pos] || name == x.qualifier && l.at(i+1).Is(".")) {
			return true
		}
		return slices.ContainsFunc(x.outputs, func(output string) bool { return strings.EqualFold(output, name) })
	}
	var staying []list
	for _, cond := range where.body.conjuncts() {
		pending := x.pending
		p := x.place
		p.clause = where
		// A random condition is drawn for each row of all the tables.
		if hasAllTables := x.start == 0 && x.end == len(*x.from); !cond.any(needsMore) && (hasAllTables || !x.isVolatile(cond)) {
			rewritten, err := x.expr(cond.clone(), p)
			if err == nil && x.pending == pending {
				if _, err := x.describe(x.scope.alone(selectFrom("1", x.tables) + " WHERE " + rewritten.String())); err == nil {
					x.filters, x.holds = append(x.filters, "("+rewritten.String()+")"), append(x.holds, rewritten)
					x.noteBound(cond)
					continue
				}
			}
		}
		staying, x.pending = append(staying, cond), pending
	}
	where.body = join(staying, word("AND"))
}

// input returns the query over the tables that the new columns are computed from, and its columns.
func (x *extension) input() (string, plan.Schema) {
	all := slices.Concat(x.columns, x.extra)
	var selected []string
	if len(x.columns) > 0 {
		selected = []string{"*"}
	}
	for i, e := range x.extras {
		selected = append(selected, e+" AS "+x.extra[i].Name)
	}
	if len(all) == 0 {
		one := x.fresh("one")
		all, selected = plan.Schema{{Name: one, Type: plan.Of(plan.Int32)}}, []string{"1 AS " + one}
	}
	sql := selectFrom(strings.Join(selected, ", "), x.tables)
	if len(x.filters) > 0 {
		sql += " WHERE " + strings.Join(x.filters, " AND ")
	}
	if x.clashes {
		names := all.Names()
		for i, name := range names {
			names[i] = x.dialect.Quote(name)
		}
		sql = fmt.Sprintf("SELECT * FROM (%s) AS renamed(%s)", sql, strings.Join(names, ", "))
	}
	return sql, all
}

// apply builds the subquery, in which compute adds the new columns, and puts it in place.
func (x *extension) apply(compute func(input plan.Rel) plan.Rel) error {
	own := aliases((*x.from)[x.start:x.tablesEnd])
	alias := word(x.fresh("rows"))
	if len(own) == 1 && own[0] != nil {
		alias.Kind, alias.Text = own[0].Kind, own[0].Text
	}
	if err := x.requalifyAll(own, alias); err != nil {
		return err
	}
	sql, all := x.input()
	alone := x.scope.alone(sql)
	needs := x.queryOf(alone)
	rel := compute(&plan.SQL{Home: x.host.Main(), Text: alone, Columns: all, Routines: needs.Routines, Inputs: needs.Inputs, Files: needs.Files,
		Shown: x.step(alone, (*x.from)[x.start:x.tablesEnd].brief())})
	rel = x.project(rel)
	compiled, err := x.host.Compile(x.ctx, rel, x.host.Main())
	if err != nil {
		return err
	}
	q := compiled.Query
	if len(compiled.Feeds) > 0 {
		if err := x.checkMove(sql); err != nil {
			return err
		}
		q.SQL = x.withOwnTypes(q.SQL, rel.Schema())
	}
	x.adopt(q, compiled.Notes...)
	x.feeds = append(x.feeds, compiled.Feeds...)
	// Where the rows stay in the engine, they read the statement's own steps and not copies.
	subquery := generate("(\n" + strings.ReplaceAll(q.SQL, alone, sql) + "\n)")
	subquery.holds = append(x.holds, (*x.from)[x.start:x.tablesEnd])
	x.parts = append(x.parts, part{subquery.Text, compiled.Root})
	*x.from = slices.Concat((*x.from)[:x.start], list{subquery, word("AS"), alias}, (*x.from)[x.end:])
	return nil
}

// project keeps the columns that the block may read, so that no others are moved.
func (x *extension) project(rel plan.Rel) plan.Rel {
	var keep []plan.Named
	for _, n := range plan.Pass(rel.Schema()) {
		if slices.Contains(x.outputs, n.Name) || slices.Contains(x.kept, n.Name) || x.columns.Index(n.Name) >= 0 && x.mentions(n.Name) {
			keep = append(keep, n)
		}
	}
	if keep == nil {
		keep = []plan.Named{{Name: x.fresh("one"), Expr: plan.Const(plan.Bool, true)}}
	}
	return &plan.Project{Input: rel, Exprs: keep}
}

var comparisons = map[string]plan.Op{"=": plan.OpEq, "<": plan.OpLt, "<=": plan.OpLe, ">": plan.OpGt, ">=": plan.OpGe}

// noteBound restates a condition such as "x <= 5" as a plan, with which a model's trees can be pruned.
func (x *extension) noteBound(cond list) {
	column, operator, rest := x.columns.Index(x.columnName(cond.at(0))), "", cond[min(1, len(cond)):]
	for ; rest.at(0).Is("<", ">", "="); rest = rest[1:] {
		operator += rest[0].Text
	}
	op, known := comparisons[operator]
	const exactDigits = 15 // which every engine reads as the same float
	number := rest.String()
	isShortNumber := rest.at(len(rest)-1).Kind == token.Number && len(number) <= exactDigits
	if known && column >= 0 && cond[0].IsName() && isShortNumber {
		f := x.columns[column]
		var limit plan.Expr
		if n, err := strconv.ParseInt(number, 10, 64); err == nil && f.Type.IsInteger() && f.Type.Native == "" {
			limit = plan.Convert(plan.Const(plan.Int64, n), f.Type)
		} else if v, err := strconv.ParseFloat(number, 64); err == nil && f.Type.Kind == plan.Float64 {
			limit = plan.Const(plan.Float64, v)
		}
		if plan.Is[*plan.Literal](limit) {
			x.bounds = append(x.bounds, plan.Apply(op, plan.Of(plan.Bool), plan.Ref(f), limit))
		}
	}
}
