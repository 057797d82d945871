package cpython

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// pythonText spells s on one line. Every escape that Go writes for valid UTF-8 is Python's too.
func pythonText(s string) string { return strconv.QuoteToASCII(s) }

// Arrow returns the call as a routine for Spark's Python workers.
func (p *Program) Arrow(args []plan.Expr) plan.Expr {
	if len(args) == 0 {
		args = []plan.Expr{plan.Const(plan.Bool, true)}
	}
	body := link(arrowModule) + "\n\ndef run(files, *columns):\n    return run_batch(" + pythonText(p.spec()) + ", columns)\n"
	return p.invoke(plan.ArrowPython, body, p.Result, args)
}

func (p *Program) invoke(language plan.Language, body string, result plan.Type, args []plan.Expr) plan.Expr {
	routine := &plan.Routine{Name: p.Name, Result: result, Language: language, Body: body}
	for _, arg := range args {
		routine.Params = append(routine.Params, arg.Type())
	}
	return &plan.Invoke{Routine: routine, Args: args}
}

const plpythonBody = `try:
    call = SD["call"]
except KeyError:
    module = {"__name__": "kodiak"}
    exec(%s, module)
    call = SD["call"] = module["start"](%s, plpy, GD)
return call(%s)
`

// PLPython returns the call as a PL/Python routine. Dates and times cross as
// integers, because PL/Python would spell them by the server's settings.
func (p *Program) PLPython(args []plan.Expr) (plan.Expr, error) {
	if p.Batch {
		return nil, &tier.Unsupported{Reason: "PL/Python has no batch form"}
	}
	raw, names := make([]plan.Expr, len(args)), make([]string, len(args))
	for i, arg := range args {
		if err := checkCrosses(arg.Type()); err != nil {
			return nil, err
		}
		raw[i], names[i] = toRaw(arg), fmt.Sprintf("arg%d", i+1)
	}
	if err := checkCrosses(p.Result); err != nil {
		return nil, err
	}
	body := fmt.Sprintf(plpythonBody, pythonText(link(plpythonModule)), pythonText(p.spec()), strings.Join(names, ", "))
	result := toRaw(&plan.Literal{T: p.Result}).Type()
	return fromRaw(p.invoke(plan.PLPython, body, result, raw), p.Result), nil
}

func checkCrosses(t plan.Type) error {
	if t.Kind == plan.Struct || t.Kind == plan.List && t.Elem.Kind >= plan.Date {
		return &tier.Unsupported{Reason: fmt.Sprintf("PL/Python cannot pass %s", t)}
	}
	return nil
}

var (
	integer  = plan.Of(plan.Int64)
	epochDay = plan.Const(plan.Date, time.Unix(0, 0).UTC())
)

func toRaw(e plan.Expr) plan.Expr {
	switch e.Type().Kind {
	case plan.Date:
		return plan.Apply(plan.OpDaysSince, integer, e, epochDay)
	case plan.Timestamp, plan.TimestampTZ:
		return plan.Apply(plan.OpToEpoch, integer, plan.Convert(e, plan.Of(plan.Timestamp)))
	case plan.Interval:
		return plan.Apply(plan.OpSpanMicros, integer, e)
	}
	return e
}

func fromRaw(e plan.Expr, t plan.Type) plan.Expr {
	switch t.Kind {
	case plan.Date:
		return plan.Apply(plan.OpAddDays, t, epochDay, e)
	case plan.Timestamp, plan.TimestampTZ:
		return plan.Convert(plan.Apply(plan.OpFromEpoch, plan.Of(plan.Timestamp), e), t)
	case plan.Interval:
		zero, day := plan.Const(plan.Int64, int64(0)), plan.Const(plan.Int64, int64(tier.MicrosPerDay))
		return plan.Apply(plan.OpMakeSpan, t, zero, plan.Apply(plan.OpFloorDiv, integer, e, day), plan.Apply(plan.OpMod, integer, e, day))
	}
	return e
}
