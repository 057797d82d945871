package pysql

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// A function with loops becomes PL/pgSQL. Its statements are written out one by one, and each
// stretch without a loop is translated as for inlining.

const longestBody = 1 << 20

// routine writes one block of PL/pgSQL. Loops, and the branches around them,
// become its statements; the builder translates the pieces between.
type routine struct {
	*builder
	dialect *transpile.Dialect
	// wide makes every int a numeric.
	wide bool
	// layouts outlasts a pass, and grew is set by one that adds to it.
	layouts map[string]*layout
	grew    bool

	// assigned holds the variables that surely have a value. It is nil where no row arrives.
	assigned map[string]bool
	temps    []*plan.Column
	hidden   int
	loops    []string
	code     strings.Builder
	depth    int
	// overflows is set once an int operation may overflow.
	overflows bool
}

// PLpgSQL returns the body of a routine that computes fn, or a [*tier.Unsupported].
// A row whose ints outgrow 64 bits is computed again with unbounded ones.
// encoding is the database's, as in [plan.Traits].
func PLpgSQL(fn *tier.Function, encoding string) (string, error) {
	layouts, dialect := map[string]*layout{}, transpile.PostgreSQL()
	transpile.FitPostgresEncoding(dialect, encoding)
	pass := func(wide bool) (*routine, error) {
		r := &routine{dialect: dialect, layouts: layouts, wide: wide, assigned: map[string]bool{}, depth: 1}
		return r, translate(fn, plan.Target{Dialect: r.dialect.Name, Traits: r.dialect.Traits}, r.function)
	}
	r, err := pass(false)
	for err == nil && r.grew {
		r, err = pass(false)
	}
	if err != nil {
		return "", err
	}
	body := r.declarations() + "BEGIN\n" + r.code.String()
	if r.overflows {
		if r, err = pass(true); err != nil {
			return "", err
		}
		body += "EXCEPTION WHEN numeric_value_out_of_range THEN\n" + r.declarations() + "BEGIN\n" + r.code.String() + "END;\n"
	}
	return body + "END;\n", nil
}

func (r *routine) function(b *builder, entry *function) {
	r.builder = b
	parameters := b.vars
	r.piece(func() plan.Expr {
		r.skipNulls()
		for name, v := range parameters {
			r.set(name, v)
		}
		return nil
	})
	r.statements(append(slices.Clip(entry.Body), &syntax.Return{Pos: entry.Pos}))
}

func (r *routine) line(format string, args ...any) {
	fmt.Fprintf(&r.code, "%s%s\n", strings.Repeat("  ", r.depth), fmt.Sprintf(format, args...))
	if r.code.Len() > longestBody {
		r.decline("the function is too large")
	}
}

func (r *routine) indented(body []syntax.Stmt) {
	r.depth++
	r.statements(body)
	r.depth--
}

func hasLoopOrJump(s syntax.Stmt) bool {
	return has[*syntax.For](s) || has[*syntax.While](s) || has[*syntax.Break](s) || has[*syntax.Continue](s)
}

func (r *routine) statements(body []syntax.Stmt) {
	for _, s := range body {
		if r.visit(s); r.assigned == nil {
			return
		}
		switch s := s.(type) {
		case *syntax.If:
			r.ifStatement(s)
		case *syntax.While:
			r.loop(s.Test, nil, s.Body, s.Else)
		case *syntax.For:
			w := loopWriter{s.Pos, r}
			c := w.over(s.Iter)
			r.statements(c.setup)
			r.loop(c.test, slices.Insert(c.step, 0, w.assign(s.Target, c.item)), s.Body, s.Else)
		case *syntax.Break:
			r.line("EXIT %s;", r.loops[len(r.loops)-1])
			r.assigned = nil
		case *syntax.Continue:
			r.line("CONTINUE;")
			r.assigned = nil
		default:
			if hasLoopOrJump(s) {
				r.decline("a loop or a jump inside this statement is not translated")
			}
			r.piece(func() plan.Expr { r.statement(s); return nil })
		}
	}
}

