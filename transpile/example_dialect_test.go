package transpile_test

import (
	"fmt"

	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func ExampleDialect_plugIn() {
	d := transpile.PostgreSQL()
	d.Name = "mine"
	d.Ops[plan.OpBitXor] = transpile.Template("bitxor({0}, {1})")
	delete(d.Ops, plan.OpBitOr)

	flags := &plan.Column{Name: "Flags", T: plan.Of(plan.Int64)}
	for _, op := range []plan.Op{plan.OpBitXor, plan.OpBitOr} {
		q, err := transpile.RenderExpr(d, plan.Apply(op, flags.T, flags, plan.Const(plan.Int64, int64(4))))
		if err != nil {
			fmt.Println(err)
			continue
		}
		fmt.Println(q.SQL)
	}
	// Output:
	// bitxor("Flags", 4)
	// the mine dialect has no bit_or
}
