package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// An inlined function is written out in full up to these sizes: its nodes, and
// the bytes of an argument that it repeats.
const (
	maxInlineNodes = 2000
	maxRepeatBytes = 200
)

// isSimple reports whether l is a column or a constant.
func isSimple(l list) bool {
	last := l.at(len(l) - 1).Kind
	isConstant := len(l) <= 2 && (last == token.Number || last == token.String) && !l[0].isGroup()
	return l.isReference() || isConstant
}

// expandedSize counts e's nodes as if none were shared, up to just over limit.
func expandedSize(e plan.Expr, limit int, sizes map[plan.Expr]int) int {
	if size, ok := sizes[e]; ok {
		return size
	}
	size := 1
	for _, child := range plan.Children(e) {
		size = min(size+expandedSize(child, limit, sizes), limit+1)
	}
	sizes[e] = size
	return size
}

// spell writes a placed call, so that its size stays linear and no argument
// that can differ from one evaluation to the next is evaluated twice.
func (r *rewriter) spell(e plan.Expr, values []plan.Expr, args []list, site callSite) (*transpile.Query, error) {
	small := expandedSize(e, maxInlineNodes, map[plan.Expr]int{}) <= maxInlineNodes
	if small {
		q, err := r.render(e)
		if err != nil || !r.repeatsCostly(q.SQL, args) {
			return q, err
		}
	}
	switch {
	case small && r.dialect.Syntax.Let != nil:
		return r.asLambda(e, values)
	case r.dialect.Syntax.FlattensSubqueries:
		// As a step before the block, the call is planned like a frame's.
		return nil, fmt.Errorf("it is too large for one expression: %w", plan.ErrElsewhere)
	case !site.holdsKey && !slices.ContainsFunc(args, r.changesInSubquery):
		return r.asSubquery(e, values)
	case slices.Contains(r.target.Languages, plan.PLpgSQL):
		return r.asRoutine(e, values)
	case small && !slices.ContainsFunc(args, r.variesWithViews):
		return r.render(e)
	}
	return nil, fmt.Errorf("it cannot be inlined with these arguments: %w", plan.ErrElsewhere)
}

func (r *rewriter) changesInSubquery(arg list) bool {
	return r.variesWithViews(arg) || r.needsItsBlock(arg) || r.multipliesRows(arg)
}

func (r *rewriter) repeatsCostly(sql string, args []list) bool {
	return slices.ContainsFunc(args, func(arg list) bool {
		text := arg.String()
		return strings.Count(sql, text) > 1 && (len(text) > maxRepeatBytes || r.changesIfRepeated(arg))
	})
}

func (r *rewriter) changesIfRepeated(arg list) bool {
	mayHideVolatile := r.dialect.Syntax.Views == nil && !r.dialect.Syntax.FlattensSubqueries && holdsSubquery(arg)
	return mayHideVolatile || r.variesWithViews(arg) || r.multipliesRows(arg)
}

// variesWithViews is isVolatile, and also looks through the views that an expression reads.
func (r *rewriter) variesWithViews(arg list) bool {
	return r.isVolatile(arg) || holdsSubquery(arg) && r.readsVolatileView(arg, map[string]bool{})
}

func holdsSubquery(l list) bool {
	return l.any(func(l list, i int) bool { return isSubquery(l[i]) || slices.ContainsFunc(l[i].holds, holdsSubquery) })
}

// parameters returns e with each of the user's expressions replaced by what
// refer makes of a parameter, and those parameters with their expressions.
func (r *rewriter) parameters(e plan.Expr, values []plan.Expr, refer func(plan.Field) plan.Expr) (body plan.Expr, params plan.Schema, raws []plan.Expr) {
	replacements := map[plan.Expr]plan.Expr{}
	for _, v := range values {
		if _, ok := v.(*plan.Raw); ok {
			param := plan.Field{Name: r.fresh("arg"), Type: v.Type()}
			params, raws, replacements[v] = append(params, param), append(raws, v), refer(param)
		}
	}
	substitute := plan.MapExpr(func(e plan.Expr) plan.Expr {
		if replacement, ok := replacements[e]; ok {
			return replacement
		}
		return e
	})
	return substitute(e), params, raws
}

func (r *rewriter) asLambda(e plan.Expr, values []plan.Expr) (*transpile.Query, error) {
	row := r.fresh("row")
	body, params, raws := r.parameters(e, values, func(f plan.Field) plan.Expr {
		// In HAVING, DuckDB takes row.member for a table's column.
		return plan.Apply(plan.OpField, f.Type, &plan.Raw{SQL: row, T: plan.StructOf(plan.Schema{f})}, plan.Const(plan.String, f.Name))
	})
	q, err := r.render(body)
	if err != nil {
		return nil, err
	}
	texts := make([]string, len(raws))
	for i, raw := range raws {
		texts[i] = raw.(*plan.Raw).SQL
	}
	q.SQL = r.dialect.Syntax.Let(row, params.Names(), texts, q.SQL)
	return q, nil
}

// overRow writes body as a query over one row, which lets the transpiler name its repeated parts.
func (r *rewriter) overRow(body plan.Expr, params plan.Schema, value func(i int) string) (*transpile.Query, error) {
	one := plan.Field{Name: r.fresh("one"), Type: plan.Of(plan.Int32)}
	columns := []string{"1 AS " + one.Name}
	for i, param := range params {
		columns = append(columns, value(i)+" AS "+param.Name)
	}
	row := &plan.SQL{Text: "SELECT " + strings.Join(columns, ", "), Columns: slices.Insert(slices.Clone(params), 0, one)}
	return transpile.Render(r.dialect, &plan.Project{Input: row, Exprs: []plan.Named{{Name: "result", Expr: body}}}, r.host.RenderOptions(r.ctx))
}

func column(f plan.Field) plan.Expr { return plan.Ref(f) }

func (r *rewriter) asSubquery(e plan.Expr, values []plan.Expr) (*transpile.Query, error) {
	body, params, raws := r.parameters(e, values, column)
	return r.overRow(body, params, func(i int) string { return raws[i].(*plan.Raw).SQL })
}

func (r *rewriter) asRoutine(e plan.Expr, values []plan.Expr) (*transpile.Query, error) {
	body, params, raws := r.parameters(e, values, column)
	inner, err := r.overRow(body, params, func(i int) string { return fmt.Sprint("$", i+1) })
	if err != nil {
		return nil, err
	}
	r.adopt(inner)
	routine := &plan.Routine{
		Name: "inlined", Result: e.Type(), Language: plan.PLpgSQL,
		Body: "#variable_conflict use_column\nBEGIN RETURN (" + inner.SQL + "); END",
	}
	for _, param := range params {
		routine.Params = append(routine.Params, param.Type)
	}
	return r.render(&plan.Invoke{Routine: routine, Args: raws})
}
