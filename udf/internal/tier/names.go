package tier

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

var builtins = strings.Fields(`abs aiter all anext any ascii bin bool breakpoint bytearray bytes callable chr
	classmethod compile complex copyright credits delattr dict dir divmod enumerate eval exec exit filter float
	format frozenset getattr globals hasattr hash help hex id input int isinstance issubclass iter len license
	list locals map max memoryview min next object oct open ord pow print property quit range repr reversed round
	set setattr slice sorted staticmethod str sum super tuple type vars zip Ellipsis NotImplemented
	ArithmeticError AssertionError AttributeError BaseException BaseExceptionGroup BlockingIOError BrokenPipeError
	BufferError BytesWarning ChildProcessError ConnectionAbortedError ConnectionError ConnectionRefusedError
	ConnectionResetError DeprecationWarning EOFError EncodingWarning EnvironmentError Exception ExceptionGroup
	FileExistsError FileNotFoundError FloatingPointError FutureWarning GeneratorExit IOError ImportError
	ImportWarning IndentationError IndexError InterruptedError IsADirectoryError KeyError KeyboardInterrupt
	LookupError MemoryError ModuleNotFoundError NameError NotADirectoryError NotImplementedError OSError
	OverflowError PendingDeprecationWarning PermissionError ProcessLookupError RecursionError ReferenceError
	ResourceWarning RuntimeError RuntimeWarning StopAsyncIteration StopIteration SyntaxError SyntaxWarning
	SystemError SystemExit TabError TimeoutError TypeError UnboundLocalError UnicodeDecodeError UnicodeEncodeError
	UnicodeError UnicodeTranslateError UnicodeWarning UserWarning ValueError Warning ZeroDivisionError`)

// IsBuiltin reports whether CPython has the name without an import.
func IsBuiltin(name string) bool { return slices.Contains(builtins, name) }

// Names that show that the source finds or makes variables at run time.
var reflective = []string{"globals", "vars", "eval", "exec", "NameError", "__builtins__"}

// resolveNames drops what the function does not need from the module, and
// reports a name that it needs and nobody defines.
func (d *Definition) resolveNames() error {
	needed := map[syntax.Node]bool{}
	var reads []*syntax.Name
	need := func(s syntax.Stmt) {
		if !needed[s] {
			needed[s] = true
			reads = append(reads, globalReads(s)...)
		}
	}
	optional := map[string][]syntax.Stmt{}
	for _, s := range d.Module.Body {
		names := onlyDefines(s)
		for _, name := range names {
			optional[name] = append(optional[name], s)
		}
		if names == nil || s == syntax.Stmt(d.Entry) {
			need(s)
		}
	}
	for i := 0; i < len(reads); i++ {
		if slices.Contains(reflective, reads[i].ID) {
			return nil
		}
		for _, s := range optional[reads[i].ID] {
			need(s)
		}
	}
	err := d.checkDefined(reads)
	d.Module.Body = slices.DeleteFunc(d.Module.Body, func(s syntax.Stmt) bool { return !needed[s] })
	return err
}

// globalReads returns the globals and built-ins that a top-level statement reads, at any depth.
func globalReads(s syntax.Stmt) []*syntax.Name {
	scope := syntax.ScopeOf(&syntax.Module{Body: []syntax.Stmt{s}})
	reads := scope.Reads
	for _, inner := range scope.Inner {
		reads = append(reads, syntax.FreeReads(inner)...)
	}
	return reads
}

// onlyDefines returns the names that s binds, if that is all that it does.
func onlyDefines(s syntax.Stmt) (names []string) {
	var aliases []*syntax.Alias
	switch s := s.(type) {
	case *syntax.FunctionDef:
		runs := s.Decorators != nil
		syntax.Walk(s.Args, func(n syntax.Node) bool {
			_, isCall := n.(*syntax.Call)
			runs = runs || isCall
			return !runs
		})
		if !runs {
			return []string{s.Name}
		}
	case *syntax.Import:
		aliases = s.Names
	case *syntax.ImportFrom:
		if s.Names[0].Name != "*" && s.Module != "__future__" {
			aliases = s.Names
		}
	}
	for _, alias := range aliases {
		names = append(names, alias.Binds())
	}
	return names
}

func (d *Definition) checkDefined(reads []*syntax.Name) error {
	if d.globals.Bindings["*"] != nil {
		return nil
	}
	known := slices.Concat(d.globals.Locals, builtins)
	annotations := map[syntax.Node]bool{}
	lazy := d.globals.Bindings["annotations"] != nil
	syntax.Walk(d.Module, func(n syntax.Node) bool {
		if global, ok := n.(*syntax.Global); ok {
			known = append(known, global.Names...)
		}
		if lazy {
			syntax.Walk(annotationOf(n), func(part syntax.Node) bool {
				annotations[part] = true
				return true
			})
		}
		return true
	})
	defined := map[string]bool{}
	for _, name := range known {
		defined[name] = true
	}
	for _, name := range reads {
		if !defined[name.ID] && !annotations[name] && !strings.HasPrefix(name.ID, "__") {
			return fmt.Errorf("line %d: NameError: name '%s' is not defined%s", name.Line, name.ID, d.hint(name.ID, known))
		}
	}
	return nil
}

func annotationOf(n syntax.Node) syntax.Expr {
	switch n := n.(type) {
	case *syntax.FunctionDef:
		return n.Returns
	case *syntax.Arg:
		return n.Annotation
	case *syntax.AnnAssign:
		return n.Annotation
	}
	return nil
}

var usualImports = map[string]string{
	"math": "import math", "re": "import re", "json": "import json", "np": "import numpy as np",
	"datetime": "from datetime import datetime", "date": "from datetime import date",
	"timedelta": "from datetime import timedelta", "Decimal": "from decimal import Decimal",
	"Optional": "from typing import Optional", "List": "from typing import List",
}

func (d *Definition) hint(name string, globals []string) string {
	if statement, ok := usualImports[name]; ok {
		return fmt.Sprintf("; add %q", statement)
	}
	return suggest.Hint(name, slices.Concat(syntax.ScopeOf(d.Entry).Locals, globals))
}

// Imported returns the full dotted name of everything that an import statement imports.
func Imported(statement syntax.Stmt) (names []string) {
	var prefix string
	if from, ok := statement.(*syntax.ImportFrom); ok {
		prefix = strings.Repeat(".", from.Level) + from.Module + "."
	}
	for _, n := range syntax.Children(statement) {
		names = append(names, prefix+n.(*syntax.Alias).Name)
	}
	return names
}
