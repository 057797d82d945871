package compiled

import (
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// A call is resolved at compile time, and is inlined unless the callee is recursive or shared
// (see unit.go). A method is the runtime's function whose name starts with the receiver's
// kind.

// function is a def or a lambda, of the user's or of the runtime.
type function struct {
	name     string
	node     syntax.Node
	params   *syntax.Arguments
	body     []syntax.Stmt
	parent   *frame
	defaults map[*syntax.Arg]kept
	runtime  bool
	marks    map[string]bool // a runtime function's decorators
}

// isRaw reports whether the function's integer operators are the machine's.
func (fn *function) isRaw() bool { return fn.runtime && !fn.marks["checked"] }

// isBrief reports whether the function's own loops end within one pass over memory.
func (fn *function) isBrief() bool { return fn.runtime && !fn.marks["endless"] }

// takes reports whether the number of arguments may suit the function.
func (fn *function) takes(args arguments) bool {
	given, params := len(args.positional), fn.params.Args
	if given >= len(params) {
		return given == len(params) || fn.params.VarArg != nil
	}
	return params[given].Default != nil || len(args.names) > 0
}

type arguments struct {
	positional []*value
	names      []string
	named      []*value
}

// maxInlining bounds the depth of calls, none of which is recursive.
const maxInlining = 200

func (c *compiler) define(node syntax.Node, name string, params *syntax.Arguments, body []syntax.Stmt) *value {
	fn := &function{name: name, node: node, params: params, body: body, parent: c.frame, defaults: map[*syntax.Arg]kept{}}
	fn.runtime, fn.marks = c.frame.fn.runtime, c.frame.fn.marks
	if params.KwArg != nil {
		c.decline("** parameters are not compiled")
	}
	if len(c.scopeOf(node).Globals) > 0 && c.frame != c.module {
		c.decline("global in a nested function")
	}
	for _, p := range params.All() {
		switch {
		case p.Default == nil:
		case c.frame == c.module:
			fn.defaults[p] = c.keep(c.expr(p.Default))
			c.lasting = append(c.lasting, fn.defaults[p].t)
		default:
			fn.defaults[p] = kept{value: c.expr(p.Default)}
		}
	}
	if c.frame != c.module || c.innermost != nil {
		return fleeting(fn)
	}
	if c.functions[node] == nil {
		c.functions[node] = fn
	}
	*c.functions[node] = *fn
	return c.static(c.functions[node])
}

func (c *compiler) callExpr(e *syntax.Call) *value {
	if display := c.asDisplay(e); display != nil {
		return c.dict(display)
	}
	attr, ok := e.Func.(*syntax.Attribute)
	if !ok {
		callee := c.expr(e.Func)
		if v := c.shortcut(callee, e); v != nil {
			return v
		}
		return c.call(callee, c.arguments(e, callee))
	}
	return c.split(c.expr(attr.Value), func(receiver *value) *value {
		callee := c.attribute(receiver, attr.Attr)
		return c.call(callee, c.arguments(e, callee))
	})
}

func (c *compiler) arguments(e *syntax.Call, callee *value) (args arguments) {
	fn, _ := callee.t.static.(*function)
	last := len(e.Args) - 1
	endsInSpread := last >= 0 && isStarred(e.Args[last]) && len(e.Keywords) == 0
	if endsInSpread && fn != nil && fn.params.VarArg == nil {
		args.positional = c.exprs(e.Args[:last])
		required := slices.DeleteFunc(slices.Clone(fn.params.Args), func(p *syntax.Arg) bool { return p.Default != nil })
		spread := c.spread(c.expr(e.Args[last].(*syntax.Starred).Value), max(len(required)-len(args.positional), 0))
		return arguments{positional: append(args.positional, spread...)}
	}
	if fn != nil && fn.marks["silent"] {
		args.positional = mapped(e.Args, c.discard)
	} else {
		args.positional = c.exprs(e.Args)
	}
	for _, k := range e.Keywords {
		if k.Name == "" {
			c.decline("** arguments are not compiled")
		}
		args.names, args.named = append(args.names, k.Name), append(args.named, c.expr(k.Value))
	}
	return args
}

// discard compiles what can be seen of an expression whose text nobody reads. A caught exception may be part of it.
func (c *compiler) discard(e syntax.Expr) *value {
	switch e := e.(type) {
	case *syntax.Starred:
		c.iterate(c.expr(e.Value), func(*value) {})
		return none
	case *syntax.JoinedStr:
		isFormatted := func(part syntax.Expr) bool {
			field, ok := part.(*syntax.FormattedValue)
			return ok && field.Spec != nil // which may raise
		}
		if !slices.ContainsFunc(e.Values, isFormatted) {
			mapped(e.Values, c.discard)
			return none
		}
	case *syntax.FormattedValue:
		return c.discard(e.Value)
	case *syntax.Name:
		if v := c.peek(e.ID); v != nil && v.t.static == (caughtException{}) {
			return none
		}
	}
	c.expr(e)
	return none
}

// spread gives the items of *v. Where their number is not known, it bets on the n that the callee needs.
func (c *compiler) spread(v *value, n int) []*value {
	if v.kind() == kTuple {
		return v.items
	}
	items := c.runtime("builtin_list", v)
	c.bailIf(c.b.Not(c.hasLength(items, n, -1)), "* spreads an unexpected number of arguments")
	return c.parts(items, n, -1).items
}

// itemGetter is operator.itemgetter of a constant.
type itemGetter struct {
	index int64
	key   string
	byKey bool
}

func (c *compiler) call(callee *value, args arguments) *value {
	return c.split(callee, func(callee *value) *value {
		switch object := callee.t.static.(type) {
		case *function:
			return c.callFunction(object, args)
		case itemGetter:
			index := integer(object.index)
			if object.byKey {
				index = c.text(object.key)
			}
			if len(args.positional) == 1 && len(args.names) == 0 {
				return c.getItem(args.positional[0], index)
			}
		case intrinsic:
			if len(args.names) > 0 {
				c.decline("%s takes no keywords", shownName(string(object)))
			}
			return intrinsics[string(object)](c, args.positional)
		case method:
			receiver := object.receiver
			if receiver == nil && len(args.positional) > 0 {
				receiver, args.positional = args.positional[0], args.positional[1:]
			}
			if receiver != nil {
				return c.split(receiver, func(receiver *value) *value { return c.callBound(object, receiver, args) })
			}
		}
		return c.mismatch("a call", callee)
	})
}

func (c *compiler) callBound(m method, receiver *value, args arguments) *value {
	if m.of != nil && !slices.Contains(exactKinds(m.of.(*function).name), receiver.kind()) {
		return c.mismatch("the method "+m.name, receiver)
	}
	if m.name == "format" && receiver.kind().isText() {
		return c.formatMethod(receiver, args)
	}
	return c.callMethod(c.methodFor(receiver, m.name), receiver, args)
}

// methodOf finds the runtime's function for a kind or for one that it inherits from.
func (c *compiler) methodOf(k kind, name string) *function {
	for ; k != kNever; k = inherits[k] {
		if fn := c.runtimeFunction(k.String() + "_" + name); fn != nil {
			return fn
		}
	}
	return nil
}

func (c *compiler) methodFor(v *value, name string) *function {
	if _, ok := v.t.static.(*pattern); ok {
		return c.runtimeFunction("pattern_" + name)
	}
	return c.methodOf(v.kind(), name)
}

func (c *compiler) callMethod(fn *function, receiver *value, args arguments) *value {
	if !strings.HasPrefix(fn.name, receiver.kind().String()+"_") {
		if receiver.kind() == kDefaultdict {
			receiver = receiver.items[0]
		}
		receiver = c.asSeq(c.asText(receiver))
	}
	args.positional = append([]*value{receiver}, args.positional...)
	if c.mixed && !fn.takes(args) { // another type of the receiver may have a method of that name which does
		return c.bail("the arguments do not suit " + shownName(fn.name))
	}
	return c.callFunction(fn, args)
}

// special calls the runtime's counterpart of a method such as __len__.
func (c *compiler) special(v *value, name string, args ...*value) *value {
	return c.split(v, func(v *value) *value {
		fn := c.methodOf(v.kind(), "_"+name)
		if fn == nil {
			return c.invalid("TypeError", "__"+name+"__", v)
		}
		return c.callMethod(fn, v, arguments{positional: args})
	})
}

// runtime calls a function of the runtime by name.
func (c *compiler) runtime(name string, args ...*value) *value {
	return c.callFunction(c.runtimeFunction(name), arguments{positional: args})
}

func (c *compiler) callFunction(fn *function, args arguments) *value {
	if c.b.Dead {
		return never
	}
	return c.guard(fn, c.matchArguments(fn, args), 0)
}

// matchArguments returns a value for each parameter.
func (c *compiler) matchArguments(fn *function, args arguments) []*value {
	params, given := fn.params.All(), min(len(args.positional), len(fn.params.Args))
	values := make([]*value, len(params))
	copy(values, args.positional[:given])
	if fn.params.VarArg != nil {
		values[len(fn.params.Args)] = record(kTuple, args.positional[given:]...)
	} else if given < len(args.positional) {
		c.decline("too many arguments for %s", shownName(fn.name))
	}
	byPosition := fn.params.PosOnly
	if fn.runtime && byPosition == 0 && !fn.marks["named"] {
		byPosition = len(fn.params.Args)
	}
	for n, name := range args.names {
		i := slices.IndexFunc(params, func(p *syntax.Arg) bool { return p.Name == name })
		if i < byPosition || values[i] != nil {
			c.decline("the argument %s of %s is not compiled", name, shownName(fn.name))
		}
		values[i] = args.named[n]
	}
	for i, p := range params {
		switch fallback := fn.defaults[p]; {
		case values[i] != nil:
		case p.Default == nil:
			c.decline("the argument %s of %s is missing", p.Name, shownName(fn.name))
		case fn.runtime:
			f := c.push(fn, nil, nil)
			values[i] = c.expr(p.Default)
			c.pop(f)
		case fallback.addr != 0:
			values[i] = c.recall(fallback)
		case fn.parent.unit != c.unit && !fallback.isConst():
			c.decline("a computed default of a recursive function")
		default:
			values[i] = fallback.value
		}
	}
	return values
}

// guard holds the arguments from i on to the annotations of a runtime function, then calls it.
func (c *compiler) guard(fn *function, values []*value, i int) *value {
	params := fn.params.All()
	for i < len(params) && (!fn.runtime || params[i].Annotation == nil) {
		i++
	}
	if i == len(params) {
		return c.invoke(fn, values)
	}
	return c.split(values[i], func(v *value) *value {
		fitted := slices.Clone(values)
		if fitted[i] = c.fit(v, kindsIn(params[i].Annotation)); fitted[i] == nil {
			return c.mismatch(shownName(fn.name), v)
		}
		return c.guard(fn, fitted, i+1)
	})
}

func kindsIn(annotation syntax.Expr) []kind {
	switch a := annotation.(type) {
	case *syntax.BinOp:
		return append(kindsIn(a.Left), kindsIn(a.Right)...)
	case *syntax.Name:
		return []kind{kindNamed(a.ID)}
	}
	return []kind{kNone}
}

// fit converts v to one of the kinds as a built-in would, or returns nil.
func (c *compiler) fit(v *value, kinds []kind) *value {
	switch k := v.kind(); {
	case slices.Contains(kinds, k):
		return v
	case k == kBool && slices.Contains(kinds, kInt):
		return plain(kInt, v.word)
	case k.isInteger() && slices.Contains(kinds, kFloat):
		return plain(kFloat, c.asFloat(v))
	case k == kChar && slices.Contains(kinds, kStr):
		return c.asText(v)
	case k == kTuple && slices.Contains(kinds, kSeq):
		return c.asSeq(v)
	case k == kDefaultdict && slices.Contains(kinds, kDict):
		return v.items[0]
	case (k == kCounter || k == kFrozenset) && slices.Contains(kinds, inherits[k]):
		return v
	}
	return nil
}

func (c *compiler) invoke(fn *function, values []*value) *value {
	switch {
	case c.b.Dead:
		return never
	case c.scopeOf(fn.node).Generator:
		return c.generator(func(yield func(*value)) { c.inline(fn, fn.parent, values, yield) })
	case c.recursive[fn.node]:
		return c.callRecursive(fn, values)
	case fn.marks["shared"] || c.frugal && c.isGlobalHelper(fn):
		if !record(kTuple, values...).t.has((*typ).isFleeting) {
			return c.callShared(fn, values)
		}
	}
	if fn.marks["deep"] && values[0].t.holdsItself() {
		return c.bail("a container is walked to a depth that is not known")
	}
	for f := c.frame; f != nil && !fn.runtime; f = f.caller {
		if f.fn.node == fn.node {
			c.recursive[fn.node], c.learned = true, true
			c.decline("recursion") // this pass is abandoned; the next one knows better
		}
	}
	return c.inline(fn, fn.parent, values, nil)
}

// isGlobalHelper reports whether a row calls a function of the user's top level.
func (c *compiler) isGlobalHelper(fn *function) bool {
	return !fn.runtime && fn.parent == c.module && c.module.ended
}

func (c *compiler) inline(fn *function, parent *frame, values []*value, yield func(*value)) *value {
	if c.inlining++; c.inlining > maxInlining {
		c.decline("calls or values nested too deeply")
	}
	site, returned := c.site, c.newJoin()
	c.site = site.child(c.node).child(fn.node)
	f := c.push(fn, c.scopeOf(fn.node).Locals, parent)
	f.returned, f.yield = returned, yield
	copy(c.vars[f.base:], values)
	c.block(fn.body)
	c.pop(f)
	c.site = site
	c.inlining--
	return c.arrive(returned, none)
}

// shownName turns the name of a runtime function into Python's.
func shownName(name string) string {
	prefix, rest, _ := strings.Cut(name, "_")
	switch {
	case prefix == "builtin":
		return rest
	case prefix == "dt":
		return strings.TrimSuffix("datetime."+rest, ".")
	case rest != "" && (modules[prefix] != "" || slices.Contains(kindNames, prefix)):
		return prefix + "." + strings.TrimPrefix(rest, "_")
	}
	return strings.TrimPrefix(name, "_")
}
