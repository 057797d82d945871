// Package queries is the 22 TPC-H queries written with frames alone, with the
// parameters of the specification's validation run. It is an example, shared
// with the tests and the benchmarks.
package queries

import (
	"github.com/kodiakframe/kodiak/frame"
)

// Tables lists the tables that the queries read.
var Tables = []string{"region", "nation", "supplier", "customer", "part", "partsupp", "orders", "lineitem"}

// All returns the queries over db's tables, Q1 first.
func All(db frame.Database) []*frame.DataFrame {
	t := tables{
		region: db.Table("region"), nation: db.Table("nation"), supplier: db.Table("supplier"), customer: db.Table("customer"),
		part: db.Table("part"), partsupp: db.Table("partsupp"), orders: db.Table("orders"), lineitem: db.Table("lineitem"),
	}
	return []*frame.DataFrame{
		t.q1(), t.q2(), t.q3(), t.q4(), t.q5(), t.q6(), t.q7(), t.q8(), t.q9(), t.q10(), t.q11(),
		t.q12(), t.q13(), t.q14(), t.q15(), t.q16(), t.q17(), t.q18(), t.q19(), t.q20(), t.q21(), t.q22(),
	}
}

type tables struct {
	region, nation, supplier, customer, part, partsupp, orders, lineitem *frame.DataFrame
}

var (
	col   = frame.Col
	match = frame.Match

	revenue = col("l_extendedprice").Mul(frame.Lit(1).Sub(col("l_discount")))
)

// during is true from the first day up to, and not including, the second.
func during(column, from, until string) frame.Expr {
	return col(column).Ge(from).And(col(column).Lt(until))
}

func (t tables) nationsOf(region string) *frame.DataFrame {
	return t.nation.Join(t.region.Filter(col("r_name").Eq(region)), match("n_regionkey", "r_regionkey"))
}

func (t tables) suppliersIn(nation string) *frame.DataFrame {
	return t.supplier.Join(t.nation.Filter(col("n_name").Eq(nation)), match("s_nationkey", "n_nationkey"))
}
