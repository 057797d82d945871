package compiled

import (
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Names. A variable has no place in memory: it is a slot of c.vars that holds its current
// [value]. Globals are computed once and kept, and built-ins and modules resolve to the
// runtime.

// frame is one run of a function or a comprehension. Calls are inlined, so the
// variables of all running frames lie on one stack, [unit.vars].
type frame struct {
	fn     *function
	names  []string
	base   int    // where its variables start
	parent *frame // the scope around it
	caller *frame
	unit   *unit
	ended  bool

	returned        *join
	broken, skipped *join        // where break and continue go
	yield           func(*value) // compiles the consumer of a generator
}

func (c *compiler) push(fn *function, names []string, parent *frame) *frame {
	f := &frame{fn: fn, names: names, base: len(c.vars), parent: parent, caller: c.frame, unit: c.unit}
	for range names {
		c.vars = append(c.vars, unbound)
	}
	c.frame = f
	return f
}

func (c *compiler) pop(f *frame) {
	f.ended, c.frame, c.vars = true, f.caller, c.vars[:f.base]
}

func (c *compiler) scopeOf(n syntax.Node) *syntax.Scope {
	if c.scopes[n] == nil {
		c.scopes[n] = syntax.ScopeOf(n)
	}
	return c.scopes[n]
}

// variable finds a name in the scopes from f outward, or returns nil.
func (c *compiler) variable(f *frame, name string) **value {
	for ; f != nil; f = f.parent {
		i := slices.Index(f.names, name)
		switch {
		case i < 0:
		case f == c.module && f.ended:
			return nil
		case f.ended || f.unit != c.unit:
			c.decline("the variable %s is used by a function that outlives it or is recursive", name)
		default:
			return &c.vars[f.base+i]
		}
	}
	return nil
}

func (c *compiler) bind(name string, v *value) {
	if name == "" || c.b.Dead {
		return
	}
	cell := c.variable(c.frame, name)
	if cell == nil {
		c.decline("the global variable %s is changed", name)
	}
	*cell = v
}

// peek returns what a name holds, without checking that it is bound, or nil for a built-in.
func (c *compiler) peek(name string) *value {
	if cell := c.variable(c.frame, name); cell != nil {
		return *cell
	}
	if global, ok := c.globals[name]; ok && !c.frame.fn.runtime {
		return c.recall(global)
	}
	return nil
}

func (c *compiler) read(name string) *value {
	v := c.peek(name)
	switch {
	case v == nil:
		return c.builtin(name)
	case v.kind() == kUnbound:
		return c.bail("a variable is read before it is set")
	case v.kind() == kUnion && v.items[0].kind() == kUnbound:
		if !c.frame.fn.runtime {
			c.bailIf(c.b.Binary(ir.Eq, v.word, ir.I(int64(kUnbound))), "a variable is read before it is set")
		}
		if len(v.items) == 2 {
			v = c.narrow(v, *v.items[1])
		} else {
			v = c.narrow(v, value{t: unionOf(v.t.items[1:]), word: v.word, items: v.items[1:]})
		}
	}
	if v.kind() == kOpaque {
		c.decline("%s", v.t.static)
	}
	if _, ok := v.t.static.(caughtException); ok {
		return c.bail("the text of an exception is needed")
	}
	return v
}

// namespace is a module, by the prefix of its functions in the runtime.
type namespace string

// builtin resolves a name that the source does not define.
func (c *compiler) builtin(name string) *value {
	if c.frame.fn.runtime {
		if n, ok := c.layout.named(name); ok {
			return integer(n)
		}
		if intrinsics[name] != nil {
			return c.static(intrinsic(name))
		}
		if class, ok := libraryExceptions[name]; ok {
			return c.static(class)
		}
		if fn := c.runtimeFunction(name); fn != nil {
			return c.static(fn)
		}
	}
	for _, module := range c.starred {
		if c.frame.fn.runtime {
			break
		}
		if v := c.member(string(module), name); v != nil {
			return v
		}
	}
	if name == "__name__" {
		return c.text(tier.ModuleName)
	}
	if _, ok := exceptionParents[name]; ok {
		return c.static(exceptionClass(name))
	}
	if v := c.member("builtin", name); v != nil {
		return v
	}
	c.decline("the name %s is not known to the compiler", name)
	return nil
}

// member returns a function or a constant of the runtime, or nil.
func (c *compiler) member(prefix, name string) *value {
	full := prefix + "_" + name
	switch fn := c.runtimeFunction(full); {
	case strings.HasPrefix(name, "_"):
		return nil
	case intrinsics[full] != nil:
		return c.static(intrinsic(full))
	case libraryExceptions[full] != "":
		return c.static(libraryExceptions[full])
	case fn == nil:
		return nil
	case fn.marks["property"]:
		return c.runtime(full)
	default:
		return c.static(fn)
	}
}

var modules = map[string]namespace{
	"math": "math", "re": "re", "datetime": "dt", "string": "string", "collections": "collections",
	"itertools": "itertools", "functools": "functools", "operator": "operator", "bisect": "bisect",
	"sys": "sys", "calendar": "calendar", "heapq": "heapq", "logging": "logging", "pandas": "pandas",
	"json": "json", "hashlib": "hashlib", "hmac": "hmac", "base64": "base64", "binascii": "binascii", "zlib": "zlib",
}

// harmlessModules may be imported so long as compiled code does not use them.
var harmlessModules = strings.Fields("__future__ typing collections.abc decimal statistics")

func (c *compiler) importModule(name string) *value {
	if prefix, ok := modules[name]; ok {
		return c.static(prefix)
	}
	if !slices.Contains(harmlessModules, name) {
		c.decline("the module %s is not compiled", name)
	}
	return &value{t: opaque("the module " + name + " is not compiled")}
}

// importAll takes "from math import *", and the same from datetime, where it cannot replace a name.
func (c *compiler) importAll(module namespace) {
	isTaken := func(v *value) bool {
		_, isModule := v.t.static.(namespace)
		return v != unbound && !isModule
	}
	isSafe := module == "math" || module == "dt" && !slices.ContainsFunc([]string{"datetime", "time"}, func(name string) bool { return c.peek(name) != nil })
	if !isSafe || slices.ContainsFunc(c.vars, isTaken) || !slices.Contains(c.fn.Module.Body, c.node.(syntax.Stmt)) {
		c.decline("this import * is not compiled")
	}
	c.starred = append(c.starred, module)
}

// isTypeAlias recognises Number = Union[int, float] at the top level, which only annotations may use.
func (c *compiler) isTypeAlias(s *syntax.Assign) bool {
	generic, ok := s.Value.(*syntax.Subscript)
	if !ok || c.frame != c.module {
		return false
	}
	origin := generic.Value
	if member, ok := origin.(*syntax.Attribute); ok {
		origin = member.Value
	}
	name, ok := origin.(*syntax.Name)
	if !ok || c.peek(name.ID) == nil {
		return false
	}
	why, _ := c.peek(name.ID).t.static.(string)
	return strings.HasPrefix(why, "typing.") || strings.HasPrefix(why, "the module typing ")
}

func (c *compiler) importFrom(s *syntax.ImportFrom) {
	if s.Level > 0 {
		c.decline("a relative import")
	}
	prefix := namespace("jsondecoder")
	if s.Module != "json.decoder" {
		prefix, _ = c.importModule(s.Module).t.static.(namespace)
	}
	for _, alias := range s.Names {
		if alias.Name == "*" {
			c.importAll(prefix)
			continue
		}
		v := c.member(string(prefix), alias.Name)
		if v == nil && c.module.ended {
			c.decline("%s.%s is not compiled", s.Module, alias.Name) // and may not exist
		} else if v == nil {
			v = &value{t: opaque(s.Module + "." + alias.Name + " is not compiled")}
		}
		c.bind(alias.Binds(), v)
	}
}
