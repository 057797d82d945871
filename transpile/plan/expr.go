package plan

// Expr is a typed scalar expression over the columns of one relation.
type Expr interface {
	// Type returns the type of the expression's value.
	Type() Type
	isExpr()
}

// Scopes of a [Column] that does not belong to the relation's only input.
const (
	ScopeLeft  = "left"  // a join's left input
	ScopeRight = "right" // a join's right input
	ScopeOuter = "outer" // the row for which a subquery is evaluated
)

// Column is the value of a column in the current row.
type Column struct {
	Name  string
	Scope string // empty for the relation's only input
	T     Type
}

// Literal is a constant. Value is nil for NULL and otherwise, by kind: bool;
// int64 for every integer; float64 for both floats (for Float32, a value that
// float32 holds exactly); a string of digits such as "-12.50" for Decimal;
// string for String and Other; []byte; a time.Time in UTC for Date, Timestamp
// and TimestampTZ; [Span] for Interval. Lists are built with [OpList].
type Literal struct {
	Value any
	T     Type
}

// Span is the value of an interval.
type Span struct {
	Months, Days int32
	Micros       int64
}

// Func applies a scalar operation. Its arguments already have the types that
// the [Op] documents: nothing is converted implicitly.
type Func struct {
	Op   Op
	Args []Expr
	T    Type
}

// When is one arm of a [Case].
type When struct{ Cond, Then Expr }

// Case gives the Then of the first true condition, or Else. Arms that are not
// reached are not evaluated. Every arm has type T, and Else is never nil.
type Case struct {
	Whens []When
	Else  Expr
	T     Type
}

// Let is Body, with leave to compute each of Values once and early, whenever
// the Let itself is evaluated. Body and later values refer to a value by
// holding the same node. A value that Body does not need may never be
// computed. Let keeps SQL linear in size when a value that can fail is used in
// several arms of a [Case]; other shared nodes need none.
type Let struct {
	Values []Expr
	Body   Expr
}

// Agg is an aggregate: an output of an [Aggregate], or the function of a [Window].
type Agg struct {
	Op     Op
	Args   []Expr
	Filter Expr      // nil for every row
	Order  []SortKey // for OpFirst, OpLast, OpJoinText and OpCollect outside a window
	T      Type
}

// SortKey orders rows by an expression. NULL sorts last in both directions,
// NaN above every number, and text by code point.
type SortKey struct {
	Expr Expr
	Desc bool
}

// Unbounded, or its negation, is the bound of a [Frame] that reaches the edge of the partition.
const Unbounded = int64(1) << 62

// Frame is the rows that a window aggregate sees, as offsets from the current row.
type Frame struct{ Start, End int64 }

// Window evaluates Func over neighbouring rows. It stands only in a [Project],
// and not inside another window.
type Window struct {
	Func      *Agg
	Partition []Expr
	Order     []SortKey
	Frame     *Frame // nil for ranks, lag and lead, and when Order is empty
	// OnlyOrders marks row numbers that serve only to sort by. Gaps do them no harm, so a filter may pass below.
	OnlyOrders bool
}

// SubqueryKind says what a [Subquery] makes of its rows.
type SubqueryKind uint8

// The kinds of subquery.
const (
	Scalar SubqueryKind = iota // the only value; NULL for no row, an error for several
	Exists                     // whether there is a row
	In                         // SQL's three-valued Operand IN (rows)
)

// Subquery evaluates a relation for each row. Inside Rel, a column of
// [ScopeOuter] belongs to that row.
type Subquery struct {
	Kind    SubqueryKind
	Rel     Rel
	Operand Expr // for In
	T       Type
}

// Call is a call of a user's function that has not yet been given a place to
// run. Its arguments have the types of Func.Params.
type Call struct {
	Func BoundFunction
	Args []Expr
}

// Invoke calls a routine that the engine installs for the query. Its arguments
// have the types of Routine.Params. It is evaluated at most once for a row.
type Invoke struct {
	Routine *Routine
	Args    []Expr
}

// Raw is a user's own SQL expression, inside a statement that the user wrote.
type Raw struct {
	SQL string
	T   Type
}

// Type implements [Expr].
func (e *Column) Type() Type { return e.T }

// Type implements [Expr].
func (e *Literal) Type() Type { return e.T }

// Type implements [Expr].
func (e *Func) Type() Type { return e.T }

// Type implements [Expr].
func (e *Case) Type() Type { return e.T }

// Type implements [Expr].
func (e *Let) Type() Type { return e.Body.Type() }

// Type implements [Expr].
func (e *Agg) Type() Type { return e.T }

// Type implements [Expr].
func (e *Window) Type() Type { return e.Func.T }

// Type implements [Expr].
func (e *Subquery) Type() Type { return e.T }

// Type implements [Expr].
func (e *Call) Type() Type { return e.Func.Result() }

// Type implements [Expr].
func (e *Invoke) Type() Type { return e.Routine.Result }

// Type implements [Expr].
func (e *Raw) Type() Type { return e.T }

func (*Column) isExpr()   {}
func (*Literal) isExpr()  {}
func (*Func) isExpr()     {}
func (*Case) isExpr()     {}
func (*Let) isExpr()      {}
func (*Agg) isExpr()      {}
func (*Window) isExpr()   {}
func (*Subquery) isExpr() {}
func (*Call) isExpr()     {}
func (*Invoke) isExpr()   {}
func (*Raw) isExpr()      {}

// Ref returns a reference to the column f of a relation's input.
func Ref(f Field) *Column { return &Column{Name: f.Name, T: f.Type} }

// Const returns a literal of a plain kind; see [Literal] for the Go type of value.
func Const(k Kind, value any) *Literal { return &Literal{Value: value, T: Of(k)} }

// Apply returns the operation op on args, whose result has type t.
func Apply(op Op, t Type, args ...Expr) *Func { return &Func{Op: op, Args: args, T: t} }

// If returns then where cond is true, and otherwise els.
func If(cond, then, els Expr) *Case {
	return &Case{Whens: []When{{Cond: cond, Then: then}}, Else: els, T: then.Type()}
}

// Convert returns e as type t: e itself if it has that type, and otherwise a strict cast.
func Convert(e Expr, t Type) Expr {
	from := e.Type()
	if from.Equal(t) && from.comparesAs(t) {
		return e
	}
	if lit, ok := e.(*Literal); ok {
		n, isInt := lit.Value.(int64)
		switch {
		case lit.Value == nil:
			return &Literal{T: t}
		case isInt && t.IsInteger() && fitsInteger(n, t.Kind):
			return &Literal{Value: n, T: t.Plain()}
		case isInt && t.Kind == Float64:
			return &Literal{Value: float64(n), T: t}
		}
	}
	return Apply(OpCast, t, e)
}

func fitsInteger(n int64, k Kind) bool {
	unused := 64 - 8<<(k-Int8)
	return n<<unused>>unused == n
}

// And returns the conjunction of the conditions, which is true when there are none.
func And(conds ...Expr) Expr {
	switch len(conds) {
	case 0:
		return Const(Bool, true)
	case 1:
		return conds[0]
	}
	return Apply(OpAnd, Of(Bool), conds...)
}

// Conjuncts splits a condition at its top-level ANDs. A nil condition has none.
func Conjuncts(cond Expr) []Expr {
	var out []Expr
	WalkExpr(func(e Expr) bool {
		if f, ok := e.(*Func); ok && f.Op == OpAnd {
			return true
		}
		out = append(out, e)
		return false
	}, cond)
	return out
}
