package kernels

import (
	"math"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

// Source is a type of column that [Convert] reads.
type Source interface {
	float32 | float64 | int32 | int64
}

// Convert sets dst[i] to the T nearest src[i]. It takes any length.
func Convert[T Float, S Source](s Set, dst []T, src []S) {
	dst = dst[:len(src):len(dst)]
	if same, ok := any(&src).(*[]T); ok {
		copy(dst, *same)
		return
	}
	if s != Portable {
		nativeConvert(s, dst, src)
		return
	}
	for i, x := range src {
		dst[i] = T(x)
	}
}

// Activate sets dst to u of the tile src, which may be dst itself.
func Activate[T Float](s Set, u graph.Unary, dst, src []T) {
	checkRows(len(src))
	dst = dst[:len(src):len(dst)]
	if s != Portable {
		if a, ok := nativeActivation[T](u); ok {
			nativeActivate(s, a, dst, src)
			return
		}
	}
	switch u.Func {
	case graph.Identity:
		copy(dst, src)
	case graph.Relu:
		for i, x := range src {
			dst[i] = max(x, 0)
		}
	default:
		for i, x := range src {
			dst[i] = T(u.Float(float64(x)))
		}
	}
}

// Op is an operation on two numbers. It rounds once. All but Fill keep NaN.
type Op int32

// The operations, in the order of kernels.h.
const (
	Add Op = iota
	Sub
	Mul
	Div
	Min
	Max
	Fill // a, or b where a is NaN
)

// Shape says how an [Operand] is spread over a tile.
type Shape int32

// The shapes, in the order of kernels.h.
const (
	Tile      Shape = iota // a value for each row of each column
	PerColumn              // one constant for each column
	PerRow                 // one column that stands for all
)

// Operand is one side of [Binary].
type Operand[T Float] struct {
	Values []T
	Shape  Shape
}

// strides returns how far apart the operand's columns are, and its rows.
func (o Operand[T]) strides(rows int) (column, row int) {
	switch o.Shape {
	case PerColumn:
		return 1, 0
	case PerRow:
		return 0, 1
	}
	return rows, 1
}

// Binary fills the tile dst with a op b. An operand of shape Tile may be dst itself.
func Binary[T Float](s Set, op Op, dst []T, a, b Operand[T], rows int) {
	checkRows(rows)
	if len(dst) == 0 {
		return
	}
	width := len(dst) / rows
	aColumn, aRow := a.strides(rows)
	bColumn, bRow := b.strides(rows)
	_, _ = a.Values[(width-1)*aColumn+(rows-1)*aRow], b.Values[(width-1)*bColumn+(rows-1)*bRow]
	if s != Portable {
		nativeBinary(s, op, dst, a, b, rows)
		return
	}
	for j := range width {
		for i := range rows {
			dst[j*rows+i] = apply(op, a.Values[j*aColumn+i*aRow], b.Values[j*bColumn+i*bRow])
		}
	}
}

func apply[T Float](op Op, a, b T) T {
	switch op {
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Div:
		return a / b
	case Min:
		return min(a, b)
	case Max:
		return max(a, b)
	}
	if math.IsNaN(float64(a)) {
		return b
	}
	return a
}

// Fold makes each column of the tile dst from one run of the columns of src,
// combining them from first to last.
func Fold[T Float](s Set, op Op, dst, src []T, rows int) {
	checkRows(rows)
	if len(dst) == 0 {
		return
	}
	run := len(src) / len(dst)
	_ = src[run*len(dst)-1]
	if s != Portable {
		nativeFold(s, op, dst, src, rows)
		return
	}
	for j := range len(dst) / rows {
		out, in := dst[j*rows:][:rows], src[j*run*rows:]
		copy(out, in)
		for k := 1; k < run; k++ {
			for i, x := range in[k*rows:][:rows] {
				out[i] = apply(op, out[i], x)
			}
		}
	}
}

// ArgBest sets dst, which is one column, to the column of the tile src that holds
// each row's largest or smallest value. It moves on only to a strictly better one.
func ArgBest[T Float | int64](s Set, largest bool, dst []int64, src []T) {
	rows := len(dst)
	checkRows(rows)
	_ = src[rows-1]
	if s != Portable {
		switch floats := any(&src).(type) {
		case *[]float32:
			nativeArgBest(s, largest, dst, *floats)
			return
		case *[]float64:
			nativeArgBest(s, largest, dst, *floats)
			return
		}
	}
	clear(dst)
	for k := 1; k < len(src)/rows; k++ {
		for i, x := range src[k*rows:][:rows] {
			if best := src[int(dst[i])*rows+i]; largest && x > best || !largest && x < best {
				dst[i] = int64(k)
			}
		}
	}
}
