package cells

import (
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"maps"
	"slices"
	"strings"
)

// statement is one import, declaration or statement at the top of a cell. The
// interpreter cannot take a mix of those at once, so each is run by itself.
type statement struct {
	code  string
	line  int // from 1
	first token.Token
}

// split cuts a cell into statements, and reports whether the last is finished.
func split(cell string) (statements []statement, finished bool) {
	file := token.NewFileSet().AddFile("", -1, len(cell))
	var s scanner.Scanner
	openText := false
	s.Init(file, []byte(cell), func(_ token.Position, message string) {
		openText = openText || strings.HasPrefix(message, "raw string") || strings.HasPrefix(message, "comment not")
	}, 0)
	var current statement
	start, depth := -1, 0
	inHeader := false // of an if, for or switch, where a semicolon ends nothing
	for {
		pos, tok, literal := s.Scan()
		offset := file.Offset(pos)
		if start < 0 && tok != token.SEMICOLON && tok != token.EOF {
			start, current = offset, statement{line: file.Line(pos), first: tok}
		}
		switch tok {
		case token.LPAREN, token.LBRACK, token.LBRACE:
			depth++
		case token.RPAREN, token.RBRACK, token.RBRACE:
			depth--
		case token.IF, token.FOR, token.SWITCH:
			inHeader = inHeader || depth == 0
		case token.SEMICOLON, token.EOF:
			if start >= 0 && (tok == token.EOF || depth <= 0 && (!inHeader || literal == "\n")) {
				current.code = cell[start:offset]
				statements, start, inHeader = append(statements, current), -1, false
				openText = openText || tok == token.EOF
			}
			if tok == token.EOF {
				return statements, !openText
			}
		}
	}
}

// syntax parses the statement, which starts at the returned position.
func (s statement) syntax() (node ast.Node, base token.Pos, err error) {
	parse := func(before, after string) (*ast.File, token.Pos, error) {
		file, err := parser.ParseFile(token.NewFileSet(), "", before+s.code+after, parser.SkipObjectResolution)
		return file, token.Pos(1 + len(before)), err
	}
	if slices.Contains([]token.Token{token.IMPORT, token.FUNC, token.TYPE, token.VAR, token.CONST}, s.first) {
		file, base, err := parse("package p;", "")
		if err == nil {
			return file.Decls[0], base, nil
		} else if s.first != token.FUNC || !strings.HasSuffix(strings.TrimSpace(s.code), ")") {
			return nil, 0, err
		}
	}
	file, base, err := parse("package p;func _(){", "\n}")
	if err != nil {
		return nil, 0, err
	}
	return file.Decls[0].(*ast.FuncDecl).Body.List[0], base, nil
}

// guarded returns the statement's code with a check for an interrupt at the top
// of each loop, and a recover at the top of each function literal that starts a
// goroutine, where a panic would end the kernel.
//
// The interpreter has its own way to stop, but after that every closure from an
// earlier cell returns zero values without running.
func (s statement) guarded(node ast.Node, base token.Pos) string {
	additions := map[token.Pos]string{}
	ast.Inspect(node, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.ForStmt:
			additions[n.Body.Lbrace] = hooks + ".Poll();"
		case *ast.RangeStmt:
			additions[n.Body.Lbrace] = hooks + ".Poll();"
		case *ast.GoStmt:
			if literal, ok := n.Call.Fun.(*ast.FuncLit); ok {
				additions[literal.Body.Lbrace] = "defer func() { r := recover(); " + hooks + ".Panicked(r) }();"
			}
		}
		return true
	})
	code := s.code
	for _, brace := range slices.Backward(slices.Sorted(maps.Keys(additions))) {
		code = code[:brace-base+1] + additions[brace] + code[brace-base+1:]
	}
	return code
}
