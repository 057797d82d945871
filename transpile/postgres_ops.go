package transpile

import "github.com/kodiakframe/kodiak/transpile/plan"

func postgresOps() map[plan.Op]Rule { return standardOps(nil) }
