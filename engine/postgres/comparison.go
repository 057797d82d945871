package postgres

import (
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// comparisonColumns say of the type t: whether the server sorts it, its name
// without modifiers, whether it is a kind of text, and whether it is an enum.
const comparisonColumns = `typtype IN ('e', 'r', 'm', 'c') OR EXISTS (SELECT FROM pg_catalog.pg_opclass AS c
		JOIN pg_catalog.pg_am AS a ON a.oid = opcmethod WHERE amname = 'btree' AND opcdefault AND opcintype = t.oid AND typtype = 'b'),
	pg_catalog.format_type(oid, -1), typcategory = 'S', typtype = 'e'`

const moneyOID = 790

// oneSpelling lists the built-in types in which equal values have the same text.
var oneSpelling = []uint32{moneyOID, pgtype.InetOID, pgtype.MacaddrOID, pgtype.Macaddr8OID, pgtype.BitOID, pgtype.VarbitOID, pgtype.OIDOID, pgtype.QCharOID}

// comparison reads comparisonColumns. It returns nil for a type whose text serves as well.
func (r *run) comparison(oid uint32, row [][]byte) (*plan.Comparison, error) {
	sorts, name, isText, isEnum := string(row[0]) == "t", string(row[1]), string(row[2]) == "t", string(row[3]) == "t"
	switch {
	case oid == pgtype.CIDROID: // it has inet's operators, and another spelling
		return &plan.Comparison{Home: r.engine, Name: "inet"}, nil
	case !sorts, oid == pgtype.UUIDOID, oid == pgtype.TimeOID:
		return nil, nil
	}
	c := &plan.Comparison{Home: r.engine, Name: name, EqualAsText: isEnum || slices.Contains(oneSpelling, oid), AnyText: isText}
	if !isEnum {
		return c, nil
	}
	labels, err := r.conn.simple(fmt.Sprintf("SELECT enumlabel FROM pg_catalog.pg_enum WHERE enumtypid = %d ORDER BY enumsortorder", oid))
	for _, label := range labels {
		c.Labels = append(c.Labels, string(label[0]))
	}
	return c, err
}
