package postgres

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

const (
	textFormat   = pgtype.TextFormatCode
	binaryFormat = pgtype.BinaryFormatCode
)

// wireTypes are the types that cross in binary form.
var wireTypes = map[plan.Kind]struct{ oid, array uint32 }{
	plan.Bool:        {pgtype.BoolOID, pgtype.BoolArrayOID},
	plan.Int16:       {pgtype.Int2OID, pgtype.Int2ArrayOID},
	plan.Int32:       {pgtype.Int4OID, pgtype.Int4ArrayOID},
	plan.Int64:       {pgtype.Int8OID, pgtype.Int8ArrayOID},
	plan.Float32:     {pgtype.Float4OID, pgtype.Float4ArrayOID},
	plan.Float64:     {pgtype.Float8OID, pgtype.Float8ArrayOID},
	plan.Decimal:     {pgtype.NumericOID, pgtype.NumericArrayOID},
	plan.String:      {pgtype.TextOID, pgtype.TextArrayOID},
	plan.Bytes:       {pgtype.ByteaOID, pgtype.ByteaArrayOID},
	plan.Date:        {pgtype.DateOID, pgtype.DateArrayOID},
	plan.Timestamp:   {pgtype.TimestampOID, pgtype.TimestampArrayOID},
	plan.TimestampTZ: {pgtype.TimestamptzOID, pgtype.TimestamptzArrayOID},
	plan.Interval:    {pgtype.IntervalOID, pgtype.IntervalArrayOID},
}

type typeKey struct {
	oid      uint32
	modifier int32
}

// wireType returns the type that values are decoded as, and the format to ask for.
// Decimals come as text, which the server makes as fast as their binary form.
func wireType(t plan.Type) (plan.Type, int16) {
	switch t.Kind {
	case plan.Decimal, plan.Other:
		return plan.Of(plan.String), textFormat
	case plan.List:
		elem, format := wireType(*t.Elem)
		return plan.ListOf(elem), format
	}
	return t, binaryFormat
}

func (r *run) knownType(key typeKey) (plan.Type, bool) {
	for kind, ids := range wireTypes {
		switch key.oid {
		case ids.oid:
			return modified(kind, key.modifier), true
		case ids.array:
			return plan.ListOf(modified(kind, key.modifier)), true
		}
	}
	stored, _ := r.engine.types.Load(key)
	t, ok := stored.(plan.Type)
	// An enum can gain labels, and plans are made from descriptions.
	hasLabels := t.Compared() != nil && t.Compared().Labels != nil
	mayBeStale := hasLabels && r.readOnly && !slices.Contains(r.lookedUp, key)
	return t, ok && !mayBeStale
}

// modified keeps the modifiers to which the server rounds the values that it stores.
func modified(kind plan.Kind, modifier int32) plan.Type {
	t := plan.Of(kind)
	switch {
	case kind == plan.Decimal:
		return numericType(modifier)
	case (kind == plan.Timestamp || kind == plan.TimestampTZ) && modifier >= 0 && modifier < 6:
		t.Native = fmt.Sprintf("%s(%d)", t, modifier)
	case kind == plan.Interval && modifier >= 0:
		// The upper half has a bit for each field, and the lower is the digits of a second.
		const secondsField = 1 << 12
		if fields, digits := modifier>>16, modifier&0xffff; fields&secondsField == 0 {
			t.Native = fmt.Sprintf("interval with fields %#x", fields)
		} else if digits < 6 {
			t.Native = fmt.Sprintf("interval(%d)", digits)
		}
	}
	return t
}

func numericType(modifier int32) plan.Type {
	if modifier < 0 {
		return plan.Of(plan.Decimal)
	}
	precision, scale := int((modifier-4)>>16), int((modifier-4)<<21>>21) // the scale is 11 signed bits
	if precision > plan.MaxPrecision || scale < 0 || scale > precision {
		return plan.Type{Kind: plan.Decimal, Native: fmt.Sprintf("numeric(%d,%d)", precision, scale)}
	}
	return plan.DecimalOf(precision, scale)
}

// lookUpType asks the server about a type. A domain counts as its base type.
func (r *run) lookUpType(key typeKey) (plan.Type, error) {
	if t, ok := r.knownType(key); ok {
		return t, nil
	}
	rows, err := r.conn.simple(fmt.Sprintf(`SELECT pg_catalog.format_type(oid, %d), typbasetype, typtypmod,
		CASE WHEN typinput = 'pg_catalog.array_in'::pg_catalog.regproc AND typdelim = ',' THEN typelem ELSE 0 END,
		`+comparisonColumns+` FROM pg_catalog.pg_type AS t WHERE oid = %d`, key.modifier, key.oid))
	if err != nil {
		return plan.Type{}, err
	} else if len(rows) == 0 {
		return plan.Type{}, fmt.Errorf("the server has no type %d", key.oid)
	}
	number := func(i int) int64 {
		n, _ := strconv.ParseInt(string(rows[0][i]), 10, 64)
		return n
	}
	t := plan.Type{Kind: plan.Other, Native: string(rows[0][0])}
	switch base, elem := uint32(number(1)), uint32(number(3)); {
	case base != 0:
		t, err = r.lookUpType(typeKey{base, int32(number(2))})
	case elem != 0:
		var inner plan.Type
		if inner, err = r.lookUpType(typeKey{elem, key.modifier}); inner.Kind != plan.List {
			t = plan.ListOf(inner)
		}
	case key.oid == pgtype.VarcharOID || key.oid == pgtype.BPCharOID || key.oid == pgtype.NameOID:
		t.Kind = plan.String
	default:
		t.Comparison, err = r.comparison(key.oid, rows[0][4:])
	}
	if err == nil {
		r.engine.types.Store(key, t)
		r.lookedUp = append(r.lookedUp, key)
	}
	return t, err
}

// stagedType returns the type in which values of t are sent to the server.
func stagedType(t plan.Type) plan.Type {
	switch {
	case t.Kind == plan.List:
		return plan.ListOf(stagedType(*t.Elem))
	case t.Kind == plan.Int8:
		return plan.Of(plan.Int16)
	case t.Kind == plan.Null || vectors.IsText(t) && t.Kind != plan.Bytes:
		return plan.Of(plan.String)
	}
	return t.Plain()
}
