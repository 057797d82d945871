package jsonrows

import (
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// decider gives shapes their types.
type decider struct {
	rules *infer.Rules
	file  string
	// native stays set while DuckDB's reader would give the same values.
	native bool
	notes  []string
	// inLists is how many values the structs in all lists have, with the NULLs for keys that they lack.
	inLists int64
}

func (d *decider) decide(s *shape, name string, asked plan.Type) (err error) {
	s.t, s.width = plan.Of(plan.String), 1
	switch kinds := s.kinds &^ isNull; {
	case asked.Kind != plan.Null:
		d.native = false
		if s.t = asked; asked.Kind != plan.String {
			profile := s.texts
			profile.Merge(&s.numbers, d.file, 0)
			s.column, err = d.column(name, profile, asked)
		}
	case kinds == 0:
	case kinds == isBool:
		s.t = plan.Of(plan.Bool)
	case kinds == isNumber, kinds == isNumber|isString && !s.hasWords:
		if s.column, err = d.column(name, s.numbers, asked); err == nil {
			s.t, d.notes = s.column.Type, append(d.notes, s.column.Notes...)
			d.native = d.native && kinds == isNumber && (s.t.Kind == plan.Int64 || s.t.Kind == plan.Float64)
		}
	case kinds == isString:
		d.decideText(s, name)
	case kinds == isArray && !s.asText:
		err = d.decide(s.elem, name, asked)
		s.t, d.inLists = plan.ListOf(s.elem.t), d.inLists+s.elem.objects*int64(s.elem.width)
	case kinds == isObject && len(s.keys) > 0:
		err = d.decideMembers(s, nil)
	default:
		d.native = false
		if s.asText {
			d.notes = append(d.notes, fmt.Sprintf("column %q stays JSON text because it has too many different keys; JSONPath (--json-path) reads rows from inside it", name))
		} else if kinds != isObject {
			d.notes = append(d.notes, fmt.Sprintf("column %q is text because its values are of several kinds", name))
		}
	}
	return err
}

// decideText turns strings into dates only if all are ISO dates, or if the user has said how dates are spelled.
func (d *decider) decideText(s *shape, name string) {
	c, err := d.column(name, s.texts, plan.Type{})
	if err == nil && c.Type.IsTemporal() && (c.Route == infer.Direct || d.rules.DescribeDates()) {
		s.t, s.column, d.native = c.Type, c, d.native && c.Route == infer.Direct
	} else if s.isColumn && (err != nil || c.Type.Kind != plan.String) {
		d.notes = append(d.notes, fmt.Sprintf("column %q is stored as text; ColumnType (--type) converts it", name))
	}
}

func (d *decider) column(name string, p infer.Profile, asked plan.Type) (*infer.Column, error) {
	table := infer.Table{Names: []string{name}, Profiles: make([]infer.Profile, 1), Types: []plan.Type{asked}}
	table.Profiles[0].Merge(&p, d.file, 0)
	columns, err := table.Decide(d.rules)
	if err != nil {
		return nil, err
	}
	return columns[0], nil
}

func (d *decider) decideMembers(s *shape, asked []plan.Type) error {
	names := grid.Names(s.keys)
	d.native = d.native && slices.Equal(names, s.keys)
	fields := make(plan.Schema, len(names))
	for i, member := range s.members {
		var t plan.Type
		if asked != nil {
			t = asked[i]
		}
		if err := d.decide(member, names[i], t); err != nil {
			return err
		}
		fields[i] = plan.Field{Name: names[i], Type: member.t}
		s.width += member.width
	}
	s.t = plan.StructOf(fields)
	return nil
}
