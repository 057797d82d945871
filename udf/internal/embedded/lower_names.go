package embedded

import (
	"strings"

	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Lowering of names: which scope owns each, and which are known before the module runs.

// scope is a module, a class, a function or a comprehension of the source.
type scope struct {
	parent *scope
	node   syntax.Node
	names  *syntax.Scope
	def    *def
	// variables maps the locals of a function to their lowered names.
	variables map[string]string
	// prefix starts the __qualname__ of what is defined here.
	prefix string
	// class is the variable that holds a class while its body runs, and afterwards for super().
	class string
	// private starts the real name of __x inside a class.
	private string
}

// enter starts a scope whose variables live in the current def.
func (l *lowerer) enter(n syntax.Node, prefix string) *scope {
	l.scope = &scope{
		parent: l.scope, node: n, names: syntax.ScopeOf(n), def: l.def,
		variables: map[string]string{}, prefix: prefix, private: l.scope.private,
	}
	if _, isClass := n.(*syntax.ClassDef); !isClass {
		for _, name := range l.scope.names.Locals {
			l.scope.variables[name] = l.declare(l.mangle(name))
		}
	}
	return l.scope
}

// declare adds a variable to the current def, and returns its lowered name.
func (l *lowerer) declare(name string) string {
	lowered := l.fresh("v")
	l.variables[lowered], l.def.locals = variable{name, l.def.name}, append(l.def.locals, lowered)
	return lowered
}

// use notes that the current def uses a variable of the scope.
func (l *lowerer) use(s *scope, lowered string) string {
	if s.def != l.def {
		s.def.captured[lowered] = true
	}
	return lowered
}

func (l *lowerer) leave() { l.scope = l.scope.parent }

func (l *lowerer) mangle(name string) string {
	if strings.HasPrefix(name, "__") && !strings.HasSuffix(name, "__") {
		return l.scope.private + name
	}
	return name
}

// owner returns the scope in which a name lives, or nil for a global or a built-in.
func (l *lowerer) owner(name string) *scope {
	for s := l.scope; s.parent != nil; s = s.parent {
		switch {
		case s.class != "" && s != l.scope:
		case s.names.Globals[name]:
			return nil
		case s.names.IsLocal(name):
			return s
		}
	}
	return nil
}

// survey learns what it takes to check names before anything runs.
func (l *lowerer) survey(module *syntax.Module) {
	l.top, l.ownNames, l.assigned = syntax.ScopeOf(module), map[string]bool{}, map[string]bool{}
	l.imported = map[string]value{}
	var visit func(s *syntax.Scope)
	visit = func(s *syntax.Scope) {
		for _, name := range s.Locals {
			l.ownNames[name] = true
		}
		for name := range s.Globals {
			l.assigned[name] = true
		}
		for _, inner := range s.Inner {
			visit(syntax.ScopeOf(inner))
		}
	}
	visit(l.top)
	syntax.Walk(module, func(n syntax.Node) bool {
		switch n := n.(type) {
		case *syntax.Assign:
			for _, target := range n.Targets {
				syntax.Walk(target, func(n syntax.Node) bool {
					if attr, ok := n.(*syntax.Attribute); ok {
						l.ownNames[attr.Attr] = true
					}
					return true
				})
			}
		case *syntax.Str:
			for _, word := range strings.FieldsFunc(n.Value[:min(len(n.Value), 200)], isFieldSeparator) {
				l.ownNames[word] = true // perhaps a field of a namedtuple
			}
		case *syntax.ImportFrom:
			if n.Names[0].Name == "*" {
				l.starImport = true
				for name := range moduleNamed(n, n.Module).attrs {
					l.assigned[name] = true
				}
			}
		}
		return true
	})
}

func (l *lowerer) isGlobal(name string) bool {
	return l.top.IsLocal(name) || l.assigned[name]
}

func (l *lowerer) global(name string) int {
	if _, ok := l.globals[name]; !ok {
		l.globals[name] = len(l.globals)
	}
	return l.globals[name]
}

// known returns what an expression is sure to give if it gives anything: a
// built-in, something imported once, or an attribute of a module. Otherwise it is nil.
func (l *lowerer) known(e syntax.Expr) value {
	switch e := e.(type) {
	case *syntax.Name:
		switch {
		case l.owner(e.ID) != nil:
		case !l.isGlobal(e.ID):
			return builtins.attrs[e.ID]
		case len(l.top.Bindings[e.ID]) == 1 && !l.assigned[e.ID]:
			return l.imported[e.ID]
		}
	case *syntax.Attribute:
		switch owner := l.known(e.Value).(type) {
		case *module:
			return member(e, owner, e.Attr)
		case *class:
			if owner.lookup(e.Attr) == nil && typeClass.lookup(e.Attr) == nil && owner.mayHave(e.Attr) {
				panic(decline(e, "%s.%s", owner.name, e.Attr))
			}
		}
	}
	return nil
}

func member(n syntax.Node, m *module, name string) value {
	if m.attrs[name] == nil {
		panic(decline(n, "%s.%s", m.name, name))
	}
	return m.attrs[name]
}

// attribute returns an attribute's real name, and declines one that can only be a built-in's that is missing here.
func (l *lowerer) attribute(n *syntax.Attribute) string {
	name := l.mangle(n.Attr)
	if l.ownNames[name] || name == "__dict__" || objectClass.attrs[name] != nil {
		return name
	}
	lacked := isDunder(name)
	for _, c := range builtinClasses {
		if c.attrs[name] != nil {
			return name
		}
		lacked = lacked || hasWord(c.lacks, name)
	}
	if lacked {
		panic(decline(n, "the attribute %s", name))
	}
	return name
}

func (l *lowerer) load(n *syntax.Name) string {
	s := l.owner(n.ID)
	switch {
	case s == nil:
		return l.loadGlobal(n)
	case s.class == "":
		return l.use(s, s.variables[n.ID])
	}
	name, global := l.mangle(n.ID), l.globalReader(n.ID)
	return l.apply(n, func(t *thread, a args) value {
		if v := a[0].(*class).attrs[name]; v != nil {
			return v
		}
		return global(t, nil)
	}, s.class)
}

func (l *lowerer) loadGlobal(n *syntax.Name) string {
	if v := l.known(n); v != nil {
		return l.constant(v)
	}
	mayExistInCPython := l.starImport || isDunder(n.ID) || hasWord(missingBuiltins, n.ID)
	if l.mangle(n.ID) != n.ID || !l.isGlobal(n.ID) && mayExistInCPython {
		panic(decline(n, "the name %s", n.ID))
	}
	return l.apply(n, l.globalReader(n.ID))
}

func (l *lowerer) globalReader(name string) operation {
	index, fallback, name := l.global(name), builtins.attrs[name], l.mangle(name)
	return func(t *thread, _ args) value {
		switch v := t.globals[index]; {
		case v != nil:
			return v
		case fallback != nil:
			return fallback
		case hasWord(missingBuiltins, name):
			panic(refusal("the name %s", name))
		}
		panic(exceptionf(nameErrorClass, "name '%s' is not defined", name))
	}
}

// variable returns the lowered name to assign for a function's variable, and "" for any other name.
func (l *lowerer) variable(name string) string {
	s := l.owner(name)
	if s == nil || s.class != "" {
		return ""
	}
	if s.def != l.def {
		l.def.nonlocals[s.variables[name]] = true
	}
	return l.use(s, s.variables[name])
}

// store returns the statement that assigns to a name.
func (l *lowerer) store(n syntax.Node, name, expr string) string {
	if variable := l.variable(name); variable != "" {
		return variable + " = " + expr
	}
	if s := l.owner(name); s != nil {
		name = l.mangle(name)
		if isDunder(name) && !isSpecialMethod(name) {
			panic(decline(n, "the special name %s", name))
		}
		return l.apply(n, func(_ *thread, a args) value {
			c := a[0].(*class)
			c.define(name, a[1])
			c.defined = append(c.defined, name)
			checkItems(len(c.defined))
			return a[1]
		}, s.class, expr)
	}
	index := l.global(name)
	return l.apply(n, func(t *thread, a args) value {
		t.globals[index] = a[0]
		return a[0]
	}, expr)
}

func isSpecialMethod(name string) bool {
	for op := range operator(len(operatorNames)) {
		if name == op.method("") || op < opEq && (name == op.method("r") || name == op.method("i")) {
			return true
		}
	}
	return hasWord(specialMethods, name)
}

func (l *lowerer) unbind(n syntax.Node, name string) {
	if variable := l.variable(name); variable != "" {
		l.emit("del ", variable)
		return
	}
	if l.owner(name) != nil {
		panic(decline(n, "del in the body of a class"))
	}
	index := l.global(name)
	l.emit(l.apply(n, func(t *thread, _ args) value {
		if t.globals[index] == nil {
			panic(exceptionf(nameErrorClass, "name '%s' is not defined", name))
		}
		t.globals[index] = nil
		return none
	}))
}

func (l *lowerer) importAs(n syntax.Node, name string, v value) {
	l.emit(l.store(n, name, l.constant(v)))
	if l.scope.parent == nil && l.def.indent == 0 {
		l.imported[name] = v
	}
}

func moduleNamed(n syntax.Node, name string) *module {
	if modules[name] == nil {
		panic(decline(n, "the module %s", name))
	}
	return modules[name]
}

func (l *lowerer) importModules(n *syntax.Import) {
	for _, alias := range n.Names {
		m, name := moduleNamed(n, alias.Name), alias.AsName
		if name == "" {
			name, _, _ = strings.Cut(alias.Name, ".")
			m = moduleNamed(n, name)
		}
		l.importAs(n, name, m)
	}
}

// starModules can be imported with *: all that they have here is public in CPython.
const starModules = "collections datetime decimal functools itertools math statistics string typing"

func (l *lowerer) importFrom(n *syntax.ImportFrom) {
	m := moduleNamed(n, strings.Repeat(".", n.Level)+n.Module)
	for _, alias := range n.Names {
		switch {
		case alias.Name == "*" && hasWord(starModules, m.name):
			for name, v := range m.attrs {
				l.emit(l.store(n, name, l.constant(v)))
			}
		case alias.AsName != "":
			l.importAs(n, alias.AsName, member(n, m, alias.Name))
		default:
			l.importAs(n, alias.Name, member(n, m, alias.Name))
		}
	}
}
