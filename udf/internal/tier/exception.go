package tier

import (
	"fmt"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Exception is a Python exception that ended the call for one row. Users meet it
// as udf.Exception, which has the same fields and describes them.
type Exception struct {
	Function, Type, Message string
	Line                    int
	Args                    []string
	Fatal                   bool // it never becomes NULL
}

// Error gives one line: mod(5, 0): line 2: ZeroDivisionError: integer modulo by zero.
func (e *Exception) Error() string {
	text := fmt.Sprintf("%s(%s): ", e.Function, strings.Join(e.Args, ", "))
	if e.Line > 0 {
		text += fmt.Sprintf("line %d: ", e.Line)
	}
	text += e.Type
	if e.Message != "" {
		text += ": " + e.Message
	}
	return oneLine.Replace(text)
}

var oneLine = strings.NewReplacer("\n", `\n`, "\r", `\r`, "\x1b", `\x1b`)

// WrongResult is the exception for returning a value of the named Python type
// where the result has type want.
func WrongResult(got string, want plan.Type) *Exception {
	return &Exception{Type: "TypeError", Message: fmt.Sprintf("returned %s, but the result's type is %s", got, want)}
}

// ResultOverflow is the exception for returning an int beyond 64 bits.
func ResultOverflow() *Exception {
	return &Exception{Type: "OverflowError", Message: "the result does not fit in 64 bits"}
}

// Excuses reports whether a row that raised e is NULL. A [WrongResult], which has
// no line, is not excused for an inferred type: the row's value is right, and the type is wrong.
// Nor is a failed import, which is the machine's fault and not the row's.
func (f *Function) Excuses(e *Exception) bool {
	misjudged := f.Inferred && e.Type == "TypeError" && e.Line == 0
	uninstalled := e.Type == "ImportError" || e.Type == "ModuleNotFoundError"
	return f.NullOnError && !e.Fatal && !misjudged && !uninstalled
}

// Fail settles a row that raised e, of which only Type, Message, Line and Fatal
// need be set. It makes the row NULL and returns nil if the function asks for
// that, and otherwise returns the error for the query.
func (f *Function) Fail(e *Exception, args []plan.Vector, row int, out *plan.Vector) error {
	if f.Excuses(e) {
		out.SetNull(row)
		return nil
	}
	full := *e
	full.Function, full.Args = f.Name, make([]string, len(args))
	for i := range args {
		full.Args[i] = Repr(&args[i], row)
	}
	return &full
}
