package plan

// Op names an operation. Its comment is the meaning that every dialect must
// give it. Unless the comment says otherwise, a NULL argument gives NULL, an
// argument in capitals is a non-NULL [Literal], positions count code points or
// elements from 0, and counts and positions are Int64.
type Op string

// Logic and comparison. Compared operands have one type, or are both integers,
// or both decimals. Text compares by code point. NaN equals NaN and is above
// every number. A type with a [Comparison] compares as it does on its home.
const (
	OpAnd      Op = "and" // (a, b, …) three-valued; the order of evaluation is not fixed
	OpOr       Op = "or"  // (a, b, …) likewise
	OpNot      Op = "not"
	OpEq       Op = "eq"
	OpNe       Op = "ne"
	OpLt       Op = "lt"
	OpLe       Op = "le"
	OpGt       Op = "gt"
	OpGe       Op = "ge"
	OpSame     Op = "same"     // (a, b) equal, or both NULL; never NULL
	OpIsNull   Op = "is_null"  // never NULL
	OpNotNull  Op = "not_null" // never NULL
	OpIn       Op = "in"       // (x, a, …) SQL's three-valued IN
	OpCoalesce Op = "coalesce" // (a, b, …) the first that is not NULL; later ones are not evaluated
	OpLeast    Op = "least"    // (a, b, …) skips NULLs
	OpGreatest Op = "greatest" // (a, b, …) skips NULLs
)

// Arithmetic. Operands are both Int64, both Float32, both Float64 or both
// decimals. Integer and decimal overflow is an error. Float32 operations round
// to float32. Float overflow gives an infinity or, on an engine that has no
// such mode, an error.
const (
	OpAdd      Op = "add"
	OpSub      Op = "sub"
	OpMul      Op = "mul"
	OpNeg      Op = "neg"
	OpDiv      Op = "div"       // floats only; NULL for a zero divisor
	OpFloorDiv Op = "floor_div" // as Python's //; NULL for a zero divisor; for decimals the result has scale 0
	OpMod      Op = "mod"       // as Python's %; NULL for a zero divisor
	OpAbs      Op = "abs"
	OpSign     Op = "sign"  // -1, 0 or 1 in the operand's type; NaN stays NaN
	OpFloor    Op = "floor" // Float64, or a decimal (the result has scale 0)
	OpCeil     Op = "ceil"  // likewise
	OpTrunc    Op = "trunc" // likewise, toward zero
	OpRound    Op = "round" // (x, DIGITS) half to even, in x's type; a Float64 as numpy does: rint(x * 10^d) / 10^d
	OpBitAnd   Op = "bit_and"
	OpBitOr    Op = "bit_or"
	OpBitXor   Op = "bit_xor"
)

// Functions of Float64 values. They never fail: as in IEEE 754, an argument
// outside the domain gives NaN, and a result out of range an infinity or zero.
const (
	OpPow   Op = "pow"
	OpSqrt  Op = "sqrt"
	OpExp   Op = "exp"
	OpLn    Op = "ln"
	OpLog2  Op = "log2"
	OpLog10 Op = "log10"
	OpSin   Op = "sin"
	OpCos   Op = "cos"
	OpTan   Op = "tan"
	OpAsin  Op = "asin"
	OpAcos  Op = "acos"
	OpAtan  Op = "atan"
	OpAtan2 Op = "atan2" // (y, x)
	OpTanh  Op = "tanh"
	OpIsNaN Op = "is_nan" // also takes Float32
)

// Conversion, to the type of the [Func]. A number becomes an integer by
// dropping its fraction. Text becomes an integer only if it is digits with an
// optional sign and surrounding spaces. A Float64 becomes the nearest Float32,
// or an infinity or zero when out of range. As text, a float is spelled as
// Python's repr spells it, a bool is "true" or "false", and a timestamp is
// "2006-01-02 15:04:05.999999". Conversions to and from TimestampTZ are in UTC.
const (
	OpCast    Op = "cast"     // an error for a value that does not convert
	OpTryCast Op = "try_cast" // NULL for a value that does not convert
)

// Text. Patterns are in the syntax of Go's regexp package.
const (
	OpConcat       Op = "concat" // (a, b, …)
	OpLength       Op = "length" // code points of text, or bytes of Bytes
	OpUpper        Op = "upper"  // Unicode's simple mapping: one code point for one
	OpLower        Op = "lower"
	OpTrim         Op = "trim"          // (s, chars) removes those characters from both ends
	OpTrimLeft     Op = "trim_left"     // (s, chars)
	OpTrimRight    Op = "trim_right"    // (s, chars)
	OpSubstring    Op = "substring"     // (s, start, count) with both at least 0; cut at the end of s
	OpRepeat       Op = "repeat"        // (s, n) empty when n is not positive
	OpReverse      Op = "reverse"       // by code point
	OpReplace      Op = "replace"       // (s, old, new) every occurrence; s itself when old is empty
	OpSplit        Op = "split"         // (s, separator) a list of text, [""] for ""; the separator is not empty
	OpFind         Op = "find"          // (s, part) its first position, or -1
	OpContains     Op = "contains"      // (s, part)
	OpStartsWith   Op = "starts_with"   // (s, part)
	OpEndsWith     Op = "ends_with"     // (s, part)
	OpLike         Op = "like"          // (s, PATTERN) with % and _, and \ as the escape; case matters
	OpRegexMatch   Op = "regex_match"   // (s, PATTERN) anywhere in s
	OpRegexExtract Op = "regex_extract" // (s, PATTERN, GROUP) of the first match; NULL for no match, "" for a group that took no part
	OpRegexReplace Op = "regex_replace" // (s, PATTERN, WITH) every match; in WITH, \0 to \9 are groups and \\ is a backslash
)

