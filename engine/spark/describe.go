package spark

import (
	"context"
	"math"
	"regexp"
	"strconv"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

var (
	firstWord = regexp.MustCompile(`^(?:[\s(]|--[^\n]*|/\*(?s:.*?)\*/)*(\w*)`)
	writeWord = regexp.MustCompile(`(?i)\b(insert|merge|update|delete)\b`)
)

// describe takes care, as Spark runs a command in order to analyse it.
func (p *prepared) describe(ctx context.Context) (plan.Schema, error) {
	text, mayWrite := p.sql, false
	switch strings.ToLower(firstWord.FindStringSubmatch(text)[1]) {
	case "select", "values", "table", "show", "describe", "desc", "explain":
	case "set":
		if strings.Contains(text, "=") || len(strings.Fields(text)) > 2 { // otherwise it only reads a setting
			return nil, nil
		}
	case "with", "from":
		if mayWrite = writeWord.MatchString(text); mayWrite { // only a query parses in brackets
			text = "(" + strings.TrimRight(text, "; \t\r\n") + "\n)"
		}
	default:
		return nil, nil
	}
	response, err := p.session.call(ctx, "AnalyzePlan", fields{"schema.plan.root": p.relation(text)})
	if mayWrite && hasClass(err, "PARSE_") {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return structFields(response.child("schema.schema.struct")), nil
}

func structFields(m message) plan.Schema {
	var columns plan.Schema
	for _, field := range m.children("fields") {
		columns = append(columns, plan.Field{Name: field.text("name"), Type: planType(field.child("data_type"))})
	}
	return columns
}

var plainKinds = map[string]plan.Kind{
	"null": plan.Null, "boolean": plan.Bool, "byte": plan.Int8, "short": plan.Int16, "integer": plan.Int32, "long": plan.Int64,
	"float": plan.Float32, "double": plan.Float64, "string": plan.String, "char": plan.String, "var_char": plan.String,
	"binary": plan.Bytes, "date": plan.Date, "timestamp_ntz": plan.Timestamp, "timestamp": plan.TimestampTZ,
	"calendar_interval": plan.Interval,
}

// planType gives the types that Kodiak lacks, and lists and structs that hold
// them, as Other. A name that ends in ">" crosses as JSON.
func planType(m message) plan.Type {
	field := m.WhichOneof(m.Descriptor().Oneofs().ByName("kind"))
	if field == nil {
		return plan.Type{Kind: plan.Other, Native: "unknown"}
	}
	name := string(field.Name())
	switch detail := m.child(name); name {
	case "decimal":
		return plan.DecimalOf(int(detail.get("precision").Int()), int(detail.get("scale").Int()))
	case "day_time_interval":
		return plan.Type{Kind: plan.Interval, Native: "interval day to second"}
	case "year_month_interval":
		return plan.Type{Kind: plan.Interval, Native: "interval year to month"}
	case "map":
		name = "map<" + planType(detail.child("key_type")).String() + ", " + planType(detail.child("value_type")).String() + ">"
	case "array":
		elem := planType(detail.child("element_type"))
		if elem.Native == "" {
			return plan.ListOf(elem)
		}
		name = plan.ListOf(elem).String()
	case "struct":
		t := plan.StructOf(structFields(detail))
		for _, member := range t.Fields {
			if member.Type.Native != "" {
				return plan.Type{Kind: plan.Other, Native: t.String()}
			}
		}
		return t
	}
	if kind, ok := plainKinds[name]; ok {
		return plan.Of(kind)
	}
	return plan.Type{Kind: plan.Other, Native: name}
}

// statistics matches the optimizer's figures for the top of a plan.
var statistics = regexp.MustCompile(`Statistics\(sizeInBytes=([\d.E+]+) (\w?)i?B(?:, rowCount=([\d.E+]+))?`)

func (p *prepared) estimate(ctx context.Context) (int64, error) {
	columns, err := p.describe(ctx)
	if err != nil || columns == nil {
		return -1, err
	}
	response, err := p.session.call(ctx, "AnalyzePlan", fields{"explain": fields{
		"plan.root": p.relation(p.sql), "explain_mode": protoreflect.Name("EXPLAIN_MODE_COST"),
	}})
	found := statistics.FindStringSubmatch(response.text("explain.explain_string"))
	if err != nil || found == nil || len(p.inline) > 0 { // the inputs were left empty
		return -1, err
	}
	rows, err := strconv.ParseFloat(found[3], 64)
	if err != nil { // without table statistics there is only a size, in rows as wide as Spark assumes
		size, _ := strconv.ParseFloat(found[1], 64)
		width := 8
		for _, column := range columns {
			if width += column.Type.Kind.Width(); column.Type.Kind.Width() == 0 {
				width += 20
			}
		}
		rows = size * math.Pow(1024, float64(strings.Index(" KMGTPE", found[2]))) / float64(width)
	}
	if rows > 1e15 { // Spark's figure for unknown
		return -1, nil
	}
	return int64(math.Ceil(rows)), nil
}
