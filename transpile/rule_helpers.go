package transpile

import (
	"math"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

func argHole(i int) string { return "{" + strconv.Itoa(i) + "}" }

// escapeHoles makes SQL safe to stand in a template.
func escapeHoles(sql string) string { return strings.ReplaceAll(sql, "{", "{{") }

// fillIn replaces each name, such as "$x", by the text that follows it in pairs.
func fillIn(template string, pairs ...string) string {
	return strings.NewReplacer(pairs...).Replace(template)
}

// lacks reports that the dialect cannot spell this use of the operation.
func (u Use) lacks(detail string) error {
	return &UnsupportedError{Dialect: u.Dialect.Name, Operation: string(u.Op), Detail: detail}
}

// constant spells a value that every dialect can hold.
func (u Use) constant(kind plan.Kind, value any) string {
	sql, _ := u.Dialect.Literal(plan.Const(kind, value))
	return escapeHoles(sql)
}

func (u Use) double(v float64) string { return u.constant(plan.Float64, v) }

// castTo spells the engine's own cast to a type that it is known to have.
func (u Use) castTo(template string, t plan.Type) string {
	name, _ := u.Dialect.TypeName(t)
	return "CAST(" + template + " AS " + escapeHoles(name) + ")"
}

// typed spells argument i for a function that takes any type, which a bare
// text constant or NULL leaves in doubt.
func (u Use) typed(i int) string {
	if _, isText := u.Const(i).(string); isText || u.Kind(i) == plan.Null {
		return u.castTo(argHole(i), u.Args[i].Type())
	}
	return argHole(i)
}

// unlessNull makes a template give NULL where one of the given arguments is NULL.
func (u Use) unlessNull(template string, args ...int) string {
	var tests []string
	for _, i := range args {
		if u.Const(i) == nil {
			tests = append(tests, argHole(i)+" IS NOT NULL")
		}
	}
	if tests == nil {
		return template
	}
	return "CASE WHEN " + strings.Join(tests, " AND ") + " THEN " + template + " END"
}

// maxCount is beyond the length of any text or list, and leaves room in 32 bits.
const maxCount = 1<<30 - 1

// count32 spells argument i, held between 0 and maxCount, as a 32-bit integer.
func (u Use) count32(i int) string {
	if n, ok := u.Const(i).(int64); ok {
		return strconv.FormatInt(min(max(n, 0), maxCount), 10)
	}
	return fillIn("CAST(CASE WHEN $n < 0 THEN 0 WHEN $n > $max THEN $max ELSE $n END AS INTEGER)",
		"$n", argHole(i), "$max", strconv.Itoa(maxCount))
}

// position32 is count32 for a position that the engine counts from 1.
func (u Use) position32(i int) string {
	if n, ok := u.Const(i).(int64); ok {
		return strconv.FormatInt(min(max(n, 0), maxCount)+1, 10)
	}
	return u.count32(i) + " + 1"
}

// wide spells argument i so that, if it is an integer, it has 64 bits.
func (u Use) wide(i int) string {
	if mayBeNarrow(u.Args[i]) {
		return "CAST(" + argHole(i) + " AS BIGINT)"
	}
	return argHole(i)
}

// mayBeNarrow reports whether the engine may hold an integer in fewer bits than
// its type has: it is a small literal, or can only pass one on. Columns are
// trusted, so a select list must cast such an expression.
func mayBeNarrow(e plan.Expr) bool {
	budget := 64 // shared nodes could make the walk exponential
	var narrow func(plan.Expr) bool
	all := func(list []plan.Expr) bool {
		for _, e := range list {
			if !narrow(e) {
				return false
			}
		}
		return true
	}
	narrow = func(e plan.Expr) bool {
		if budget--; budget < 0 {
			return true
		}
		switch e := e.(type) {
		case *plan.Literal:
			n, ok := e.Value.(int64)
			return ok && n >= math.MinInt32 && n <= math.MaxInt32
		case *plan.Let:
			return narrow(e.Body)
		case *plan.Case:
			arms := []plan.Expr{e.Else}
			for _, when := range e.Whens {
				arms = append(arms, when.Then)
			}
			return all(arms)
		case *plan.Window:
			return narrow(e.Func)
		case *plan.Agg:
			return passesIntegers[e.Op] && narrow(e.Args[0])
		case *plan.Func:
			return passesIntegers[e.Op] && all(e.Args)
		}
		return false
	}
	return e.Type().IsInteger() && narrow(e)
}

// passesIntegers holds the operations whose result is only as wide as their arguments.
var passesIntegers = map[plan.Op]bool{
	plan.OpCoalesce: true, plan.OpLeast: true, plan.OpGreatest: true, plan.OpPin: true, plan.OpSortKey: true,
	plan.OpBitAnd: true, plan.OpBitOr: true, plan.OpBitXor: true, plan.OpRound: true,
	plan.OpMin: true, plan.OpMax: true, plan.OpFirst: true, plan.OpLast: true, plan.OpLag: true, plan.OpLead: true,
}

// raisedText spells the message of OpRaise, which must fail even if that is NULL.
func raisedText(u Use) string {
	if u.Const(0) != nil {
		return "{0}"
	}
	return "coalesce({0}, 'NULL')"
}

// withoutUnbounded keeps a rule from treating as text a decimal that is held as text.
func withoutUnbounded(op plan.Op, rule Rule) Rule {
	switch op {
	case plan.OpCast, plan.OpTryCast, plan.OpIsNull, plan.OpNotNull, plan.OpCoalesce, plan.OpPin, plan.OpList,
		plan.OpCount, plan.OpFirst, plan.OpLast, plan.OpCollect, plan.OpLag, plan.OpLead:
		return rule
	}
	return func(u Use) (string, error) {
		for _, arg := range u.Args {
			if isUnbounded(arg.Type()) {
				return "", u.lacks("a decimal with no stated precision must first be cast to one that has it, or to a float")
			}
		}
		return rule(u)
	}
}

func outsideWindows(template string) Rule {
	return func(u Use) (string, error) {
		if u.Windowed {
			return "", u.lacks("over a window")
		}
		return template, nil
	}
}
