package postgres

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// comparisonColumns say of the type t: whether the server sorts it, its name
// without modifiers, whether it is a kind of text, its sort, and whether this role may name it.
// An extension's operators are of no use unless their schema is on the search path.
const comparisonColumns = `typtype IN ('e', 'r', 'm', 'c') OR EXISTS (SELECT FROM pg_catalog.pg_opclass AS c
		JOIN pg_catalog.pg_am AS a ON a.oid = opcmethod WHERE amname = 'btree' AND opcdefault AND opcintype = t.oid AND typtype = 'b'
		AND pg_catalog.pg_opclass_is_visible(c.oid)),
	pg_catalog.format_type(oid, -1), typcategory = 'S', typtype, pg_catalog.has_schema_privilege(typnamespace, 'USAGE')`

const moneyOID = 790

// oneSpelling lists the built-in types in which equal values have the same text.
var oneSpelling = []uint32{moneyOID, pgtype.InetOID, pgtype.MacaddrOID, pgtype.Macaddr8OID, pgtype.BitOID, pgtype.VarbitOID, pgtype.OIDOID, pgtype.QCharOID}

// comparison reads comparisonColumns. It returns nil for a type whose text serves as well.
func (r *run) comparison(oid uint32, row [][]byte) (*plan.Comparison, error) {
	sorts, name, isText, isEnum := string(row[0]) == "t", string(row[1]), string(row[2]) == "t", string(row[3]) == "e"
	if string(row[3]) == "c" {
		var err error
		if sorts, err = r.sortsFields(oid); err != nil {
			return nil, err
		}
	}
	switch {
	case oid == pgtype.CIDROID: // it has inet's operators, and another spelling
		return &plan.Comparison{Home: r.engine, Name: "inet", Narrower: "cidr"}, nil
	case !sorts, oid == pgtype.UUIDOID, oid == pgtype.TimeOID:
		return nil, nil
	}
	c := &plan.Comparison{Home: r.engine, Name: name, EqualAsText: isEnum || slices.Contains(oneSpelling, oid), AnyText: isText}
	if !isEnum {
		return c, nil
	}
	if mayName := string(row[4]) == "t"; !mayName {
		c.Home = nil
	}
	labels, err := r.conn.simple(fmt.Sprintf("SELECT enumlabel FROM pg_catalog.pg_enum WHERE enumtypid = %d ORDER BY enumsortorder", oid))
	for _, label := range labels {
		c.Labels = append(c.Labels, string(label[0]))
	}
	return c, err
}

// sortsFields reports whether the server can sort every field of a composite type, which it cannot if one is json, say.
func (r *run) sortsFields(oid uint32) (bool, error) {
	fields, err := r.conn.simple(fmt.Sprintf(`SELECT atttypid FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_type AS t ON attrelid = typrelid
		WHERE t.oid = %d AND attnum > 0 AND NOT attisdropped`, oid))
	for _, field := range fields {
		id, _ := strconv.ParseUint(string(field[0]), 10, 32)
		t, err := r.lookUpType(typeKey{uint32(id), -1})
		if err != nil {
			return false, err
		}
		for t.Kind == plan.List {
			t = *t.Elem
		}
		if t.Kind == plan.Other && t.Comparison == nil && t.Native != "uuid" && t.Native != "time without time zone" {
			return false, nil
		}
	}
	return true, err
}
