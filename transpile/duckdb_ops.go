package transpile

import "github.com/kodiakframe/kodiak/transpile/plan"

func duckdbOps() map[plan.Op]Rule { return standardOps(nil) }
