package transpile

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// standardTemplates spells the operations on which most engines agree.
var standardTemplates = map[plan.Op]string{
	plan.OpNot:      "NOT {0}",
	plan.OpEq:       "{0} = {1}",
	plan.OpNe:       "{0} <> {1}",
	plan.OpLt:       "{0} < {1}",
	plan.OpLe:       "{0} <= {1}",
	plan.OpGt:       "{0} > {1}",
	plan.OpGe:       "{0} >= {1}",
	plan.OpSame:     "{0} IS NOT DISTINCT FROM {1}",
	plan.OpIsNull:   "{0} IS NULL",
	plan.OpNotNull:  "{0} IS NOT NULL",
	plan.OpIn:       "{0} IN ({1*})",
	plan.OpCoalesce: "coalesce({*})",
	plan.OpLeast:    "least({*})",
	plan.OpGreatest: "greatest({*})",

	plan.OpDiv:    "{0} / nullif({1}, 0)",
	plan.OpFloor:  "floor({0})",
	plan.OpCeil:   "ceil({0})",
	plan.OpTrunc:  "trunc({0})",
	plan.OpBitAnd: "{0} & {1}",
	plan.OpBitOr:  "{0} | {1}",

	plan.OpPow:   "power({0}, {1})",
	plan.OpSqrt:  "sqrt({0})",
	plan.OpExp:   "exp({0})",
	plan.OpLn:    "ln({0})",
	plan.OpLog2:  "log2({0})",
	plan.OpLog10: "log10({0})",
	plan.OpSin:   "sin({0})",
	plan.OpCos:   "cos({0})",
	plan.OpTan:   "tan({0})",
	plan.OpAsin:  "asin({0})",
	plan.OpAcos:  "acos({0})",
	plan.OpAtan:  "atan({0})",
	plan.OpAtan2: "atan2({0}, {1})",
	plan.OpTanh:  "tanh({0})",

	plan.OpTrimLeft:  "ltrim({0}, {1})",
	plan.OpTrimRight: "rtrim({0}, {1})",
	plan.OpReplace:   "replace({0}, {1}, {2})",
	plan.OpReverse:   "reverse({0})",

	plan.OpNegSpan: "-{0}",

	plan.OpSortKey: "{0}",
	plan.OpPin:     "CASE WHEN random() >= 0 THEN {0} END",

	plan.OpCountRows:     "count(*){over}",
	plan.OpCount:         "count({0}){over}",
	plan.OpCountDistinct: "count(DISTINCT {0}){over}",
	plan.OpMin:           "min({0}){over}",
	plan.OpMax:           "max({0}){over}",
	plan.OpJoinText:      "string_agg({0}, {1}{order}){over}",

	plan.OpRowNumber:   "row_number(){over}",
	plan.OpRank:        "rank(){over}",
	plan.OpDenseRank:   "dense_rank(){over}",
	plan.OpPercentRank: "percent_rank(){over}",
}

// orderingOps are the scalar operations that depend on how values are ordered.
var orderingOps = []plan.Op{plan.OpLt, plan.OpLe, plan.OpGt, plan.OpGe, plan.OpLeast, plan.OpGreatest, plan.OpSortKey}

