package embedded

// module is a module of the standard library. It is shared, and never changes.
type module struct {
	opaque
	name  string
	attrs map[string]value
}

var (
	moduleClass = newClass("module", "")
	// modules holds all that can be imported.
	modules = map[string]*module{}
)

func newModule(name string) *module {
	modules[name] = &module{name: name, attrs: map[string]value{}}
	return modules[name]
}

func (m *module) class() *class { return moduleClass }

func (m *module) getAttr(name string) value {
	if m.attrs[name] == nil {
		panic(refusal("%s.%s", m.name, name))
	}
	return m.attrs[name]
}

// function adds a function. See newBuiltin for the signature.
func (m *module) function(signature string, run operation) {
	b := newBuiltin(signature, run)
	m.attrs[b.name] = b
}

func (m *module) variadic(name string, run func(t *thread, a args, kw []keyword) value) {
	m.attrs[name] = variadic(name, run)
}

func (m *module) classes(classes ...*class) {
	for _, c := range classes {
		m.attrs[c.shortName()] = c
	}
}
