package syntax

import "math/big"

// Expr is an expression.
type Expr interface {
	Node
	expr()
}

// Operator is an operator as Python spells it.
type Operator string

// The operators. Add and Sub are also the signs of a [UnaryOp].
const (
	Add      Operator = "+"
	Sub      Operator = "-"
	Mult     Operator = "*"
	MatMult  Operator = "@"
	Div      Operator = "/"
	FloorDiv Operator = "//"
	Mod      Operator = "%"
	Pow      Operator = "**"
	LShift   Operator = "<<"
	RShift   Operator = ">>"
	BitOr    Operator = "|"
	BitXor   Operator = "^"
	BitAnd   Operator = "&"
	Invert   Operator = "~"
	Not      Operator = "not"
	And      Operator = "and"
	Or       Operator = "or"
	Eq       Operator = "=="
	NotEq    Operator = "!="
	Lt       Operator = "<"
	LtE      Operator = "<="
	Gt       Operator = ">"
	GtE      Operator = ">="
	Is       Operator = "is"
	IsNot    Operator = "is not"
	In       Operator = "in"
	NotIn    Operator = "not in"
)

// The literals. Numbers have no sign: -1 is a [UnaryOp].
type (
	// None is None.
	None struct{ Pos }
	// Ellipsis is three dots.
	Ellipsis struct{ Pos }
	// Bool is True or False.
	Bool struct {
		Pos
		Value bool
	}
	// Int is an integer of any size.
	Int struct {
		Pos
		Value *big.Int
	}
	// Float is a float.
	Float struct {
		Pos
		Value float64
	}
	// Imaginary is a number with a j.
	Imaginary struct {
		Pos
		Value float64
	}
	// Str is text, with escapes decoded and adjacent literals joined. Value is
	// valid UTF-8 unless Opaque is set: the literal then holds a lone surrogate
	// or an unknown \N{…} name, and only CPython can run it.
	Str struct {
		Pos
		Value  string
		Opaque bool
	}
	// Bytes is a bytes literal.
	Bytes struct {
		Pos
		Value string
	}
)

// The other expressions.
type (
	// Name is a variable, normalised to NFKC.
	Name struct {
		Pos
		ID string
	}
	// BoolOp is And or Or over two or more values.
	BoolOp struct {
		Pos
		Op     Operator
		Values []Expr
	}
	// NamedExpr is target := value.
	NamedExpr struct {
		Pos
		Target *Name
		Value  Expr
	}
	// BinOp is left op right.
	BinOp struct {
		Pos
		Left  Expr
		Op    Operator
		Right Expr
	}
	// UnaryOp has the operator Add, Sub, Invert or Not.
	UnaryOp struct {
		Pos
		Op      Operator
		Operand Expr
	}
	// Lambda is a lambda.
	Lambda struct {
		Pos
		Args *Arguments
		Body Expr
	}
	// IfExp is body if test else other.
	IfExp struct {
		Pos
		Test, Body, Else Expr
	}
	// Dict has a nil key for each **value.
	Dict struct {
		Pos
		Keys, Values []Expr
	}
	// Set is {a, b}.
	Set struct {
		Pos
		Elts []Expr
	}
	// List is [a, b].
	List struct {
		Pos
		Elts []Expr
	}
	// Tuple is a, b.
	Tuple struct {
		Pos
		Elts []Expr
	}
	// ListComp is [elt for …].
	ListComp struct {
		Pos
		Elt        Expr
		Generators []*Comprehension
	}
	// SetComp is {elt for …}.
	SetComp struct {
		Pos
		Elt        Expr
		Generators []*Comprehension
	}
	// GeneratorExp is (elt for …).
	GeneratorExp struct {
		Pos
		Elt        Expr
		Generators []*Comprehension
	}
	// DictComp is {key: value for …}.
	DictComp struct {
		Pos
		Key, Value Expr
		Generators []*Comprehension
	}
	// Await is await.
	Await struct {
		Pos
		Value Expr
	}
	// Yield has a nil Value when it is bare.
	Yield struct {
		Pos
		Value Expr
	}
	// YieldFrom is yield from.
	YieldFrom struct {
		Pos
		Value Expr
	}
	// Compare is a chain of comparisons, with an operator for each comparator.
	Compare struct {
		Pos
		Left        Expr
		Ops         []Operator
		Comparators []Expr
	}
	// Call is a call. Args may hold a [Starred].
	Call struct {
		Pos
		Func     Expr
		Args     []Expr
		Keywords []*Keyword
	}
	// JoinedStr is an f-string. Each value is a [Str] or a [FormattedValue].
	JoinedStr struct {
		Pos
		Values []Expr
	}
	// FormattedValue is a field of an f-string. Conversion is 0, 's', 'r' or
	// 'a', and Spec may be nil. A field such as {x=} is already spelled out.
	FormattedValue struct {
		Pos
		Value      Expr
		Conversion byte
		Spec       *JoinedStr
	}
	// Attribute is value.attr.
	Attribute struct {
		Pos
		Value Expr
		Attr  string
	}
	// Subscript is value[index], where Index may be a [Slice] or a [Tuple].
	Subscript struct {
		Pos
		Value, Index Expr
	}
	// Slice may lack any of its parts.
	Slice struct {
		Pos
		Lower, Upper, Step Expr
	}
	// Starred is *value.
	Starred struct {
		Pos
		Value Expr
	}
)

// Comprehension is one for clause, with the if clauses that follow it.
type Comprehension struct {
	Pos
	Target, Iter Expr
	Ifs          []Expr
	Async        bool
}

// Keyword is name=value in a call, or **value when Name is empty.
type Keyword struct {
	Pos
	Name  string
	Value Expr
}

func (*None) expr()           {}
func (*Ellipsis) expr()       {}
func (*Bool) expr()           {}
func (*Int) expr()            {}
func (*Float) expr()          {}
func (*Imaginary) expr()      {}
func (*Str) expr()            {}
func (*Bytes) expr()          {}
func (*Name) expr()           {}
func (*BoolOp) expr()         {}
func (*NamedExpr) expr()      {}
func (*BinOp) expr()          {}
func (*UnaryOp) expr()        {}
func (*Lambda) expr()         {}
func (*IfExp) expr()          {}
func (*Dict) expr()           {}
func (*Set) expr()            {}
func (*List) expr()           {}
func (*Tuple) expr()          {}
func (*ListComp) expr()       {}
func (*SetComp) expr()        {}
func (*GeneratorExp) expr()   {}
func (*DictComp) expr()       {}
func (*Await) expr()          {}
func (*Yield) expr()          {}
func (*YieldFrom) expr()      {}
func (*Compare) expr()        {}
func (*Call) expr()           {}
func (*JoinedStr) expr()      {}
func (*FormattedValue) expr() {}
func (*Attribute) expr()      {}
func (*Subscript) expr()      {}
func (*Slice) expr()          {}
func (*Starred) expr()        {}
