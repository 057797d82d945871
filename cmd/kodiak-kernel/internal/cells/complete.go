package cells

import (
	"context"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/interp"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/sql/statement"
)

const (
	// longestOperand bounds the search for the start of an expression.
	longestOperand = 4000
	// columnsTimeout is how long engines have to tell the columns of frames.
	columnsTimeout = 3 * time.Second
)

func isNamePart(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// Complete implements [jupyter.Interpreter]. It goes by types and by frames' columns, and runs no code.
func (s *Session) Complete(ctx context.Context, before, after string) (matches []string, start int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	start = len(strings.TrimRightFunc(before, isNamePart))
	var candidates []string
	if isSQL(before) {
		candidates = slices.AppendSeq(s.columns(ctx, before+after), maps.Keys(interp.Values[*frame.DataFrame](s.interp)))
	} else if quote := openString(before); quote >= 0 {
		start = quote + 1
		for _, name := range s.columns(ctx, before[interp.LastStatement(before[:quote]):quote], before) {
			if before[quote] == '"' {
				quoted := strconv.Quote(name)
				name = quoted[1 : len(quoted)-1]
			}
			candidates = append(candidates, name)
		}
	} else {
		candidates = s.names(before[:start])
	}
	for _, name := range candidates {
		if strings.HasPrefix(name, before[start:]) {
			matches = append(matches, name)
		}
	}
	slices.Sort(matches)
	return slices.Compact(matches), start
}

// names returns what can follow the text, which ends before a name.
func (s *Session) names(head string) (names []string) {
	view := s.interp.View(head[:interp.LastStatement(head)])
	if receiver, ok := strings.CutSuffix(strings.TrimSpace(head), "."); ok {
		if operand := lastOperand(receiver); operand != nil {
			return view.Members(operand)
		}
		return nil
	}
	for keyword := token.BREAK; keyword <= token.VAR; keyword++ {
		names = append(names, keyword.String())
	}
	return append(names, view.Names()...)
}

// scan visits the tokens of Go code, with their offsets.
func scan(code string, visit func(offset int, tok token.Token, literal string)) {
	file := token.NewFileSet().AddFile("", -1, len(code))
	var s scanner.Scanner
	s.Init(file, []byte(code), nil, 0)
	for pos, tok, literal := s.Scan(); tok != token.EOF; pos, tok, literal = s.Scan() {
		visit(file.Offset(pos), tok, literal)
	}
}

// openString returns where the string starts that the code ends in, or -1.
func openString(code string) int {
	quote := -1
	scan(code+"_", func(offset int, tok token.Token, literal string) {
		if tok == token.STRING && offset+len(literal) > len(code) {
			quote = offset
		}
	})
	return quote
}

// columns returns those of the frames that the first text names, or else the next text, or else of all frames.
func (s *Session) columns(ctx context.Context, texts ...string) (names []string) {
	ctx, cancel := context.WithTimeout(statement.OnlyQueries(ctx), columnsTimeout)
	defer cancel()
	frames := interp.Values[*frame.DataFrame](s.interp)
	for _, text := range texts {
		words := strings.FieldsFunc(text, func(r rune) bool { return !isNamePart(r) })
		named := maps.Clone(frames)
		if maps.DeleteFunc(named, func(name string, _ *frame.DataFrame) bool { return !slices.Contains(words, name) }); len(named) > 0 {
			frames = named
			break
		}
	}
	for _, df := range frames {
		if schema, err := df.Schema(ctx); err == nil {
			names = append(names, schema.Names()...)
		}
	}
	return names
}

// lastOperand returns the longest chain of names, calls and selectors that ends the text, or nil.
func lastOperand(text string) ast.Expr {
	for i := max(0, len(text)-longestOperand); i < len(text); i++ {
		continuesChain := i > 0 && (isNamePart(rune(text[i-1])) || text[i-1] == '.')
		if !isNamePart(rune(text[i])) || continuesChain {
			continue
		}
		switch e, err := parser.ParseExpr(text[i:]); e.(type) {
		case *ast.Ident, *ast.SelectorExpr, *ast.CallExpr, *ast.IndexExpr, *ast.IndexListExpr, *ast.CompositeLit:
			if err == nil {
				return e
			}
		}
	}
	return nil
}