// Time. A TimestampTZ is first made a Timestamp by OpToLocal, so no operation
// depends on a setting of the server.
const (
	OpToLocal    Op = "to_local"    // (TimestampTZ, ZONE) the Timestamp on that zone's clocks
	OpFromLocal  Op = "from_local"  // (Timestamp, ZONE) the instant; of a repeated clock time, the later
	OpDatePart   Op = "date_part"   // (Date or Timestamp, PART) Int64: year quarter month week day dayofyear weekday hour minute second microsecond. ISO weeks; Monday is 1
	OpDateTrunc  Op = "date_trunc"  // (Date or Timestamp, UNIT) in the same type: year quarter month week day hour minute second
	OpAddTime    Op = "add_time"    // (Timestamp, Interval) months first, clamped to the month's end; then days and time. (Interval, Interval) adds each of the three parts
	OpAddDays    Op = "add_days"    // (Date, n) a Date
	OpDaysSince  Op = "days_since"  // (Date, Date) Int64: the first less the second
	OpToEpoch    Op = "to_epoch"    // (Timestamp) Int64 microseconds since 1970
	OpFromEpoch  Op = "from_epoch"  // (Int64 microseconds) a Timestamp
	OpMakeDate   Op = "make_date"   // (year, month, day) an error if there is no such day
	OpMakeSpan   Op = "make_span"   // (months, days, microseconds) an Interval
	OpSpanMicros Op = "span_micros" // (Interval) Int64, with 24-hour days and 30-day months
	OpNegSpan    Op = "neg_span"    // (Interval) with each of its three parts negated
	OpFormatTime Op = "format_time" // (Timestamp, LAYOUT) with strftime's %Y %y %m %d %H %I %M %S %f %p %j %b %B %a %A %%
	OpParseTime  Op = "parse_time"  // (text, LAYOUT) a Timestamp; an error if it does not fit
)

// Lists and structs.
const (
	OpList         Op = "list"          // (a, …) possibly empty; NULL elements are kept
	OpListLength   Op = "list_length"   // 0 for an empty list
	OpListGet      Op = "list_get"      // (list, i) with i at least 0; NULL beyond the end
	OpListContains Op = "list_contains" // (list, x) true or false; NULL elements match nothing
	OpListJoin     Op = "list_join"     // (list of text, separator) skips NULL elements; "" for an empty list
	OpListIndexes  Op = "list_indexes"  // (list) the list 0 … length-1
	OpListDot      Op = "list_dot"      // (two lists of Float64) the sum of their products, in any order; NULL for other lengths or a NULL element
	OpExplode      Op = "explode"       // (list) in a select list: a row an element, or one NULL row for an empty or NULL list
	OpField        Op = "field"         // (struct, NAME)
)

// Control.
const (
	// OpRaise (message) fails the query with that text when, and only when, it
	// is evaluated for a row. Its type is whatever the place needs.
	OpRaise Op = "raise"
	// OpNative (NAME, a, …) calls the engine's own function of that name, and
	// casts its result.
	OpNative Op = "native"
	// OpPin (x) is x, spelled so that the engine's optimizer leaves it in the
	// SELECT where it stands: it is not inlined above or pushed below.
	OpPin Op = "pin"
	// OpSortKey (x) is x, spelled so that ORDER BY sorts it as [SortKey] says.
	OpSortKey Op = "sort_key"
)

// Aggregates. They skip NULLs and give NULL for no rows, unless noted.
const (
	OpCountRows     Op = "count_rows"     // () 0 for no rows
	OpCount         Op = "count"          // 0 for no rows
	OpCountDistinct Op = "count_distinct" // 0 for no rows
	OpSum           Op = "sum"            // integers give Int64 or an overflow error; Float64; decimals keep their scale
	OpMean          Op = "mean"           // of integers, Float64 or decimals; Float64
	OpMin           Op = "min"            // any ordered type, bool included
	OpMax           Op = "max"
	OpVariance      Op = "variance"    // (Float64) of a sample; NULL for one row
	OpStd           Op = "std"         // likewise
	OpQuantile      Op = "quantile"    // (Float64, Q) interpolated linearly
	OpCorrelation   Op = "correlation" // (Float64, Float64) NULL when either is constant
	OpCovariance    Op = "covariance"  // (Float64, Float64) of a sample; NULL for one row
	OpFirst         Op = "first"       // the value in the first row, NULL or not
	OpLast          Op = "last"        // the value in the last row, NULL or not
	OpJoinText      Op = "join_text"   // (text, SEPARATOR)
	OpCollect       Op = "collect"     // a list of the values that are not NULL; NULL if there are none
)

// Functions that stand only in a [Window].
const (
	OpRowNumber   Op = "row_number" // () Int64 from 1; with no order, in the order that rows arrive
	OpRank        Op = "rank"       // () Int64
	OpDenseRank   Op = "dense_rank" // () Int64
	OpPercentRank Op = "percent_rank"
	OpNtile       Op = "ntile" // (N) Int64
	OpLag         Op = "lag"   // (x, N)
	OpLead        Op = "lead"  // (x, N)
)

// Mirror returns the comparison that means the same with its operands swapped,
// or "" if op is not one of Eq, Lt, Le, Gt and Ge.
func (op Op) Mirror() Op {
	return map[Op]Op{OpEq: OpEq, OpLt: OpGt, OpLe: OpGe, OpGt: OpLt, OpGe: OpLe}[op]
}
