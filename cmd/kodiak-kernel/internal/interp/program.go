package interp

import (
	"errors"
	"go/ast"
	"go/types"
	"maps"
	"strconv"

	"github.com/goplus/ixgo"
	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/ssa/ssautil"
)

// unit is source that a program can hold. The declarations of each cell stay as one.
type unit struct {
	pkg   *types.Package
	file  *ast.File
	info  *types.Info
	needs needs
}

// needs is what source refers to outside itself.
type needs struct {
	packages  map[*types.Package]bool
	variables map[*variable]bool
}

func newNeeds() needs { return needs{map[*types.Package]bool{}, map[*variable]bool{}} }

func (n needs) addType(t types.Type) {
	eachNamed(t, func(named *types.Named) { n.packages[named.Obj().Pkg()] = true })
}

// unit returns declarations of the cell as a unit. In their syntax, it puts each
// variable's storage in the place of the variable.
func (c *cell) unit(decls ...ast.Decl) *unit {
	u := &unit{pkg: c.pkg, file: fileOf(decls...), info: c.info, needs: newNeeds()}
	stored := map[types.Object]*variable{}
	for _, variables := range []map[types.Object]*variable{c.variables, c.storage} {
		for object, v := range variables {
			stored[object], stored[v.global] = v, v
		}
	}
	ast.Inspect(u.file, func(n ast.Node) bool {
		if e, ok := n.(ast.Expr); ok {
			u.needs.addType(c.info.TypeOf(e))
		}
		name, ok := n.(*ast.Ident)
		if !ok {
			return true
		}
		for argument := range c.info.Instances[name].TypeArgs.Types() {
			u.needs.addType(argument)
		}
		for _, objects := range []map[*ast.Ident]types.Object{c.info.Defs, c.info.Uses} {
			if v := stored[objects[name]]; v != nil {
				objects[name], u.needs.variables[v] = v.global, true
			}
			if object := objects[name]; object != nil {
				u.needs.packages[object.Pkg()] = true
			}
		}
		return true
	})
	return u
}

// program is a cell that is ready to run.
type program struct {
	*ixgo.Interp
	variables map[*variable]bool
}

// spareMethods is more than one cell is likely to need. The interpreter ends the process if it runs out.
const spareMethods = 512

func (c *cell) compile() (_ *program, err error) {
	if _, _, available := ixgo.IcallStat(); available < spareMethods {
		return nil, errors.New("the notebook has declared some 4,000 methods, counting each run of a cell; restart the kernel")
	}
	c.storage = map[types.Object]*variable{}
	for _, object := range c.own {
		c.storage[object] = c.memory.newVariable(object)
	}
	if len(c.declarations) > 0 {
		c.units[c.pkg] = c.unit(c.declarations...)
		c.onFailure(func() { delete(c.units, c.pkg) })
	}
	b := &builder{Session: c.Session, ssa: ssa.NewProgram(c.ixgo.FileSet, ssa.InstantiateGenerics), variables: map[*variable]bool{}}
	main := b.addUnit(c.unit(c.all()...))
	mentioned := maps.Clone(b.variables)

	// Types stay if the cell fails later, since their values may have got out. Those with its methods must go.
	restore, compiled := c.memory.checkpoint(), false
	c.onFailure(func() {
		if !compiled || len(c.extended) > 0 {
			restore()
		}
	})
	if len(c.extended) > 0 {
		retired := c.memory.forget(c.extended)
		for _, t := range retired {
			b.addType(t)
		}
		for _, v := range c.variables {
			b.addType(v.global.Type())
		}
		b.memory.offered = map[string]*ixgo.Package{}
		for _, v := range c.variables {
			before := v.pointer
			c.onFailure(func() { v.pointer = before })
			c.memory.offer(v)
		}
		c.renewVariables(retired)
	}
	for v := range mentioned {
		if err := v.checkCurrent(); err != nil {
			return nil, err
		}
	}
	interp, err := b.finish(main)
	if err != nil {
		return nil, err
	}
	compiled = true
	boxed := boxedByClosures(main.Func(bodyName))
	for v := range mentioned {
		v.boxed = append(v.boxed, boxed...)
	}
	return &program{interp, mentioned}, nil
}

