package udf

import (
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

func interpreterKernel(*tier.Function) (plan.Kernel, error) {
	return nil, &tier.Unsupported{Reason: "this build lacks the tier"}
}
