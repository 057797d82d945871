package jsonrows

import (
	"fmt"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

const (
	// maxMembers is the most keys of a nested object that becomes a struct. One with more is a map, and stays JSON text.
	maxMembers = 500
	// maxNested is the most fields and lists inside all columns together. Beyond it, the columns with the most stay JSON text.
	maxNested = grid.MaxColumns
)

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
	// asText is set once the values have too many keys to follow.
	asText bool
	// isColumn is set for a member of the rows themselves. nested counts the shapes below it.
	isColumn bool
	nested   int

	// decide sets these.
	t      plan.Type
	column *infer.Column // for numbers and dates
	width  int           // how many values even a NULL takes in a batch
}

func isNonFinite(s []byte) bool {
	return string(s) == "NaN" || string(s) == "Infinity" || string(s) == "-Infinity"
}

// find returns the position of a key among the members, which is usually its position in the object.
func (s *shape) find(key []byte, position int) (int, bool) {
	if position < len(s.keys) && s.keys[position] == string(key) {
		return position, true
	}
	i, ok := s.index[string(key)]
	return i, ok
}

func (s *shape) addMember(key []byte) int {
	if s.index == nil {
		s.index = map[string]int{}
	}
	name := string(key)
	s.index[name], s.keys, s.members = len(s.keys), append(s.keys, name), append(s.members, &shape{})
	return len(s.keys) - 1
}

// below counts the shapes under s.
func (s *shape) below() (n int) {
	if s.elem != nil {
		n = 1 + s.elem.below()
	}
	for _, member := range s.members {
		n += 1 + member.below()
	}
	return n
}

// observer adds values to the shapes of a table. To see a value again changes no type, so a row may be started twice.
type observer struct {
	*parser
	rules *infer.Rules
	root  shape
	line  int64
	// column is the one that is being read.
	column *shape
	// nested counts the shapes below all columns. A column that has ceiling of them, if that is set, stays text.
	nested, ceiling int
	// room is how many more items the lists of the row may have.
	room int
}

// valueKey names the one column of a row that is no object.
var valueKey = []byte("value")

// row observes a row, and reports whether it is an object.
func (o *observer) row() (bool, error) {
	o.root.objects++
	switch o.data[o.at] {
	case '{':
		return true, o.each(0, func(key []byte, position int) error { return o.member(&o.root, key, position, 1) })
	case 'n':
		return false, o.skip(0)
	}
	return false, o.member(&o.root, valueKey, 0, 0)
}

func (o *observer) member(s *shape, key []byte, position, depth int) error {
	i, known := s.find(key, position)
	switch isRow := s == &o.root; {
	case known:
	case isRow && len(s.keys) == grid.MaxColumns:
		return fmt.Errorf("the rows have more than %d different keys; %s", grid.MaxColumns, pathTip)
	case isRow:
		i = s.addMember(key)
	case !o.makeRoom(s):
		return o.skip(depth)
	default:
		i = s.addMember(key)
	}
	member := s.members[i]
	if s == &o.root {
		o.column, member.isColumn = member, true
	}
	if member.stamp == s.objects {
		_, _ = o.peek() // to place the fault at the value
		return fmt.Errorf("the key %.60q appears twice in one object", key)
	}
	member.stamp = s.objects
	return o.value(member, depth)
}

func (o *observer) value(s *shape, depth int) error {
	k, text, err := o.start()
	if err != nil {
		return err
	}
	switch s.kinds |= k; k {
	case isNumber:
		s.numbers.Observe(o.rules, text, infer.TypedCell, o.line)
	case isString:
		if s.texts.Observe(o.rules, text, infer.Quoted, o.line); isNonFinite(text) {
			s.numbers.Observe(o.rules, text, infer.TypedCell, o.line)
		} else {
			s.hasWords = true
		}
	case isArray:
		if s.elem == nil && !o.makeRoom(s) {
			return o.skipItems(depth)
		} else if s.elem == nil {
			s.elem = &shape{}
		}
		elem := s.elem
		return o.each(depth, func([]byte, int) error {
			if o.room--; o.room < 0 {
				return errManyValues
			}
			return o.value(elem, depth+1)
		})
	case isObject:
		s.objects++
		return o.each(depth, func(key []byte, position int) error { return o.member(s, key, position, depth+1) })
	}
	return nil
}

// makeRoom counts one more shape below s, unless s or its column must stay text.
func (o *observer) makeRoom(s *shape) bool {
	if s.asText || o.column.asText {
		return false
	}
	o.nested, o.column.nested = o.nested+1, o.column.nested+1
	switch {
	case len(s.keys) == maxMembers:
		o.giveUp(o.column, s, s.below()+1)
	case o.column.nested == o.ceiling:
		o.giveUp(o.column, o.column, o.column.nested)
	case o.nested > maxNested:
		o.ceiling = 0
		for _, column := range o.root.members {
			o.ceiling = max(o.ceiling, column.nested)
		}
		for _, column := range o.root.members {
			if column.nested == o.ceiling {
				o.giveUp(column, column, column.nested)
			}
		}
	}
	return !s.asText && !o.column.asText
}

// giveUp forgets the shapes below s, of which a column has counted so many.
func (o *observer) giveUp(column, s *shape, count int) {
	o.nested, column.nested = o.nested-count, column.nested-count
	s.asText, s.elem, s.keys, s.members, s.index = true, nil, nil, nil, nil
}

// longestList returns the path from s to the list that holds the most objects, and about how many.
func (s *shape) longestList() (path Path, objects int64) {
	if s.elem != nil {
		return nil, s.elem.objects
	}
	for i, member := range s.members {
		if below, n := member.longestList(); n > objects {
			path, objects = append(Path{{s.keys[i], -1}}, below...), n
		}
	}
	return path, objects
}