func (b *builder) addType(t types.Type) {
	eachNamed(t, func(named *types.Named) { b.add(named.Obj().Pkg()) })
}

// declaredTypes returns the types of a package that need no arguments.
func declaredTypes(pkg *types.Package) (declared []*types.Named) {
	for _, name := range pkg.Scope().Names() {
		if object, ok := pkg.Scope().Lookup(name).(*types.TypeName); ok {
			named, _ := object.Type().(*types.Named)
			if named != nil && named.TypeParams().Len() == 0 && !types.IsInterface(named) {
				declared = append(declared, named)
			}
		}
	}
	return declared
}

// builder gathers the packages of one program.
type builder struct {
	*Session
	ssa       *ssa.Program
	variables map[*variable]bool
	// libraries holds the standard packages that run from source, as generic code must.
	libraries []*types.Package
}

func (b *builder) addUnit(u *unit) *ssa.Package {
	created := b.ssa.CreatePackage(u.pkg, []*ast.File{u.file}, u.info, false)
	maps.Copy(b.variables, u.needs.variables)
	for pkg := range u.needs.packages {
		b.add(pkg)
	}
	for _, t := range declaredTypes(u.pkg) {
		for method := range t.Methods() {
			b.add(method.Pkg()) // it may come from a later cell
		}
	}
	return created
}

func (b *builder) add(pkg *types.Package) {
	if pkg == nil || b.ssa.Package(pkg) != nil {
		return
	}
	if u := b.units[pkg]; u != nil {
		b.addUnit(u)
	} else if source := b.ixgo.SourcePackage(pkg.Path()); source != nil && source.Loaded() {
		b.ssa.CreatePackage(pkg, source.Files, source.Info, true)
		b.libraries = append(b.libraries, pkg)
		for _, imported := range pkg.Imports() {
			b.add(imported)
		}
		for _, used := range source.Info.Uses {
			b.add(used.Pkg())
		}
	} else if pkg.Path() != "main" { // a cell without declarations owns only the fields of its structs
		b.ssa.CreatePackage(pkg, nil, nil, true)
	}
}

// adjust goes through the built functions, for what their syntax does not show.
func (b *builder) adjust() {
	copies := localCopies{}
	for f := range ssautil.AllFunctions(b.ssa) {
		for _, block := range f.Blocks {
			for _, instruction := range block.Instrs {
				copies.note(f, instruction)
				if call, ok := instruction.(*ssa.Call); ok {
					b.replaceMinMax(&call.Call)
				}
			}
		}
	}
	for named := range copies {
		b.memory.shareLocalType(named, copies)
	}
}

func (b *builder) finish(main *ssa.Package) (*ixgo.Interp, error) {
	main.Pkg.SetImports(b.libraries) // which its init then starts
	defer main.Pkg.SetImports(nil)
	for _, pkg := range b.ssa.AllPackages() {
		pkg.Build() // in this goroutine, where a panic is caught
	}
	b.adjust()
	b.memory.offered = map[string]*ixgo.Package{}
	defer clear(b.memory.offered)
	for v := range b.variables {
		b.memory.offer(v)
	}
	for _, t := range declaredTypes(main.Pkg) {
		b.memory.reflectType(t)
	}
	// Compiling may meet more new types, such as instances of a generic one, and is then done again for their methods.
	for methods := b.memory.takeUnbound(); ; {
		for _, m := range methods {
			receiver := m.object.Signature().Recv().Type()
			main.Members["·"+strconv.Itoa(len(main.Members))] = b.ssa.LookupMethod(receiver, m.object.Pkg(), m.object.Name())
		}
		interp, err := ixgo.NewInterp(b.ixgo, main)
		if err != nil {
			return nil, err
		}
		if err := b.memory.shareUnnamedTypes(interp); err != nil {
			return nil, err
		}
		for _, m := range methods {
			m.call = interp.FindMethod(m.signature, m.object)
		}
		b.memory.links.join(interp)
		if err := interp.RunInit(); err != nil {
			return nil, err
		}
		if methods = b.memory.takeUnbound(); len(methods) == 0 {
			return interp, nil
		}
	}
}
