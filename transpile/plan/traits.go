package plan

// Traits say how an engine computes, for those who write a function or a model as
// expressions for it. The zero value claims nothing, and gets SQL that is right anywhere.
type Traits struct {
	// QuietFloats is set if float arithmetic that overflows or underflows gives an
	// infinity or zero, and no error.
	QuietFloats bool
	// CMath is set if powers, logarithms and trigonometry come from the C library,
	// and so agree with CPython's in every digit.
	CMath bool
	// PostgresMath is set if the engine has PostgreSQL's float functions under their
	// names (exp, ln, power, float8larger and so on), widens a Float32 beside a Float64
	// by itself, and has no base-2 logarithm of its own.
	PostgresMath bool
	// ListMath is set if the engine has DuckDB's list_inner_product and
	// list_position, and they are faster than the same written out.
	ListMath bool
	// SlowFloat32Constants is set if Float32 constants take much longer to plan than Float64 ones.
	SlowFloat32Constants bool
	// SharesRows is set if a relation that is read twice is computed once.
	SharesRows bool
	// MaxColumns is the most columns that one step may have, or 0 for no limit.
	MaxColumns int
	// Encoding is PostgreSQL's name for the encoding of the database's text, or "" for UTF-8.
	Encoding string
	// Costs decide between a model as SQL and the same model elsewhere.
	Costs Costs
}

// Costs are nanoseconds for a row on one thread. The zero value stands for an
// engine that interprets a row at a time.
type Costs struct {
	Operation float64 // of one arithmetic operation
	Visit     float64 // of each CASE on the row's way
	Branch    float64 // of each CASE in the text, on the row's way or not
}