// condition writes what must run before a test, and returns the test's SQL.
func (r *routine) condition(test syntax.Expr) string {
	return r.piece(func() plan.Expr { return r.test(test) })
}

func (r *routine) ifStatement(s *syntax.If) {
	cond := r.condition(s.Test)
	if r.assigned == nil {
		return
	}
	before := maps.Clone(r.assigned)
	r.line("IF %s THEN", cond)
	r.indented(s.Body)
	then := r.assigned
	if r.assigned = before; s.Else != nil {
		r.line("ELSE")
		r.indented(s.Else)
	}
	r.line("END IF;")
	if r.assigned == nil {
		r.assigned = then
	} else if then != nil {
		maps.DeleteFunc(r.assigned, func(name string, _ bool) bool { return !then[name] })
	}
}

func (r *routine) loop(test syntax.Expr, step, body, orElse []syntax.Stmt) {
	if r.assigned == nil {
		return
	}
	r.forgetCaught(body)
	r.hidden++
	name, before := fmt.Sprintf("loop%d", r.hidden), maps.Clone(r.assigned)
	r.line("<<%s>> BEGIN LOOP", name)
	r.depth++
	if cond := r.condition(test); r.assigned != nil {
		r.line("EXIT WHEN NOT %s;", cond)
	}
	r.loops = append(r.loops, name)
	r.statements(slices.Concat(step, body))
	r.loops = r.loops[:len(r.loops)-1]
	r.depth--
	r.line("END LOOP;")
	r.assigned = maps.Clone(before)
	r.indented(orElse)
	r.line("END;")
	r.assigned = before
	r.forgetCaught(orElse)
}

// forgetCaught notes that the names of except clauses may have lost their values.
func (r *routine) forgetCaught(body []syntax.Stmt) {
	syntax.Walk(&syntax.Module{Body: body}, func(n syntax.Node) bool {
		if clause, ok := n.(*syntax.ExceptHandler); ok {
			delete(r.assigned, clause.Name)
		}
		return true
	})
}

// piece translates code without loops, from the variables as they are stored.
// It writes the exits and the assignments, and returns the SQL of what f returns.
func (r *routine) piece(f func() plan.Expr) string {
	r.state, r.exits = state{vars: variables{}, live: yes, path: yes}, nil
	before := r.loadVariables()
	result := f()
	var stores []store
	if r.dead() {
		r.assigned, result = nil, nil
	} else {
		stores = r.changes(before)
	}
	var roots []plan.Expr
	for _, e := range r.exits {
		roots = append(roots, e.when, e.result)
	}
	for _, s := range stores {
		roots = append(roots, s.value)
	}
	if result != nil {
		roots = append(roots, result)
	}
	for _, root := range roots {
		r.checkFailures(root)
	}
	// An operation's SQL may repeat its operands, and only a name keeps that from compounding.
	const deepest = 5
	rewrite := r.share(roots, deepest).rewrite(func(e plan.Expr) plan.Expr { return e }, r.hold)
	for _, e := range r.exits {
		r.exit(rewrite(e.when), rewrite(e.result), e.raises)
	}
	if result != nil {
		if result = rewrite(result); stores != nil {
			result = r.hold(result)
		}
	}
	r.store(stores, rewrite)
	if result == nil {
		return ""
	}
	return r.sql(result)
}

func (r *routine) exit(when, result plan.Expr, raises bool) {
	statement := "RETURN %s;"
	if raises {
		statement = "RAISE EXCEPTION USING MESSAGE = %s;"
	}
	if statement = fmt.Sprintf(statement, r.sql(result)); when == yes {
		r.line("%s", statement)
	} else {
		r.line("IF %s THEN %s END IF;", r.sql(when), statement)
	}
}

func (r *routine) sql(e plan.Expr) string {
	r.overflows = r.overflows || plan.Contains(mayOverflow, e)
	if r.wide {
		e = widen(e)
	}
	q, err := transpile.RenderExpr(r.dialect, e)
	if err != nil {
		r.decline("%v", err)
	}
	// PL/pgSQL would end a condition at the THEN of a bare CASE.
	return "(" + q.SQL + ")"
}
