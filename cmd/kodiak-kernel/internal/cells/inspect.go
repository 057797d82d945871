package cells

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/interp"
)

const displayHelp = `func Display(values ...any) error

Display shows a value in the middle of a cell, as the cell's last one is shown.`

// Inspect implements [jupyter.Interpreter]. Among the arguments of a call, it describes the function.
func (s *Session) Inspect(before, after string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if isSQL(before) {
		return ""
	}
	var ends []string // the texts that end in what may be meant, the likeliest last
	scan(before, func(offset int, tok token.Token, _ string) {
		if tok == token.LPAREN {
			ends = append(ends, before[:offset])
		} else if tok == token.RPAREN && len(ends) > 0 {
			ends = ends[:len(ends)-1]
		}
	})
	if openString(before) < 0 {
		ends = append(ends, before+after[:len(after)-len(strings.TrimLeftFunc(after, isNamePart))])
	}
	view := s.interp.View(before[:interp.LastStatement(before)])
	for _, text := range slices.Backward(ends) {
		if object := namedAtEnd(view, text); object != nil {
			return s.describe(object)
		}
	}
	return ""
}

func namedAtEnd(view *interp.View, text string) types.Object {
	if strings.TrimSpace(text[max(0, len(text)-1):]) == "" {
		return nil
	}
	switch e := lastOperand(text).(type) {
	case nil:
		return nil
	case *ast.CallExpr:
		return view.Object(e.Fun)
	case *ast.IndexExpr:
		return view.Object(e.X)
	default:
		return view.Object(e)
	}
}

func (s *Session) describe(object types.Object) string {
	if object.Name() == displayName && object.Pkg() == nil {
		return displayHelp
	}
	declaration, comment := documentation(object)
	if object.Pkg() != nil && object.Pkg().Path() == "main" {
		comment = s.interp.Comment(object)
	}
	return strings.TrimSpace(declaration + "\n\n" + comment)
}
