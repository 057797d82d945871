package frame

// enclosure is the nearest aggregates round an expression that have an Over and an OrderBy.
type enclosure struct{ over, orderBy *summary }

// borrowing says which parts of its enclosure an expression depends on.
type borrowing struct{ partition, order bool }

func (b borrowing) or(other borrowing) borrowing {
	return borrowing{b.partition || other.partition, b.order || other.order}
}

// only leaves out what is not borrowed, so that an expression is bound no more often than it must be.
func (e enclosure) only(b borrowing) enclosure {
	if !b.partition {
		e.over = nil
	}
	if !b.order {
		e.orderBy = nil
	}
	return e
}

// enclose sets what is round the expressions to be bound, and returns the function that undoes that.
func (s *scope) enclose(e enclosure) func() {
	before := s.around
	s.around = e
	return func() { s.around = before }
}

// within returns m with the partition and the order that it lacks taken from
// around it, and what it lends to its own operands.
func (m *summary) within(around enclosure) (*summary, enclosure) {
	whole := *m
	if m.hasOver {
		around.over = m
	} else if around.over != nil {
		whole.partition = around.over.partition
	}
	if m.hasOrderBy {
		around.orderBy = m
	} else if around.orderBy != nil && len(m.order) == 0 {
		whole.order = around.orderBy.order
	}
	return &whole, around
}

// borrows returns what m depends on, given what its operands do.
func (m *summary) borrows(operands borrowing) borrowing {
	return borrowing{partition: !m.hasOver, order: !m.hasOrderBy && (operands.order || m.needsOrder() && len(m.order) == 0)}
}
