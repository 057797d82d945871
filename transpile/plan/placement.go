package plan

import (
	"context"
	"errors"
	"io"

	"github.com/apache/arrow-go/v18/arrow/array"
)

// Function is a user's function whose argument types are not yet known.
type Function interface {
	Name() string
	// Bind checks a call with arguments of these types. It is cheap to repeat.
	Bind(args []Type) (BoundFunction, error)
}

// BoundFunction is a function with its types fixed.
type BoundFunction interface {
	Name() string
	// Params returns the types that the arguments are cast to.
	Params() []Type
	// Result is a Struct when the function gives several columns.
	Result() Type
	// Place returns an expression of type Result that computes the call on the
	// target: the body inlined, or an [Invoke]. It wraps [ErrElsewhere] if only
	// the embedded engine can take the call.
	Place(ctx context.Context, target Target, args []Expr) (Expr, Note, error)
}

// Model is a trained model whose features are not yet known.
type Model interface {
	Name() string
	// Pick chooses the features from a relation's columns when the user names
	// none. It returns their names, or an error that says what the model needs.
	Pick(columns Schema) ([]string, error)
	// Bind matches features to the model's inputs, by name or else by order.
	// It is cheap to repeat.
	Bind(features Schema) (BoundModel, error)
}

// Explainer is a [Model] that can say what each feature adds to its score.
type Explainer interface {
	Model
	// BindContributions is Bind, with a further output for each feature and one
	// for the bias. background may be nil.
	BindContributions(features Schema, background *Background) (BoundModel, error)
}

// Background is the rows from which contributions are measured.
type Background struct {
	// Rows has a column for each feature, in order.
	Rows Rel
	// Run streams a relation over Rows. The caller releases the reader.
	Run func(context.Context, Rel) (array.RecordReader, error)
}

// BoundModel is a model with its features fixed.
type BoundModel interface {
	Name() string
	// Outputs returns the columns that the model can add.
	Outputs() Schema
	// Place returns a relation with join's schema that scores join.Input on the
	// target. bounds says what is known of each of join.Features. The result
	// may hold a [Call] that is still to be placed. Place wraps [ErrElsewhere]
	// if the rows should go to the embedded engine instead.
	Place(ctx context.Context, target Target, join *ModelJoin, bounds []Bounds) (Rel, Note, error)
}

// Bounds is what earlier filters prove of a numeric feature, before it is
// narrowed to the model's input type: Min <= x <= Max. What is unknown is an
// infinity. As NaN is above every number, only a finite Max rules it out.
type Bounds struct {
	Min, Max float64
	NotNull  bool
}

// ErrElsewhere marks a call or a model that should run on the embedded engine.
// The text of the error that wraps it is the reason that Explain gives.
var ErrElsewhere = errors.New("runs on the embedded engine")

// Target describes the engine on which a function or a model is to run.
type Target struct {
	// Dialect is the name of the engine's SQL dialect, for messages.
	Dialect string
	// Traits are those of that dialect.
	Traits Traits
	// Languages are the routines that this role may install there.
	Languages []Language
	// Supports returns an error if the dialect cannot spell the expression.
	Supports func(Expr) error
	// Tier and Strategy are the ones that the user forced, or "" to choose.
	Tier, Strategy string
	// Threads is how many calls of a kernel may run at once.
	Threads int
	// Filters is set when the call is part of a filter's condition.
	Filters bool
	// NoMoves is set when [ErrElsewhere] would fail the query.
	NoMoves bool
	// Keep returns the value that the database holds for key, from open if it
	// holds none yet, and closes it when the database is closed. It may be nil.
	Keep func(key any, open func() io.Closer) io.Closer
	// Rows estimates the rows of a relation, or gives -1. It may ask the server.
	Rows func(ctx context.Context, r Rel) int64
}

// Note is a line of Explain: how something runs, and why.
type Note struct {
	Kind   string // "function", "model", "move" or "step"
	Name   string
	How    string // the tier or the strategy
	Reason string
	Engine string // filled in by the planner
}
