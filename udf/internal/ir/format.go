package ir

import (
	"fmt"
	"strings"
)

var opNames = strings.Fields(`const param same add sub mul div rem divu remu and or xor shl shr shru
	clz ctz popcount lowbits eq ne lt le ltu leu feq fne flt fle fadd fsub fmul fdiv fsqrt fabs fneg ffloor
	fceil ftrunc fnearest tofloat toint bits frombits select math load8 load32 load64 bytesequal bytesin countless
	addchecked subchecked mulchecked store8 store32 store64 move call host mark loop endloop jump
	branch bail return poll`)

// String returns the operation's name in lower case.
func (op Op) String() string { return opNames[op] }

// String lists an optimized function, one instruction a line.
func (f *Func) String() string {
	var text strings.Builder
	labels := map[*Label]int{}
	fmt.Fprintf(&text, "func %d(%s)\n", f.Index, names(f.Params))
	for _, v := range f.Code {
		var operands []*Value
		v.Operands(func(p **Value) { operands = append(operands, *p) })
		text.WriteByte('\t')
		if v.ID > 0 {
			fmt.Fprintf(&text, "v%d = ", v.ID)
		}
		fmt.Fprintf(&text, "%s %s", v.Op, names(operands))
		switch {
		case v.Label != nil:
			if labels[v.Label] == 0 {
				labels[v.Label] = len(labels) + 1
			}
			fmt.Fprintf(&text, " L%d(%s)", labels[v.Label], names(v.Label.Params))
		case v.Callee != nil:
			fmt.Fprintf(&text, " func %d -> %s", v.Callee.Index, names(v.Results))
		case v.Imm != 0:
			fmt.Fprintf(&text, " #%d", v.Imm)
		}
		text.WriteByte('\n')
	}
	return text.String()
}

func names(values []*Value) string {
	parts := make([]string, len(values))
	for i, v := range values {
		switch {
		case !v.IsConst():
			parts[i] = fmt.Sprintf("v%d", v.ID)
		case v.Type == Float:
			parts[i] = fmt.Sprint(v.Float())
		default:
			parts[i] = fmt.Sprint(v.Imm)
		}
	}
	return strings.Join(parts, ", ")
}
