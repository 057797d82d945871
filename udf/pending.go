package udf

import (
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

var errNotLinked = &tier.Unsupported{Reason: "this build lacks the tier"}

func inferResult(*tier.Function) (plan.Type, error)         { return plan.Type{}, errNotLinked }
func compileKernel(*tier.Function) (plan.Kernel, error)     { return nil, errNotLinked }
func interpreterKernel(*tier.Function) (plan.Kernel, error) { return nil, errNotLinked }

	return nil, errNotLinked
}
