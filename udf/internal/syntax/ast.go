// Package syntax parses Python 3.11 into a tree modelled on CPython's ast
// module. Nodes keep CPython's names, except that its Constant is split by
// type. A tree is not changed after [Parse], so tiers may share it.
package syntax

// Pos is where a node starts. Both numbers count from 1; Col counts code points.
type Pos struct{ Line, Col int }

// Position implements [Node].
func (p Pos) Position() Pos { return p }

// Node is any part of a tree. Every node is a pointer to a struct.
type Node interface{ Position() Pos }

// Stmt is a statement.
type Stmt interface {
	Node
	stmt()
}

// Module is a whole source text.
type Module struct {
	Pos
	Body []Stmt
}

// The statements.
type (
	// FunctionDef is a def. Returns is nil without an annotation.
	FunctionDef struct {
		Pos
		Name       string
		Args       *Arguments
		Body       []Stmt
		Decorators []Expr
		Returns    Expr
		Async      bool
	}
	// ClassDef is a class.
	ClassDef struct {
		Pos
		Name       string
		Bases      []Expr
		Keywords   []*Keyword
		Body       []Stmt
		Decorators []Expr
	}
	// Return has a nil Value when it is bare.
	Return struct {
		Pos
		Value Expr
	}
	// Delete is del.
	Delete struct {
		Pos
		Targets []Expr
	}
	// Assign has several Targets for a = b = value.
	Assign struct {
		Pos
		Targets []Expr
		Value   Expr
	}
	// AugAssign is target op= value.
	AugAssign struct {
		Pos
		Target Expr
		Op     Operator
		Value  Expr
	}
	// AnnAssign is target: annotation, with or without a Value.
	AnnAssign struct {
		Pos
		Target, Annotation, Value Expr
	}
	// For is a for loop.
	For struct {
		Pos
		Target, Iter Expr
		Body, Else   []Stmt
		Async        bool
	}
	// While is a while loop.
	While struct {
		Pos
		Test       Expr
		Body, Else []Stmt
	}
	// If holds an elif as the only statement of Else.
	If struct {
		Pos
		Test       Expr
		Body, Else []Stmt
	}
	// With is a with statement.
	With struct {
		Pos
		Items []*WithItem
		Body  []Stmt
		Async bool
	}
	// Match is a match statement.
	Match struct {
		Pos
		Subject Expr
		Cases   []*MatchCase
	}
	// Raise may lack either part.
	Raise struct {
		Pos
		Exc, Cause Expr
	}
	// Try has Star set when its handlers are except*.
	Try struct {
		Pos
		Body          []Stmt
		Handlers      []*ExceptHandler
		Else, Finally []Stmt
		Star          bool
	}
	// Assert may lack Msg.
	Assert struct {
		Pos
		Test, Msg Expr
	}
	// Import is import a.b as c, ….
	Import struct {
		Pos
		Names []*Alias
	}
	// ImportFrom is from module import …. Level counts the leading dots.
	ImportFrom struct {
		Pos
		Module string
		Names  []*Alias
		Level  int
	}
	// Global is a global statement.
	Global struct {
		Pos
		Names []string
	}
	// Nonlocal is a nonlocal statement.
	Nonlocal struct {
		Pos
		Names []string
	}
	// ExprStmt is an expression on its own, such as a docstring.
	ExprStmt struct {
		Pos
		Value Expr
	}
	// Pass is pass.
	Pass struct{ Pos }
	// Break is break.
	Break struct{ Pos }
	// Continue is continue.
	Continue struct{ Pos }
)

// Arguments are the parameters of a def or a lambda.
type Arguments struct {
	Pos
	Args    []*Arg // every positional parameter
	PosOnly int    // how many of Args stand before a /
	VarArg  *Arg   // *args, or nil
	KwOnly  []*Arg
	KwArg   *Arg // **kwargs, or nil
}

// Arg is one parameter. Annotation and Default may be nil.
type Arg struct {
	Pos
	Name                string
	Annotation, Default Expr
}

// Alias is one imported name, which may be dotted or "*". AsName may be empty.
type Alias struct {
	Pos
	Name, AsName string
}

// WithItem is context as target. Target may be nil.
type WithItem struct {
	Pos
	Context, Target Expr
}

// ExceptHandler is an except clause. Type is nil when it is bare.
type ExceptHandler struct {
	Pos
	Type Expr
	Name string
	Body []Stmt
}

func (*FunctionDef) stmt() {}
func (*ClassDef) stmt()    {}
func (*Return) stmt()      {}
func (*Delete) stmt()      {}
func (*Assign) stmt()      {}
func (*AugAssign) stmt()   {}
func (*AnnAssign) stmt()   {}
func (*For) stmt()         {}
func (*While) stmt()       {}
func (*If) stmt()          {}
func (*With) stmt()        {}
func (*Match) stmt()       {}
func (*Raise) stmt()       {}
func (*Try) stmt()         {}
func (*Assert) stmt()      {}
func (*Import) stmt()      {}
func (*ImportFrom) stmt()  {}
func (*Global) stmt()      {}
func (*Nonlocal) stmt()    {}
func (*ExprStmt) stmt()    {}
func (*Pass) stmt()        {}
func (*Break) stmt()       {}
func (*Continue) stmt()    {}
