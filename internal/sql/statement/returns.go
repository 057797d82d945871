package statement

import (
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// The types that RETURNS takes. They are the same in every dialect, and the catalog keeps their text.

var resultKinds = map[string]plan.Kind{
	"boolean": plan.Bool, "bool": plan.Bool, "bigint": plan.Int64, "integer": plan.Int64, "int": plan.Int64, "smallint": plan.Int64,
	"double": plan.Float64, "float": plan.Float64, "real": plan.Float64, "decimal": plan.Decimal, "numeric": plan.Decimal,
	"text": plan.String, "varchar": plan.String, "string": plan.String, "blob": plan.Bytes, "bytea": plan.Bytes,
	"date": plan.Date, "timestamp": plan.Timestamp, "timestamptz": plan.TimestampTZ, "interval": plan.Interval, "struct": plan.Struct,
}

const deepestResult = 16

// spell gives a type's tokens as text that [resultType] reads, whichever quotes they had.
func spell(tokens token.Tokens) string {
	var text strings.Builder
	for i, t := range tokens {
		if t.IsName() && i > 0 {
			text.WriteByte(' ')
		}
		if t.Kind == token.Quoted {
			t.Text = `"` + strings.ReplaceAll(t.Value(), `"`, `""`) + `"`
		} else if !tokens[0].Is("struct") {
			t.Text = strings.ToLower(t.Text)
		}
		text.WriteString(t.Text)
	}
	if tokens.At(1).Is("precision") { // as the first release stored it
		return strings.Replace(text.String(), " precision", "", 1)
	}
	return text.String()
}

// resultType reads a type as the catalog keeps it.
func resultType(text string) (plan.Type, error) {
	tokens, err := token.Scan(text, transpile.PostgreSQL())
	if err != nil || len(tokens) == 0 {
		return plan.Type{}, err
	}
	c := &cursor{Statement: Statement{script: text, tokens: tokens}}
	t, err := c.resultType(0)
	if err != nil {
		return t, err
	}
	return t, c.end()
}

func (c *cursor) resultType(depth int) (t plan.Type, err error) {
	kind, known := resultKinds[strings.ToLower(c.peek().Text)]
	if !known {
		return t, c.expected("a type for RETURNS: BOOLEAN, BIGINT, DOUBLE, DECIMAL(p,s), TEXT, BLOB, DATE, TIMESTAMP, " +
			"TIMESTAMPTZ, INTERVAL or STRUCT(name type, …)")
	}
	c.at++
	switch t = plan.Of(kind); {
	case kind == plan.Float64:
		c.take("precision")
	case kind == plan.Timestamp && c.take("with", "time", "zone"):
		t.Kind = plan.TimestampTZ
	case kind == plan.String && c.take("("):
		if _, err = c.number("a length", 1, 1<<30); err == nil {
			err = c.closing()
		}
	case kind == plan.Decimal && c.take("("):
		t, err = c.decimalBounds()
	case kind == plan.Struct && depth < deepestResult:
		t.Fields, err = c.members(depth + 1)
	}
	for ; err == nil && depth < deepestResult && c.take("[", "]"); depth++ {
		t = plan.ListOf(t)
	}
	if err == nil && depth == deepestResult {
		err = c.errorAt(c.at, "the type nests %d deep, which is too deep", deepestResult)
	}
	return t, err
}

func (c *cursor) decimalBounds() (t plan.Type, err error) {
	t.Kind = plan.Decimal
	if t.Precision, err = c.number("a precision", 1, plan.MaxPrecision); err == nil && c.take(",") {
		t.Scale, err = c.number("a scale", 0, t.Precision)
	}
	if err != nil {
		return t, err
	}
	return t, c.closing()
}

func (c *cursor) members(depth int) (fields plan.Schema, err error) {
	if !c.take("(") {
		return nil, c.expected("the struct's members, as in STRUCT(n BIGINT, word TEXT)")
	}
	for names := plan.NewNamer(); fields == nil || c.take(","); {
		if !c.peek().IsName() || names.Has(c.peek().Value()) {
			return nil, c.expected("a new name for a member")
		}
		f := plan.Field{Name: names.Fresh(c.peek().Value())}
		c.at++
		if f.Type, err = c.resultType(depth); err != nil {
			return nil, err
		}
		fields = append(fields, f)
	}
	return fields, c.closing()
}

func (c *cursor) number(what string, least, most int) (int, error) {
	n, err := strconv.Atoi(c.peek().Text)
	if err != nil || n < least || n > most {
		return 0, c.expected(what + " from " + strconv.Itoa(least) + " to " + strconv.Itoa(most))
	}
	c.at++
	return n, nil
}

func (c *cursor) closing() error {
	if !c.take(")") {
		return c.expected(")")
	}
	return nil
}
