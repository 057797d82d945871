package graph

import (
	"errors"
	"math"
)

// The errors that a row can cause.
var (
	ErrUnknownCategory = errors.New("a value is not one of the categories that the model was trained on")
	ErrIndexRange      = errors.New("an index is outside the model's table")
)

// UnaryFunc is a function of one value.
type UnaryFunc uint8

// The functions of one value. IsNaN gives a Bool, and Not takes and gives one.
// Neg, Abs, Sign and Relu also take an Int64.
const (
	Identity UnaryFunc = iota
	Relu
	LeakyRelu // Alpha is the slope
	Sigmoid
	Tanh
	Elu         // Beta * (x, or Alpha * (exp(x) - 1) below zero): also SELU
	HardSigmoid // Alpha * x + Beta, clipped to [0, 1]
	Clip        // to [Alpha, Beta]
	Softplus
	Gelu
	Erf
	Exp
	Log
	Sqrt
	Neg
	Abs
	Sign
	Floor
	Ceil
	Round // half to even
	Sin
	Cos
	Probit
	Wrap32 // an Int64 as int32 would hold it
	IsNaN
	Not
)

// Float applies the function to a float. A Bool result is 0 or 1.
func (u Unary) Float(x float64) float64 {
	switch u.Func {
	case Relu:
		return max(x, 0)
	case LeakyRelu:
		if x < 0 {
			return u.Alpha * x
		}
	case Sigmoid:
		return 1 / (1 + math.Exp(-x))
	case Elu:
		if x < 0 {
			return u.Beta * u.Alpha * math.Expm1(x)
		}
		return u.Beta * x
	case HardSigmoid:
		return min(max(u.Alpha*x+u.Beta, 0), 1)
	case Clip:
		return min(max(x, u.Alpha), u.Beta)
	case Softplus:
		return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x)))
	case Gelu:
		return x * math.Erfc(-x/math.Sqrt2) / 2
	case Neg:
		return -x
	case Sign:
		if x != 0 && !math.IsNaN(x) {
			return math.Copysign(1, x)
		}
	case Probit:
		return math.Sqrt2 * math.Erfinv(2*x-1)
	case IsNaN:
		return truth[float64](math.IsNaN(x))
	default:
		if f := plainFuncs[u.Func]; f != nil {
			return f(x)
		}
	}
	return x
}

var plainFuncs = [Not + 1]func(float64) float64{
	Tanh: math.Tanh, Erf: math.Erf, Exp: math.Exp, Log: logarithm, Sqrt: math.Sqrt, Abs: math.Abs,
	Floor: math.Floor, Ceil: math.Ceil, Round: math.RoundToEven, Sin: math.Sin, Cos: math.Cos,
}

// logarithm is math.Log, which on amd64 is wrong for subnormal numbers.
func logarithm(x float64) float64 {
	if x < 0x1p-1000 {
		return math.Log(x*0x1p100) - 100*math.Ln2
	}
	return math.Log(x)
}

// Int applies the function to an integer, or to a Bool as 0 or 1.
func (u Unary) Int(x int64) int64 {
	switch u.Func {
	case Relu:
		return max(x, 0)
	case Neg:
		return -x
	case Abs:
		return max(x, -x)
	case Sign:
		return min(max(x, -1), 1)
	case Wrap32:
		return int64(int32(x))
	case Not:
		return 1 - x
	}
	return x
}

// BinaryFunc is a function of two values.
type BinaryFunc uint8

// The functions of two values. Div and Pow take only floats, and And and Or
// only Bools. From Equal on they give a Bool; comparisons with NaN are false.
const (
	Add BinaryFunc = iota
	Sub
	Mul
	Div
	Pow
	Min // NaN if either is
	Max // likewise
	Equal
	Less
	LessEq
	And
	Or
)

// Float applies the function to floats. A Bool result is 0 or 1.
func (f BinaryFunc) Float(a, b float64) float64 {
	switch f {
	case Div:
		return a / b
	case Pow:
		return math.Pow(a, b)
	}
	return combine(f, a, b)
}

// Int applies the function to integers, or to Bools as 0 or 1.
func (f BinaryFunc) Int(a, b int64) int64 { return combine(f, a, b) }

func combine[T int64 | float64](f BinaryFunc, a, b T) T {
	switch f {
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Min, And:
		return min(a, b)
	case Max, Or:
		return max(a, b)
	case Equal:
		return truth[T](a == b)
	case Less:
		return truth[T](a < b)
	}
	return truth[T](a <= b)
}

func truth[T int64 | float64](b bool) T {
	if b {
		return 1
	}
	return 0
}

// Truncate converts a float to an integer as [Cast] does.
func Truncate(x float64) int64 {
	if math.Abs(x) < 1<<63 {
		return int64(x)
	}
	return math.MinInt64
}

// CoupleRow sets p to the probabilities of k = len(p) classes, by the second
// method of Wu, Lin and Weng (2004) with libsvm's stopping rule. pairs holds,
// for (0,1), (0,2), … (1,2), …, the probability of the first class against the
// second. scratch has room for k*(k+1) values.
func CoupleRow(p, pairs, scratch []float64) {
	k := len(p)
	q, qp := scratch[:k*k], scratch[k*k:k*k+k]
	clear(q)
	for i := range k {
		p[i] = 1 / float64(k)
		for j := i + 1; j < k; j++ {
			r := pairs[0]
			pairs = pairs[1:]
			q[i*k+i] += (1 - r) * (1 - r)
			q[j*k+j] += r * r
			q[i*k+j], q[j*k+i] = -r*(1-r), -r*(1-r)
		}
	}
	for range max(100, k) {
		var pqp, worst float64
		for i := range k {
			qp[i] = 0
			for j := range k {
				qp[i] += q[i*k+j] * p[j]
			}
			pqp += p[i] * qp[i]
		}
		for i := range k {
			worst = max(worst, math.Abs(qp[i]-pqp))
		}
		if worst < 0.005/float64(k) {
			return
		}
		for i := range k {
			step := (pqp - qp[i]) / q[i*k+i]
			p[i] += step
			pqp = (pqp + step*(step*q[i*k+i]+2*qp[i])) / ((1 + step) * (1 + step))
			for j := range k {
				qp[j] = (qp[j] + step*q[i*k+j]) / (1 + step)
				p[j] /= 1 + step
			}
		}
	}
}