// standardOps returns the shared table with a dialect's own templates and rules laid over it.
func standardOps(templates map[plan.Op]string, rules ...map[plan.Op]Rule) map[plan.Op]Rule {
	ops := map[plan.Op]Rule{
		plan.OpAnd:    infixChain("AND"),
		plan.OpOr:     infixChain("OR"),
		plan.OpConcat: infixChain("||"),
		plan.OpAdd:    arithmeticRule("+"),
		plan.OpSub:    arithmeticRule("-"),
		plan.OpMul:    arithmeticRule("*"),
		plan.OpNeg:    func(u Use) (string, error) { return "-" + u.wide(0), nil },
		plan.OpAbs:    func(u Use) (string, error) { return "abs(" + u.wide(0) + ")", nil },
		plan.OpNative: nativeRule,
		plan.OpSum:    sumRule,
		plan.OpMean:   meanRule,
		plan.OpNtile:  func(u Use) (string, error) { return "CAST(ntile(" + u.count32(0) + "){over} AS BIGINT)", nil },
		plan.OpLag:    func(u Use) (string, error) { return "lag(" + u.typed(0) + ", " + u.count32(1) + "){over}", nil },
		plan.OpLead:   func(u Use) (string, error) { return "lead(" + u.typed(0) + ", " + u.count32(1) + "){over}", nil },
		plan.OpSubstring: func(u Use) (string, error) {
			return "substr({0}, " + u.position32(1) + ", " + u.count32(2) + ")", nil
		},
		plan.OpRepeat: func(u Use) (string, error) { return "repeat({0}, " + u.count32(1) + ")", nil },
	}
	for _, table := range []map[plan.Op]string{standardTemplates, standardStatistics(), templates} {
		for op, template := range table {
			ops[op] = Template(template)
		}
	}
	for _, table := range rules {
		for op, rule := range table {
			ops[op] = rule
		}
	}
	return ops
}

// infixChain puts an operator between all of the arguments.
func infixChain(operator string) Rule {
	return func(u Use) (string, error) {
		holes := make([]string, len(u.Args))
		for i := range holes {
			holes[i] = argHole(i)
		}
		return strings.Join(holes, " "+operator+" "), nil
	}
}

var nativeName = regexp.MustCompile(`^[\pL_][\pL\d_]*(\.[\pL_][\pL\d_]*){0,2}$`)

func nativeRule(u Use) (string, error) {
	name, _ := u.Const(0).(string)
	if !nativeName.MatchString(name) {
		return "", fmt.Errorf("%q is not the name of a function", name)
	}
	if len(u.Args) == 1 {
		return u.castTo(name+"()", u.Result), nil
	}
	return u.castTo(name+"({1*})", u.Result), nil
}

func sumRule(u Use) (string, error) {
	if u.Args[0].Type().IsInteger() {
		return "CAST(sum({0}){over} AS BIGINT)", nil
	}
	return "sum({0}){over}", nil
}

func meanRule(u Use) (string, error) {
	if u.Kind(0) == plan.Float64 {
		return "avg({0}){over}", nil
	}
	return u.castTo("avg({0}){over}", plan.Of(plan.Float64)), nil
}

// likeParts checks a LIKE pattern and returns it with only the escapes that it
// needs, as a template, and whether any are left.
func likeParts(u Use) (template string, escapes bool, err error) {
	like, _ := u.Const(1).(string)
	var out strings.Builder
	for i := 0; i < len(like); i++ {
		if like[i] == '\\' {
			if i++; i == len(like) {
				return "", false, fmt.Errorf("the pattern %q ends in an escape", like)
			}
			if strings.IndexByte(`%_\`, like[i]) >= 0 {
				out.WriteByte('\\')
				escapes = true
			}
		}
		out.WriteByte(like[i])
	}
	template, err = u.Text(out.String())
	return template, escapes, err
}

// likeByRegex spells a LIKE as the dialect spells the pattern that means the same.
func likeByRegex(u Use) (string, error) {
	if _, _, err := likeParts(u); err != nil {
		return "", err
	}
	like, _ := u.Const(1).(string)
	regex := likeToken.ReplaceAllStringFunc(like, func(token string) string {
		return cmp.Or(map[string]string{"%": ".*", "_": "."}[token], regexp.QuoteMeta(strings.TrimPrefix(token, `\`)))
	})
	u.Op, u.Args = plan.OpRegexMatch, []plan.Expr{u.Args[0], plan.Const(plan.String, "(?s)^"+regex+"$")}
	return u.Dialect.Ops[u.Op](u)
}

var likeToken = regexp.MustCompile(`(?s)\\?.`)
