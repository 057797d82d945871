package ir

// A branch between two short, harmless arms becomes a [Select], since branches on data are
// often mispredicted.

// maxSpeculated is the most instructions of one arm that run whether or not they are needed.
const maxSpeculated = 3

// arm is cheap code that ends in a jump.
type arm struct {
	code []*Value
	jump *Value
}

// armAt returns the arm that starts at code[i], or nil.
func armAt(code []*Value, i int) *arm {
	for end := i; end < len(code) && end <= i+maxSpeculated; end++ {
		switch v := code[end]; {
		case v.Op == Jump:
			return &arm{code[i:end], v}
		case maySpeculate(v):
		default:
			return nil
		}
	}
	return nil
}

// selectInstead replaces a branch between two cheap computations of integers
// with both of them and a choice. Branches on data are often mispredicted.
func (f *Func) selectInstead() (changed bool) {
	f.linkJumps()
	var code []*Value
	for i := 0; i < len(f.Code); i++ {
		branch := f.Code[i]
		var otherwise *arm
		if branch.Op == Branch {
			otherwise = armAt(f.Code, i+1)
		}
		if otherwise == nil {
			code = append(code, branch)
			continue
		}
		taken, last := &arm{jump: branch}, i+1+len(otherwise.code)
		if mark := f.Code[min(last+1, len(f.Code)-1)]; mark.Op == Mark && mark.Label == branch.Label &&
			len(branch.Label.jumps) == 1 && len(branch.Args) == 0 {
			if taken = armAt(f.Code, last+2); taken != nil {
				last += 2 + len(taken.code)
			}
		}
		if taken == nil || !canSelect(taken.jump, otherwise.jump) {
			code = append(code, branch)
			continue
		}
		b := &Builder{Func: &Func{Code: code}}
		taken.speculate(b, branch.A)
		otherwise.speculate(b, b.Binary(Eq, branch.A, I(0)))
		args := make([]*Value, len(otherwise.jump.Args))
		for n := range args {
			args[n] = b.Select(branch.A, taken.jump.Args[n], otherwise.jump.Args[n])
		}
		b.Jump(otherwise.jump.Label, args...)
		code, i, changed = b.Func.Code, last, true
	}
	f.Code = code
	return changed
}

func canSelect(a, b *Value) bool {
	if a.Label != b.Label {
		return false
	}
	differing := 0
	for i, arg := range a.Args {
		if arg != b.Args[i] {
			if differing++; arg.Type == Float {
				return false
			}
		}
	}
	return differing <= maxSpeculated
}

// speculate emits the arm so that it bails out only where it is needed. A product
// is checked on the side, since a wrapping one is often quicker.
func (a *arm) speculate(b *Builder, needed *Value) {
	for _, v := range a.code {
		switch {
		case v.Op == MulChecked:
			b.emit(&Value{Op: MulChecked, A: v.A, B: v.B, C: needed, Imm: v.Imm})
			v.Op, v.Imm = Mul, 0
		case !v.Op.IsPure():
			v.C = needed
		}
		b.emit(v)
	}
}

// maySpeculate reports whether an instruction is cheap, and harmless on a path that did not ask for it.
func maySpeculate(v *Value) bool {
	switch v.Op {
	case Add, Sub, Mul, Select:
		return true
	case AddChecked, SubChecked, MulChecked:
		return v.C == nil
	}
	return v.Op >= And && v.Op <= LeU
}
