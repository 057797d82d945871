package syntax

// Pattern is a pattern of a match statement.
type Pattern interface {
	Node
	pattern()
}

// MatchCase is one case clause. Guard may be nil.
type MatchCase struct {
	Pos
	Pattern Pattern
	Guard   Expr
	Body    []Stmt
}

// The patterns.
type (
	// MatchValue compares with ==.
	MatchValue struct {
		Pos
		Value Expr
	}
	// MatchSingleton compares with a [None] or a [Bool] by identity.
	MatchSingleton struct {
		Pos
		Value Expr
	}
	// MatchSequence holds at most one [MatchStar].
	MatchSequence struct {
		Pos
		Patterns []Pattern
	}
	// MatchMapping is {key: pattern, **rest}. Rest may be empty.
	MatchMapping struct {
		Pos
		Keys     []Expr
		Patterns []Pattern
		Rest     string
	}
	// MatchClass is Class(pattern, attr=pattern).
	MatchClass struct {
		Pos
		Class       Expr
		Patterns    []Pattern
		KwdAttrs    []string
		KwdPatterns []Pattern
	}
	// MatchStar is *name, or *_ when Name is empty.
	MatchStar struct {
		Pos
		Name string
	}
	// MatchAs is pattern as name. With a nil Pattern it is a capture, and with
	// an empty Name too it is the wildcard.
	MatchAs struct {
		Pos
		Pattern Pattern
		Name    string
	}
	// MatchOr is a | b.
	MatchOr struct {
		Pos
		Patterns []Pattern
	}
)

func (*MatchValue) pattern()     {}
func (*MatchSingleton) pattern() {}
func (*MatchSequence) pattern()  {}
func (*MatchMapping) pattern()   {}
func (*MatchClass) pattern()     {}
func (*MatchStar) pattern()      {}
func (*MatchAs) pattern()        {}
func (*MatchOr) pattern()        {}
