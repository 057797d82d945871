package interp

import (
	"go/scanner"
	"go/token"
	"strings"
)

// statement is one import, declaration or statement at the top of a cell. Go's
// parser takes no mix of those, so each is parsed by itself.
type statement struct {
	code  string
	start int // in the cell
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
			start, current = offset, statement{start: offset, line: file.Line(pos), first: tok}
		}
		switch tok {
		case token.LPAREN, token.LBRACK, token.LBRACE:
			depth++
		case token.RPAREN, token.RBRACK, token.RBRACE:
			depth--
		case token.IF, token.FOR, token.SWITCH:
			inHeader = inHeader || depth == 0
		case token.SEMICOLON, token.EOF:
			endsStatement := depth <= 0 && (!inHeader || literal == "\n")
			if start >= 0 && (tok == token.EOF || endsStatement) {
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

// IsComplete reports whether code can run without more lines.
func IsComplete(code string) bool {
	_, finished := split(code)
	return finished
}

// LastStatement returns where the last statement of code starts, or the end of code if that one is finished and closed.
func LastStatement(code string) int {
	statements, _ := split(code + "_")
	if len(statements) == 0 {
		return len(code)
	}
	return min(statements[len(statements)-1].start, len(code))
}
