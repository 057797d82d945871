package syntax

import (
	"fmt"
	"maps"
	"slices"
)

// The rules that the grammar cannot state, and that CPython's compiler checks after parsing.

// check refuses what the grammar allows but CPython's compiler does not.
func check(m *Module) {
	checkDepth(m, 0)
	checkFutures(m)
	enter(m, nil)
}

func checkDepth(n Node, depth int) {
	if depth > MaxDepth {
		failDeep(n)
	}
	for _, child := range Children(n) {
		checkDepth(child, depth+1)
	}
}

var futures = wordSet(`nested_scopes generators division absolute_import with_statement
	print_function unicode_literals generator_stop annotations`)

func checkFutures(m *Module) {
	leading := map[Node]bool{}
	for i, s := range m.Body {
		if from, ok := s.(*ImportFrom); ok && from.Module == "__future__" {
			leading[s] = true
		} else if _, isDocstring := s.(*ExprStmt); i > 0 || !isDocstring {
			break
		}
	}
	Walk(m, func(n Node) bool {
		if from, ok := n.(*ImportFrom); ok && from.Module == "__future__" {
			if !leading[n] {
				fail(n, "from __future__ imports must occur at the beginning of the file")
			}
			for _, alias := range from.Names {
				if !futures[alias.Name] {
					fail(alias, "future feature %s is not defined", alias.Name)
				}
			}
		}
		_, isExpr := n.(Expr)
		return !isExpr
	})
}

// place is where a node stands.
type place struct {
	owner  Node // whose scope it is in
	scope  *Scope
	outer  *place
	inLoop bool
	blocks int
}

func enter(owner Node, outer *place) {
	at := place{owner: owner, scope: ScopeOf(owner), outer: outer}
	for _, arg := range parametersOf(owner) {
		if at.scope.Bindings[arg.Name][0] != Node(arg) {
			fail(arg, "duplicate argument '%s' in function definition", arg.Name)
		}
	}
	if by := at.scope.Bindings["__debug__"]; by != nil {
		fail(by[0], "cannot assign to __debug__")
	}
	for _, g := range GeneratorsOf(owner) {
		if walruses := walrusesOf(g.Iter); walruses != nil {
			fail(walruses[0], "assignment expression cannot be used in a comprehension iterable expression")
		}
		if g.Async {
			at.needAsync(g, "asynchronous comprehension")
		}
	}
	_, inside := split(owner)
	for _, part := range inside {
		at.visit(part, owner)
	}
}

func (at place) visit(n, parent Node) {
	at.checkNode(n, parent)
	around, inside := split(n)
	var body []Stmt
	switch n := n.(type) {
	case *For:
		body = n.Body
	case *While:
		body = n.Body
	}
	switch n.(type) {
	case *For, *While, *Try, *With:
		if at.blocks++; at.blocks > maxBlocks {
			fail(n, "too many statically nested blocks")
		}
	}
	for _, child := range around {
		within := at
		if len(body) > 0 && child == Node(body[0]) {
			within.inLoop, body = true, body[1:]
		}
		within.visit(child, n)
	}
	if inside != nil {
		enter(n, &at)
	}
}

func (at place) checkNode(n, parent Node) {
	def, inDef := at.owner.(*FunctionDef)
	switch n := n.(type) {
	case *Return:
		if !inDef {
			fail(n, "'return' outside function")
		} else if def.Async && at.scope.Generator && n.Value != nil {
			fail(n, "'return' with value in async generator")
		}
	case *Break, *Continue:
		if !at.inLoop {
			fail(n, "'break' or 'continue' outside loop")
		}
	case *Yield, *YieldFrom:
		_, inLambda := at.owner.(*Lambda)
		_, from := n.(*YieldFrom)
		delegatesInAsync := from && inDef && def.Async
		if !inDef && !inLambda || delegatesInAsync {
			fail(n, "'yield' cannot stand here")
		}
	case *Await:
		at.needAsync(n, "'await'")
	case *For:
		if n.Async {
			at.needAsync(n, "'async for'")
		}
	case *With:
		if n.Async {
			at.needAsync(n, "'async with'")
		}
	case *Alias:
		if n.Name == "*" && at.outer != nil {
			fail(n, "import * only allowed at module level")
		}
	case *Starred:
		switch parent.(type) {
		case *Tuple, *List, *Set, *Call, *ClassDef, *Arg:
		default:
			fail(n, "cannot use a starred expression here")
		}
	case *NamedExpr:
		at.checkWalrus(n)
	case *Global:
		at.checkDeclared(n, n.Names)
	case *Nonlocal:
		at.checkDeclared(n, n.Names)
		for _, name := range n.Names {
			if !at.outer.encloses(name) {
				fail(n, "no binding for nonlocal '%s' found", name)
			}
		}
	case *Match:
		for i, c := range n.Cases {
			checkPattern(c.Pattern, i == len(n.Cases)-1 || c.Guard != nil, map[string]bool{})
		}
	}
}

