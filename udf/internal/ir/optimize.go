package ir

import "slices"

// The passes over a finished function, and their order.

// Optimize simplifies every function and numbers its values. Back ends need it
// to have run.
func (p *Program) Optimize() {
	for _, f := range p.Funcs {
		f.forwardCopies()
		for range 4 {
			f.sweep()
			threaded := f.threadJumps()
			dropped := f.dropDeadCode()
			if f.forwardCopies(); !dropped && !threaded {
				break
			}
		}
		for f.sweep(); f.selectInstead(); f.sweep() {
			f.forwardCopies()
			f.dropDeadCode()
		}
		f.shareRepeats()
		f.sweep()
	}
}

func (f *Func) linkJumps() {
	for _, v := range f.Code {
		if v.Label != nil {
			v.Label.jumps = v.Label.jumps[:0]
		}
	}
	for _, v := range f.Code {
		if v.Label != nil && v.Op != Mark {
			v.Label.jumps = append(v.Label.jumps, v)
		}
	}
}

func source(v *Value) *Value {
	for v.Op == Same {
		v = v.A
	}
	return v
}

// forwardCopies makes readers of a [Same], or of a label's parameter that
// always receives one value, read that value itself.
func (f *Func) forwardCopies() {
	f.linkJumps()
	for _, v := range f.Code {
		if v.Op != Mark && v.Op != Loop {
			continue
		}
		for i := len(v.Label.Params) - 1; i >= 0; i-- {
			param := v.Label.Params[i]
			if only := v.Label.onlyArg(i); only != nil {
				v.Label.dropParam(i)
				param.Op, param.A = Same, only
			}
		}
	}
	for _, v := range f.Code {
		v.Operands(func(p **Value) { *p = source(*p) })
	}
}

func (l *Label) onlyArg(i int) (only *Value) {
	for _, jump := range l.jumps {
		switch arg := source(jump.Args[i]); {
		case arg == l.Params[i] || arg == only:
		case only != nil:
			return nil
		default:
			only = arg
		}
	}
	return only
}

func (l *Label) dropParam(i int) {
	l.Params = slices.Delete(slices.Clone(l.Params), i, i+1)
	for _, jump := range l.jumps {
		jump.Args = slices.Delete(slices.Clone(jump.Args), i, i+1)
	}
}

// sweep removes the values that nothing needs, then numbers and counts the rest.
func (f *Func) sweep() {
	f.linkJumps()
	feeds := map[*Value][]*Value{}
	for _, v := range f.Code {
		v.Uses = 0
		v.Operands(func(p **Value) { (*p).Uses = 0 })
		if v.Label != nil && v.Op != Mark {
			for i, param := range v.Label.Params {
				param.Uses = 0
				feeds[param] = append(feeds[param], v.Args[i])
			}
		}
	}
	var work []*Value
	use := func(p **Value) {
		if (*p).Uses++; (*p).Uses == 1 && (*p).Op.IsPure() {
			work = append(work, *p)
		}
	}
	for _, v := range f.Code {
		switch {
		case v.Op == Branch:
			use(&v.A)
		case !v.Op.IsPure() && v.Label == nil:
			v.Operands(use)
		}
	}
	for len(work) > 0 {
		v := work[len(work)-1]
		work = work[:len(work)-1]
		v.Operands(use)
		for _, arg := range feeds[v] {
			use(&arg)
		}
	}
	f.Code = slices.DeleteFunc(f.Code, func(v *Value) bool { return v.Op.IsPure() && v.Uses == 0 })
	f.number()
}

func (f *Func) number() {
	f.Values = 1
	number := func(values ...*Value) {
		for _, v := range values {
			v.ID = f.Values
			f.Values++
		}
	}
	number(f.Params...)
	for _, v := range f.Code {
		switch {
		case v.Op <= MulChecked:
			number(v)
		case v.Op == Call:
			number(v.Results...)
		case v.Op == Mark || v.Op == Loop:
			for i := len(v.Label.Params) - 1; i >= 0; i-- {
				if v.Label.Params[i].Uses == 0 {
					v.Label.dropParam(i)
				}
			}
			number(v.Label.Params...)
		}
	}
}

// threadJumps sends a jump straight to where it will end up: past a label that
// only jumps on, or that only tests a boolean which the jump gives as a constant.
// The second is what an inlined predicate leaves behind.
func (f *Func) threadJumps() (changed bool) {
	var code []*Value
	for i := 0; i < len(f.Code); i++ {
		v := f.Code[i]
		code = append(code, v)
		if v.Op != Mark || i+2 >= len(f.Code) {
			continue
		}
		l, next := v.Label, f.Code[i+1]
		if len(l.Params) == 0 && next.Op == Jump {
			for _, jump := range l.jumps {
				jump.retarget(next.Label, next.Args)
				changed = true
			}
			continue
		}
		if len(l.Params) != 1 || l.Params[0].Uses != 1 {
			continue
		}
		test, negated, length := l.Params[0], false, 1
		if next.Op == Eq && next.A == test && next.B.Is(0) && next.Uses == 1 {
			test, negated, next, length = next, true, f.Code[i+2], 2
		}
		if next.Op != Branch || next.A != test {
			continue
		}
		after := &Label{}
		for _, jump := range l.jumps {
			switch arg := jump.Args[0]; {
			case !arg.IsConst():
				continue
			case arg.Is(0) == negated:
				jump.retarget(next.Label, next.Args)
			default:
				jump.retarget(after, nil)
			}
			changed = true
		}
		code = append(append(code, f.Code[i+1:i+1+length]...), &Value{Op: Mark, Label: after})
		i += length
	}
	f.Code = code
	return changed
}

func (v *Value) retarget(l *Label, args []*Value) {
	v.Label, v.Args = l, slices.Clone(args)
	l.jumps = append(l.jumps, v)
}

// dropDeadCode removes what cannot be reached, labels that nothing jumps to,
// and jumps to the very next instruction.
func (f *Func) dropDeadCode() (changed bool) {
	reached := map[*Label]int{}
	var code []*Value
	var liveLoops []bool
	dead := false
	for _, v := range f.Code {
		if v.Op == Branch && v.A.IsConst() {
			if v.A.Is(0) {
				continue
			}
			v.Op, v.A = Jump, nil
		}
		switch v.Op {
		case Bail:
			if v.A.Is(0) {
				continue
			}
		case Loop:
			liveLoops = append(liveLoops, !dead)
		case EndLoop:
			if liveLoops[len(liveLoops)-1] {
				code = append(code, v)
			}
			liveLoops = liveLoops[:len(liveLoops)-1]
			continue
		case Mark:
			if n := len(code) - 1; n >= 0 && code[n].Op == Jump && code[n].Label == v.Label && len(v.Label.Params) == 0 {
				code, dead = code[:n], false
				reached[v.Label]--
			}
			if reached[v.Label] == 0 {
				continue
			}
			dead = false
		}
		if dead {
			continue
		}
		if v.Op == Jump || v.Op == Branch {
			reached[v.Label]++
		}
		code, dead = append(code, v), v.Ends()
	}
	changed = len(code) != len(f.Code)
	f.Code = code
	return changed
}
