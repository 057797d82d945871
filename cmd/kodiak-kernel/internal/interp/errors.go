package interp

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/goplus/ixgo"

	"github.com/kodiakframe/kodiak/internal/suggest"
)

// filePrefix and a cell's number make up its name in positions.
const filePrefix = "cell-"

// Place is a line of a cell.
type Place struct{ Cell, Line int }

func (p Place) String() string { return fmt.Sprintf("cell %d, line %d", p.Cell, p.Line) }

func (p Place) fault(err error) error { return fmt.Errorf("%v: %w", p, err) }

func (s *Session) place(pos token.Pos) Place {
	position := s.ixgo.FileSet.Position(pos)
	number, _ := strconv.Atoi(strings.TrimPrefix(position.Filename, filePrefix))
	return Place{number, position.Line}
}

// panicked is a panic that has left the interpreter.
type panicked struct{ value any }

func (p panicked) Error() string { return fmt.Sprint(p.value) }

var stackLine = regexp.MustCompile(`\t` + filePrefix + `(\d+):(\d+)`)

// panicOf returns what a cell panicked with, from inside the interpreter's wrappers.
func panicOf(value any) (_ any, stack []byte, isPanic bool) {
	for ; ; isPanic = true {
		switch p := value.(type) {
		case panicked:
			value = p.value
		case ixgo.PanicError:
			value, stack = p.Value, p.Stack()
		case ixgo.FatalError:
			value, stack = p.Value, p.Stack()
		default:
			return value, stack, isPanic
		}
	}
}

// describe gives the error that ended one of the run's goroutines its place. It returns nil if that had been stopped.
func (r *run) describe(err error, started Place) error {
	value, stack, isPanic := panicOf(err)
	if stopped, _ := value.(error); err == nil || errors.Is(stopped, errStopped) {
		return nil
	}
	outermost := cmp.Or(started, r.place())
	if !isPanic {
		return outermost.fault(err)
	}
	var places []Place
	for _, found := range stackLine.FindAllSubmatch(stack, -1) {
		cell, _ := strconv.Atoi(string(found[1]))
		line, _ := strconv.Atoi(string(found[2]))
		places = append(places, Place{cell, line})
	}
	if len(places) == 0 || places[len(places)-1].Cell != outermost.Cell {
		places = append(places, outermost)
	}
	text := "panic: "
	if started != (Place{}) {
		text = "panic in a goroutine: "
	}
	text += fmt.Sprint(value) + promotedMethodHint(value)
	const mostCallers = 10
	places = slices.Compact(places)
	for _, caller := range places[1:min(len(places), 1+mostCallers)] {
		text += "\n\tcalled from " + caller.String()
	}
	return places[0].fault(errors.New(text))
}

// promotedMethodHint explains the panics of ixgo's own calls of promoted methods, which go through reflect.
func promotedMethodHint(value any) string {
	switch value {
	case "reflect: Call of unexported method", "reflect: Method index out of range":
		return "; if a struct of another cell gets an unexported method from an embedded interface, " +
			"the interpreter cannot call it: export the method"
	}
	return ""
}

// earlierName is how go/types spells a name from another cell.
var earlierName = regexp.MustCompile(`(?:"main"|\bmain)\.(\w+)`)

var inKernelCall = regexp.MustCompile(` in argument to ` + kernelName + `\.\w+\([^)]*\)`)

// explain gives an error of the checker its place, and a hint.
func (c *cell) explain(err error) error {
	var fault types.Error
	if !errors.As(err, &fault) {
		return err
	}
	message := strings.ReplaceAll(earlierName.ReplaceAllString(fault.Msg, "$1"), "@patch", "")
	message = inKernelCall.ReplaceAllString(message, "")
	return Place{c.number, max(1, c.place(fault.Pos).Line)}.fault(errors.New(message + c.hint(fault)))
}

func (c *cell) hint(fault types.Error) string {
	if strings.Contains(fault.Msg, "undefined") || strings.HasPrefix(fault.Msg, "unknown field") {
		return c.nearestName(fault)
	}
	for _, found := range earlierName.FindAllStringSubmatch(fault.Msg, -1) {
		if strings.HasPrefix(fault.Msg, "cannot use") && c.timesDeclared(found[1]) > 1 {
			return "; " + found[1] + " has been declared again, so run the cells that use it again"
		}
	}
	return ""
}

func (c *cell) timesDeclared(name string) (n int) {
	for _, pkg := range append(slices.Collect(maps.Keys(c.units)), c.pkg) {
		if pkg.Scope().Lookup(name) != nil {
			n++
		}
	}
	return n
}

func (c *cell) nearestName(fault types.Error) string {
	var name string
	var candidates []string
	isAt := func(n ast.Node) bool { return n.Pos() == fault.Pos }
	for n := range ast.Preorder(fileOf(c.all()...)) {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			if isAt(n.Sel) {
				return suggest.Hint(n.Sel.Name, namesOf(membersOf(c.info, n.X)))
			}
		case *ast.CompositeLit:
			for _, element := range n.Elts {
				if pair, ok := element.(*ast.KeyValueExpr); ok && isAt(pair) && strings.HasPrefix(fault.Msg, "unknown field") {
					return suggest.Hint(types.ExprString(pair.Key), namesOf(membersOf(c.info, n)))
				}
			}
		case *ast.Ident:
			if isAt(n) {
				name = n.Name
			} else if c.info.Defs[n] != nil && n.Name != bodyName {
				candidates = append(candidates, n.Name)
			}
		}
	}
	if path := importFor(name); path != "" && c.isSelected(fault.Pos) {
		return fmt.Sprintf("; add import %q", path)
	}
	candidates = slices.Concat(candidates, c.pkg.Scope().Parent().Names(), types.Universe.Names())
	return suggest.Hint(name, slices.DeleteFunc(candidates, func(other string) bool { return other == name || strings.HasPrefix(other, "·") }))
}

// isSelected reports whether the name at a position stands before a dot.
func (c *cell) isSelected(pos token.Pos) bool {
	for n := range ast.Preorder(fileOf(c.all()...)) {
		if selector, ok := n.(*ast.SelectorExpr); ok && selector.Pos() == pos {
			return true
		}
	}
	return false
}
