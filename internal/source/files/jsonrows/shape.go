package jsonrows

import (
	"fmt"
	"slices"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// maxMembers is the most keys of a nested object that becomes a struct. One with more is a map, and stays JSON text.
const maxMembers = 500

// shape sums up every value that stands at one place in the records.
type shape struct {
	kinds kind
	// numbers has the numbers and the strings that spell NaN or an infinity; texts has every string.
	numbers, texts infer.Profile
	hasWords       bool
	elem           *shape
	keys           []string
	members        []*shape
	index          map[string]int
	// stamp is the last object in which this member was seen.
	stamp, objects int64

	// decide sets these.
	t      plan.Type
	column *infer.Column // for numbers and dates
}

// keyError is a fault in the key of the node at an index of the text.
type keyError struct {
	at int
	error
}

func isNonFinite(s []byte) bool {
	return string(s) == "NaN" || string(s) == "Infinity" || string(s) == "-Infinity"
}

func (s *shape) observe(rules *infer.Rules, nodes []node, line int64, limit int) error {
	n := nodes[0]
	s.kinds |= n.kind
	switch n.kind {
	case isNumber:
		s.numbers.Observe(rules, n.text, infer.TypedCell, line)
	case isString:
		if s.texts.Observe(rules, n.text, infer.Quoted, line); isNonFinite(n.text) {
			s.numbers.Observe(rules, n.text, infer.TypedCell, line)
		} else {
			s.hasWords = true
		}
	case isArray:
		if s.elem == nil {
			s.elem = &shape{}
		}
		for i := 1; i < n.size; i += nodes[i].size {
			if err := s.elem.observe(rules, nodes[i:], line, maxMembers); err != nil {
				return err
			}
		}
	case isObject:
		s.objects++
		for i, position := 1, 0; i < n.size && len(s.keys) <= limit; i, position = i+nodes[i].size, position+1 {
			member := s.member(nodes[i].key, position)
			if member.stamp == s.objects {
				return keyError{nodes[i].at, fmt.Errorf("the key %.60q appears twice in one object", nodes[i].key)}
			}
			member.stamp = s.objects
			if err := member.observe(rules, nodes[i:], line, maxMembers); err != nil {
				return err
			}
		}
	}
	return nil
}

// find returns the position of a key among the members, which is usually its position in the object.
func (s *shape) find(key []byte, position int) (int, bool) {
	if position < len(s.keys) && s.keys[position] == string(key) {
		return position, true
	}
	i, ok := s.index[string(key)]
	return i, ok
}

func (s *shape) member(key []byte, position int) *shape {
	i, ok := s.find(key, position)
	if !ok {
		if i = len(s.keys); i == 0 {
			s.index = map[string]int{}
		}
		s.index[string(key)], s.keys, s.members = i, append(s.keys, string(key)), append(s.members, &shape{})
	}
	return s.members[i]
}

// decider gives shapes their types.
type decider struct {
	rules *infer.Rules
	file  string
	// native stays set while DuckDB's reader would give the same values.
	native bool
	notes  []string
}

func (d *decider) decide(s *shape, name string, asked plan.Type) (err error) {
	s.t = plan.Of(plan.String)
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
	case kinds == isArray:
		err = d.decide(s.elem, name, asked)
		s.t = plan.ListOf(s.elem.t)
	case kinds == isObject && len(s.keys) > 0 && len(s.keys) <= maxMembers:
		err = d.decideMembers(s, nil)
	default:
		d.native = false
		if kinds != isObject {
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
	}
	s.t = plan.StructOf(fields)
	return nil
}

// append adds the value at the start of nodes to a builder of the shape's type.
func (s *shape) append(b array.Builder, nodes []node, rules *infer.Rules) error {
	n := nodes[0]
	switch {
	case n.kind&s.kinds == 0:
		return keyError{n.at, errChanged}
	case n.kind == isNull, n.kind == isString && slices.Contains(rules.Nulls, string(n.text)):
		b.AppendNull()
	case s.column != nil:
		origin := infer.TypedCell
		if n.kind == isString {
			origin = infer.Quoted
		}
		if err := s.column.Append(b, n.text, origin); err != nil {
			return keyError{n.at, fmt.Errorf("%q: %w", s.column.Name, err)}
		}
	case s.t.Kind == plan.Bool:
		b.(*array.BooleanBuilder).Append(n.text[0] == 't')
	case s.t.Kind == plan.List:
		list := b.(*array.ListBuilder)
		list.Append(true)
		for i := 1; i < n.size; i += nodes[i].size {
			if err := s.elem.append(list.ValueBuilder(), nodes[i:], rules); err != nil {
				return err
			}
		}
	case s.t.Kind == plan.Struct:
		members := b.(*array.StructBuilder)
		members.Append(true)
		return s.appendMembers(members.FieldBuilder, nodes, rules)
	default:
		b.(*array.StringBuilder).BinaryBuilder.Append(n.text)
	}
	return nil
}

func (s *shape) appendMembers(field func(int) array.Builder, nodes []node, rules *infer.Rules) error {
	before := field(0).Len()
	for i, position := 1, 0; i < nodes[0].size; i, position = i+nodes[i].size, position+1 {
		m, ok := s.find(nodes[i].key, position)
		if !ok || field(m).Len() != before {
			return keyError{nodes[i].at, errChanged}
		}
		if err := s.members[m].append(field(m), nodes[i:], rules); err != nil {
			return err
		}
	}
	for m := range s.members {
		if field(m).Len() == before {
			field(m).AppendNull()
		}
	}
	return nil
}
