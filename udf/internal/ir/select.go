package ir

import "slices"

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
		case v.Op >= Add && v.Op <= Mul, v.Op >= And && v.Op <= LeU, v.Op == Select, v.Op >= AddChecked && v.Op <= MulChecked:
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
		taken.speculate(b, func(v *Value) *Value { return b.Select(branch.A, v, I(0)) })
		otherwise.speculate(b, func(v *Value) *Value { return b.Select(branch.A, I(0), v) })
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

// speculate emits the arm so that it cannot bail out when it is not the one
// needed. A checked operation wraps instead, and is checked on the side with
// operands that ifNeeded turns into 0 on the other path.
func (a *arm) speculate(b *Builder, ifNeeded func(*Value) *Value) {
	for _, v := range slices.Clone(a.code) {
		if !v.Op.IsPure() {
			check := &Value{Op: v.Op, A: ifNeeded(v.A), B: v.B, Imm: v.Imm}
			if v.Op == SubChecked {
				check.B = ifNeeded(v.B)
			}
			b.emit(check)
			v.Op, v.Imm = v.Op-AddChecked+Add, 0
		}
		b.emit(v)
	}
}
