package graph

// Op is an operation: a pointer to one of the structs in this file, or to
// [Trees], [Shapley], [Grams] or [Recurrent]. Unless its comment says otherwise, its arguments have
// the node's kind. Float32 operations round to float32; sums may be taken in any
// order and at any higher precision. Several nodes may share one Op.
type Op interface{ isOp() }

// Read is the columns of Graph.Inputs[Input]. A NULL is NaN, 0, false or "".
type Read struct{ Input int }

// Missing is a Bool for each column of Graph.Inputs[Input]: whether it is NULL.
type Missing struct{ Input int }

// Const is the same Width values in every row.
type Const struct{ Values }

// Select picks, repeats, reorders and joins the columns of its arguments.
type Select struct{ Picks []Pick }

// Pick is column Column of Args[Arg].
type Pick struct{ Arg, Column int }

// Cast converts numbers and Bools to the node's kind. A float becomes an Int64
// by dropping its fraction; NaN and what is out of range become math.MinInt64.
// All but zero is true.
type Cast struct{}

// Unary applies a function to each column. [Unary.Float] defines it on floats,
// and [Unary.Int] on the rest.
type Unary struct {
	Func        UnaryFunc
	Alpha, Beta float64
}

// Binary applies a function to two arguments of one kind, column by column.
// Either may have one column, which is then repeated; either may be a [Const].
// [BinaryFunc.Float] and [BinaryFunc.Int] define it. Text has only Equal.
type Binary struct{ Func BinaryFunc }

// Where is Args[1] where the Bool Args[0] is true, and otherwise Args[2]. An
// argument with one column is repeated.
type Where struct{}

// Impute replaces NaN in column j by With[j].
type Impute struct{ With []float64 }

// Dense is Activation(Bias[j] + Σ Weights[j*in+i] * x[i]) for each column j.
type Dense struct {
	Weights    []float64
	Bias       []float64 // never nil
	Activation Unary     // its Func may be Identity
}

// Distance is Σ (x[i] - Centers[j*in+i])² for each column j.
type Distance struct{ Centers []float64 }

// Reduce makes one column of each run of Args[0].Width/Width columns.
type Reduce struct{ Func ReduceFunc }

// ReduceFunc says how [Reduce] combines floats or integers.
type ReduceFunc uint8

// The reductions. ArgMax and ArgMin give the Int64 position in the run: they
// start at the first and move on only to a strictly better value.
const (
	Sum ReduceFunc = iota
	Product
	Largest  // NaN if any is
	Smallest // likewise
	ArgMax
	ArgMin
)

// Softmax is exp(x[j] - max) / Σ exp(x[i] - max), over all the columns.
type Softmax struct{}

// Find gives, for each column of any kind, the Int64 position of its value among
// Keys, which are distinct. NaN finds NaN. A value that is absent gives
// Keys.Len(), or an error ([ErrUnknownCategory]) if Required is set.
type Find struct {
	Keys     Values
	Required bool
}

// Take gives, for each Int64 column, that row of a table: RowWidth columns. A
// negative position counts from the end; one out of range is an error
// ([ErrIndexRange]).
type Take struct {
	Table    Values
	RowWidth int
}

// OneHot gives Depth float columns for each Int64 column: 1 at that position
// and otherwise 0. A position outside [0, Depth) gives only zeros.
type OneHot struct{ Depth int }

// Couple turns an SVM's pairwise probabilities into one for each of Width
// classes. [CoupleRow] defines it.
type Couple struct{}

func (*Read) isOp()      {}
func (*Missing) isOp()   {}
func (*Const) isOp()     {}
func (*Select) isOp()    {}
func (*Cast) isOp()      {}
func (*Unary) isOp()     {}
func (*Binary) isOp()    {}
func (*Where) isOp()     {}
func (*Impute) isOp()    {}
func (*Dense) isOp()     {}
func (*Distance) isOp()  {}
func (*Reduce) isOp()    {}
func (*Softmax) isOp()   {}
func (*Find) isOp()      {}
func (*Take) isOp()      {}
func (*OneHot) isOp()    {}
func (*Couple) isOp()    {}
func (*Trees) isOp()     {}
func (*Shapley) isOp()   {}
func (*Grams) isOp()     {}
func (*Recurrent) isOp() {}
