package plan

import "slices"

// Comparison marks a type of an engine's own whose values do not compare as their
// text does: an enum, money, citext, inet and the like. On its home such a value
// has that type. Any other engine holds its text, and compares it only where
// that gives the same answer.
type Comparison struct {
	// Home is the engine that has the type. It is nil if Labels say all.
	Home Home
	// Name is the type as CAST takes it there, without a length or a precision.
	Name string
	// Narrower is the type that the values have, if it is not Name: a cidr compares as an inet.
	Narrower string
	// Labels are an enum's values, in order.
	Labels []string
	// EqualAsText is set if two values are equal just when their texts are.
	EqualAsText bool
	// AnyText is set if every text is a value of the type.
	AnyText bool
}

// Like reports whether values of the two types, on whichever engines, compare with each other.
func (c *Comparison) Like(d *Comparison) bool {
	if c == nil || d == nil {
		return c == d
	}
	return c.Name == d.Name && slices.Equal(c.Labels, d.Labels)
}

// Compared returns how the values of t, or the elements of a list, compare. It is nil for plain values.
func (t Type) Compared() *Comparison {
	for t.Kind == List && t.Elem != nil {
		t = *t.Elem
	}
	return t.Comparison
}

// comparesAs reports whether two equal types need no cast between them.
func (t Type) comparesAs(u Type) bool {
	c, d := t.Compared(), u.Compared()
	return c.Like(d) && (c == nil || c.Home == d.Home)
}