func (at *place) needAsync(n Node, what string) {
	for ; GeneratorsOf(at.owner) != nil; at = at.outer {
		if _, lazy := at.owner.(*GeneratorExp); lazy {
			return
		}
	}
	if def, ok := at.owner.(*FunctionDef); !ok || !def.Async {
		fail(n, "%s outside async function", what)
	}
}

func (at *place) checkWalrus(n *NamedExpr) {
	for ; GeneratorsOf(at.owner) != nil; at = at.outer {
		if at.scope.IsLocal(n.Target.ID) {
			fail(n, "assignment expression cannot rebind comprehension iteration variable '%s'", n.Target.ID)
		}
		if _, inClass := at.outer.owner.(*ClassDef); inClass {
			fail(n, "assignment expression within a comprehension cannot be used in a class body")
		}
	}
}

// encloses reports whether a function at or around this place has the variable.
func (at *place) encloses(name string) bool {
	for ; at != nil && at.outer != nil; at = at.outer {
		if _, isClass := at.owner.(*ClassDef); isClass && name == "__class__" || !isClass && at.scope.IsLocal(name) {
			return true
		}
	}
	return false
}

func (at *place) checkDeclared(declaration Node, names []string) {
	before := func(n Node) bool {
		_, imported := n.(*Alias)
		a, b := n.Position(), declaration.Position()
		return !imported && (a.Line < b.Line || a.Line == b.Line && a.Col < b.Col)
	}
	for _, name := range names {
		if at.scope.Globals[name] && at.scope.Nonlocals[name] {
			fail(declaration, "name '%s' is nonlocal and global", name)
		}
		read := slices.ContainsFunc(at.scope.Reads, func(n *Name) bool { return n.ID == name && before(n) })
		if read || slices.ContainsFunc(at.scope.Bindings[name], before) {
			fail(declaration, "name '%s' is used before it is declared global or nonlocal", name)
		}
	}
}

// checkPattern adds the names that p captures to bound. Only a last pattern may match anything.
func checkPattern(p Pattern, last bool, bound map[string]bool) {
	switch p := p.(type) {
	case *MatchAs:
		if p.Pattern != nil {
			checkPattern(p.Pattern, last, bound)
		} else if !last {
			fail(p, "this pattern matches anything, and makes the remaining ones unreachable")
		}
	case *MatchOr:
		var first map[string]bool
		for i, alternative := range p.Patterns {
			names := maps.Clone(bound)
			checkPattern(alternative, last && i == len(p.Patterns)-1, names)
			if i == 0 {
				first = names
			} else if !maps.Equal(first, names) {
				fail(alternative, "alternative patterns bind different names")
			}
		}
		maps.Copy(bound, first)
	default:
		checkItems(p, bound)
	}
	if name := boundBy(p); name != "" {
		if bound[name] {
			fail(p, "multiple assignments to name '%s' in pattern", name)
		}
		bound[name] = true
	}
}

func checkItems(p Pattern, bound map[string]bool) {
	seen := map[string]bool{}
	for _, child := range Children(p) {
		if item, ok := child.(Pattern); ok {
			checkPattern(item, true, bound)
		}
		var key string
		switch child := child.(type) {
		case *MatchStar:
			key = "a starred name"
		case *Str:
			key = fmt.Sprintf("the key %q", child.Value)
		case *Int:
			key = "the key " + child.Value.String()
		default:
			continue
		}
		if seen[key] {
			fail(child, "%s stands twice in the pattern", key)
		}
		seen[key] = true
	}
}
