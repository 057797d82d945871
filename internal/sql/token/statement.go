package token

// Boundary is what a statement does to a transaction.
type Boundary uint8

// The boundaries. A savepoint is none, nor is the end of a prepared transaction.
const (
	NoBoundary Boundary = iota
	Begins
	Commits
	RollsBack
)

// Boundary reads ts as one statement.
func (ts Tokens) Boundary() Boundary {
	switch first, second := ts.At(0), ts.At(1); {
	case first.Is("begin", "start"):
		// Anything else after BEGIN is the body of one of Spark's blocks.
		if second.Kind == End || second.Is("transaction", "work", "isolation", "read", "not", "deferrable") {
			return Begins
		}
	case second.Is("prepared"):
	case first.Is("commit", "end"), first.Is("prepare") && second.Is("transaction") && ts.At(2).Kind == String:
		return Commits
	case first.Is("rollback", "abort") && !ts.Has("to"):
		return RollsBack
	}
	return NoBoundary
}

// InTransactionAfter reports whether a transaction is open once the statement
// ts has run, given whether one was before.
func (ts Tokens) InTransactionAfter(before bool) bool {
	switch ts.Boundary() {
	case Begins:
		return true
	case Commits, RollsBack:
		return before && ts.Has("chain") && !ts.Has("no")
	}
	return before
}

// IsQuery reports whether the statement ts only reads, and can stand inside another query.
func (ts Tokens) IsQuery() bool {
	for i, t := range ts {
		prev := ts.At(i - 1)
		stores := t.Is("into") && !prev.Is("as", ".") && !ts[0].Is("unpivot")
		changes := t.Is("update", "delete") && prev.Is("(", ")") && ts.At(i+1).IsName()
		if stores || changes {
			return false
		}
	}
	return ts.At(0).Is("select", "with", "from", "values", "table", "pivot", "unpivot", "(")
}
