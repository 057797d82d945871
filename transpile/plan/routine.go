package plan

import "context"

// Kernel computes one column from others, a batch of rows at a time. Engines
// call it on their own threads, several at once.
type Kernel interface {
	// Run fills out, whose Len is the number of rows and none of whose rows is
	// NULL yet. It sees NULL arguments too, and must not change or keep args.
	// It returns soon after ctx is cancelled. Its error reaches the user whole.
	Run(ctx context.Context, args []Vector, out *Vector) error
}

// Language says how an engine runs a [Routine].
type Language string

// The languages of routines.
const (
	// InProcess routines have a Kernel.
	InProcess Language = "in-process"
	// PLpgSQL routines have a Body whose parameters are named arg1, arg2, ….
	PLpgSQL Language = "plpgsql"
	// PLPython routines have a Body whose parameters are named likewise.
	PLPython Language = "plpython3u"
	// ArrowPython routines have as Body a Python module that defines
	// run(files, *columns): it takes a dict from each name in Files to a local
	// path, and a pyarrow array for each parameter, and returns a pyarrow array.
	ArrowPython Language = "arrow-python"
)

// Routine is code that an engine installs for one query and then removes. It
// is called for NULL arguments too. On PostgreSQL its result is not a Struct.
type Routine struct {
	// Name is what the query calls the routine. The transpiler makes it unique
	// and plain, so a function or a model simply gives its own.
	Name     string
	Params   []Type
	Result   Type
	Language Language
	Kernel   Kernel
	Body     string
	Files    map[string][]byte
}
