package transpile

// Syntax is what Kodiak must know of an engine to read the statements that users
// write for it, and to put functions and models into them. The zero value is
// standard SQL, with E'…' and $$…$$ strings.
type Syntax struct {
	// BackquotedNames is set if `…` is a name, "…" is a string, and a plain name holds no $.
	BackquotedNames bool
	// BackslashEscapes is set if a backslash escapes in every string but r'…'.
	// Otherwise it does so only in E'…'.
	BackslashEscapes bool
	// ASCIISpaces is set if every character beyond ASCII, even a space, is part of a name.
	ASCIISpaces bool

	// FoldsNames is set if a name without quotes stands for its lower case.
	FoldsNames bool
	// NamesColumnsByFunction is set if the column of f(x) is called f, and not f(x).
	NamesColumnsByFunction bool
	// LateralAliases is set if the aliases of a select list can be used in its
	// later items and in WHERE.
	LateralAliases bool
	// StarIsRow is set if f(t.*) passes the whole row of t as one value.
	StarIsRow bool
	// SteadyWindowKeys is set if a window's PARTITION BY and ORDER BY can hold nothing volatile.
	SteadyWindowKeys bool
	// FlattensSubqueries is set if a scalar subquery cannot keep a value from
	// being computed again at each use.
	FlattensSubqueries bool

	// Functions looks up names, which are in lower case, in every schema of the
	// engine's catalog. A function that it does not return counts as volatile. It may be nil.
	Functions func(names []string, ask Ask) ([]EngineFunction, error)
	// OtherCalls is set if users' functions can be called by an operator, as a field
	// of a row, or by a keyword. Functions then also takes names such as "<~>" and ".f".
	OtherCalls bool
	// Views returns the queries of the views that have one of the names. It may be nil.
	Views func(names []string, ask Ask) ([]string, error)
	// IntegerText spells an unbounded decimal as text that has a point only if
	// the value has a fraction. It is set where a sum of integers has that type.
	IntegerText func(decimal string) string
	// Let spells body so that each of values is computed once. The body refers
	// to them as members of row, by their names. It may be nil.
	Let func(row string, names, values []string, body string) string
}
