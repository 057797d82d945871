package syntax

import (
	"slices"
	"strings"
)

// Which names a scope binds and reads. All tiers resolve names by this.

// Scope describes the names of a module, a class, a def, a lambda or a comprehension.
type Scope struct {
	// Locals are the names that it binds, parameters first, each once.
	Locals []string
	// Bindings lists, for each name, the nodes that bind or delete it here:
	// a [Name], an [Arg], an [Alias], a def, a class, a handler or a pattern.
	Bindings map[string][]Node
	// Globals and Nonlocals are the names that it declares so. They are not Locals.
	Globals, Nonlocals map[string]bool
	// Reads are the names that it reads itself, local or not.
	Reads []*Name
	// Inner are the nodes directly inside it that have scopes of their own.
	Inner []Node
	// Generator is set if it yields.
	Generator bool
}

// IsLocal reports whether name is one of Locals.
func (s *Scope) IsLocal(name string) bool {
	return s.Bindings[name] != nil && !s.Globals[name] && !s.Nonlocals[name]
}

// ScopeOf analyses a node that has a scope. Defaults, annotations, decorators
// and a comprehension's first iterable belong to the scope around it.
func ScopeOf(n Node) *Scope {
	s := &Scope{Bindings: map[string][]Node{}, Globals: map[string]bool{}, Nonlocals: map[string]bool{}}
	_, inside := split(n)
	for _, arg := range parametersOf(n) {
		s.bind(arg.Name, arg)
	}
	for _, g := range GeneratorsOf(n) {
		s.store(g.Target)
	}
	_, isDef := n.(*FunctionDef)
	c := collector{Scope: s, comprehension: GeneratorsOf(n) != nil, function: isDef}
	for _, part := range inside {
		Walk(part, c.visit)
	}
	s.Locals = slices.DeleteFunc(s.Locals, func(name string) bool { return !s.IsLocal(name) })
	return s
}

// All returns every parameter.
func (a *Arguments) All() []*Arg {
	all := slices.Concat(a.Args, []*Arg{a.VarArg}, a.KwOnly, []*Arg{a.KwArg})
	return slices.DeleteFunc(all, func(arg *Arg) bool { return arg == nil })
}

// Binds returns the name that an import binds.
func (a *Alias) Binds() string {
	if a.AsName != "" {
		return a.AsName
	}
	top, _, _ := strings.Cut(a.Name, ".")
	return top
}

func parametersOf(n Node) []*Arg {
	switch n := n.(type) {
	case *FunctionDef:
		return n.Args.All()
	case *Lambda:
		return n.Args.All()
	}
	return nil
}

// GeneratorsOf returns the for clauses of a comprehension, and nil for any other node.
func GeneratorsOf(n Node) []*Comprehension {
	switch n := n.(type) {
	case *ListComp:
		return n.Generators
	case *SetComp:
		return n.Generators
	case *DictComp:
		return n.Generators
	case *GeneratorExp:
		return n.Generators
	}
	return nil
}

// split sorts the parts of a node by whether they run around its scope or in
// it. A node without a scope has nothing inside.
func split(n Node) (around, inside []Node) {
	parts := Children(n)
	switch n := n.(type) {
	case *Module:
		return nil, parts
	case *Lambda:
		return parts[:1], parts[1:]
	case *FunctionDef, *ClassDef:
		for _, part := range parts {
			if _, isStmt := part.(Stmt); isStmt {
				inside = append(inside, part)
			} else {
				around = append(around, part)
			}
		}
		return around, inside
	case *ListComp, *SetComp, *DictComp, *GeneratorExp:
		generators := GeneratorsOf(n)
		for _, g := range generators {
			inside = append(inside, Children(g)[1:]...)
		}
		return inside[:1], slices.Concat(inside[1:], parts[:len(parts)-len(generators)])
	}
	return parts, nil
}

func (s *Scope) bind(name string, by Node) {
	if name == "" {
		return
	}
	if s.Bindings[name] == nil {
		s.Locals = append(s.Locals, name)
	}
	s.Bindings[name] = append(s.Bindings[name], by)
}

// store binds the names of a target.
func (s *Scope) store(target Expr) {
	Walk(target, func(n Node) bool {
		switch n := n.(type) {
		case *Name:
			s.bind(n.ID, n)
		case *Attribute, *Subscript:
			Walk(n, collector{Scope: s}.visit)
			return false
		}
		return true
	})
}

type collector struct {
	*Scope
	comprehension, function bool
}

// visit records what n does to the scope, and reports whether its children remain to be visited.
func (c collector) visit(n Node) bool {
	if targets := targetsOf(n); targets != nil {
		for _, child := range Children(n) {
			e, isExpr := child.(Expr)
			_, isWalrus := n.(*NamedExpr)
			annotated, _ := n.(*AnnAssign)
			switch {
			case annotated != nil && e == annotated.Annotation && c.function: // never evaluated
			case !isExpr || !slices.Contains(targets, e):
				Walk(child, c.visit)
			case !isWalrus || !c.comprehension:
				c.store(e)
			}
		}
		if aug, ok := n.(*AugAssign); ok {
			if name, ok := aug.Target.(*Name); ok {
				c.Reads = append(c.Reads, name)
			}
		}
		return false
	}
	c.bind(boundBy(n), n)
	switch n := n.(type) {
	case *Name:
		c.Reads = append(c.Reads, n)
	case *Global:
		mark(c.Globals, n.Names)
	case *Nonlocal:
		mark(c.Nonlocals, n.Names)
	case *Yield, *YieldFrom:
		c.Generator = true
	case *FunctionDef, *ClassDef, *Lambda, *ListComp, *SetComp, *DictComp, *GeneratorExp:
		c.Inner = append(c.Inner, n)
		around, _ := split(n)
		for _, part := range around {
			Walk(part, c.visit)
		}
		if !c.comprehension && GeneratorsOf(n) != nil {
			for _, walrus := range walrusesOf(n) {
				c.store(walrus.Target)
			}
		}
		return false
	}
	return true
}

func mark(set map[string]bool, names []string) {
	for _, name := range names {
		set[name] = true
	}
}

// walrusesOf finds the := in a comprehension, which bind in the scope around it.
func walrusesOf(comprehension Node) (found []*NamedExpr) {
	Walk(comprehension, func(n Node) bool {
		if walrus, ok := n.(*NamedExpr); ok {
			found = append(found, walrus)
		}
		_, isLambda := n.(*Lambda)
		return !isLambda
	})
	return found
}

func targetsOf(n Node) []Expr {
	switch n := n.(type) {
	case *Assign:
		return n.Targets
	case *Delete:
		return n.Targets
	case *AugAssign:
		return []Expr{n.Target}
	case *AnnAssign:
		return []Expr{n.Target}
	case *For:
		return []Expr{n.Target}
	case *WithItem:
		return []Expr{n.Target}
	case *NamedExpr:
		return []Expr{n.Target}
	}
	return nil
}

// boundBy returns the name that n binds without a target, or "".
func boundBy(n Node) string {
	switch n := n.(type) {
	case *FunctionDef:
		return n.Name
	case *ClassDef:
		return n.Name
	case *Alias:
		return n.Binds()
	case *ExceptHandler:
		return n.Name
	case *MatchAs:
		return n.Name
	case *MatchStar:
		return n.Name
	case *MatchMapping:
		return n.Rest
	}
	return ""
}

// FreeReads returns the names that a node with a scope reads from outside it,
// at any depth. For a top-level def they are globals and built-ins.
func FreeReads(n Node) []*Name {
	s := ScopeOf(n)
	isLocal := func(name *Name) bool { return s.IsLocal(name.ID) }
	free := slices.DeleteFunc(slices.Clone(s.Reads), isLocal)
	_, isClass := n.(*ClassDef)
	for _, inner := range s.Inner {
		reads := FreeReads(inner)
		if !isClass {
			reads = slices.DeleteFunc(reads, isLocal)
		}
		free = append(free, reads...)
	}
	return free
}
