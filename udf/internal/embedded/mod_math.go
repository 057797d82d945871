package embedded

import (
	"math"
	"math/big"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

func init() {
	m := newModule("math")
	for name, f := range map[string]float64{"pi": math.Pi, "e": math.E, "tau": 2 * math.Pi, "inf": math.Inf(1), "nan": math.NaN()} {
		m.attrs[name] = py.Float(f)
	}
	for name, fn := range pylib.MathFunctions {
		m.function(name+"(x, /)", func(t *thread, a args) value { return py.Float(must(fn(t.real(a[0])))) })
	}
	for _, name := range []string{"log2", "log10"} {
		m.function(name+"(x, /)", func(t *thread, a args) value { return t.logarithm(name, a[0]) })
	}
	m.function("log(x, base?, /)", func(t *thread, a args) value {
		if len(a) == 1 {
			return t.logarithm("log", a[0])
		}
		return arithmetic(opDiv, t.logarithm("log", a[0]), t.logarithm("log", a[1]))
	})
	for name, fn := range map[string]func(x, y float64) (float64, error){
		"pow": pylib.MathPow, "fmod": pylib.Fmod, "remainder": pylib.Remainder,
		"atan2": infallible(pylib.Atan2), "copysign": infallible(math.Copysign), "nextafter": infallible(nextAfter),
	} {
		m.function(name+"(x, y, /)", func(t *thread, a args) value { return py.Float(must(fn(t.real(a[0]), t.real(a[1])))) })
	}
	for name, fn := range map[string]func(float64) bool{
		"isnan":    math.IsNaN,
		"isinf":    func(f float64) bool { return math.IsInf(f, 0) },
		"isfinite": func(f float64) bool { return f-f == 0 },
	} {
		m.function(name+"(x, /)", func(t *thread, a args) value { return py.Bool(fn(t.real(a[0]))) })
	}
	m.function("floor(x, /)", toIntegral("__floor__", math.Floor, roundFloor))
	m.function("ceil(x, /)", toIntegral("__ceil__", math.Ceil, roundCeiling))
	m.function("trunc(x, /)", toIntegral("__trunc__", math.Trunc, roundDown))
	defineFloatParts(m)
	defineAggregates(m)
	defineNumberTheory(m)
}

func infallible(fn func(x, y float64) float64) func(x, y float64) (float64, error) {
	return func(x, y float64) (float64, error) { return fn(x, y), nil }
}

func nextAfter(x, y float64) float64 {
	if x == y {
		return y
	}
	return math.Nextafter(x, y)
}

func (t *thread) logarithm(name string, x value) value {
	if wide, ok := x.(*bigInt); ok {
		return py.Float(must(pylib.LogBig(pylib.MathFunctions[name], wide.n)))
	}
	return py.Float(must(pylib.MathFunctions[name](t.real(x))))
}

func toIntegral(method string, round func(float64) float64, mode rounding) operation {
	return func(t *thread, a args) value {
		switch x := a[0].(type) {
		case py.Int, py.Bool, *bigInt:
			return t.integer(x)
		case *decimal:
			return x.integer(mode)
		case *instance:
			if result := x.special(t, method); result != nil {
				return result
			}
		}
		if method == "__trunc__" && !isFloat(a[0]) {
			panic(typeError("type %s doesn't define __trunc__ method", shownType(a[0])))
		}
		return eitherInt(pylib.FloatToInt(round(t.real(a[0]))))
	}
}

func defineFloatParts(m *module) {
	m.function("modf(x, /)", func(t *thread, a args) value {
		x := t.real(a[0])
		whole, fraction := math.Modf(x)
		if math.IsInf(x, 0) {
			fraction = math.Copysign(0, x)
		}
		return newTuple(py.Float(fraction), py.Float(whole))
	})
	m.function("frexp(x, /)", func(t *thread, a args) value {
		fraction, exp := math.Frexp(t.real(a[0]))
		return newTuple(py.Float(fraction), py.Int(exp))
	})
	m.function("ldexp(x, i, /)", func(t *thread, a args) value {
		return py.Float(must(pylib.Ldexp(t.real(a[0]), int64(as[py.Int](a[1])))))
	})
	m.function("isclose(a, b, *, rel_tol?, abs_tol?)", func(t *thread, a args) value {
		return py.Bool(must(pylib.IsClose(t.real(a[0]), t.real(a[1]), t.real(a.or(2, py.Float(1e-9))), t.real(a.or(3, py.Float(0))))))
	})
}

func (t *thread) reals(source value) (reals []float64) {
	for item := range t.each(source) {
		reals = append(reals, t.real(item))
		checkItems(len(reals))
	}
	return reals
}

func defineAggregates(m *module) {
	m.function("fsum(values, /)", func(t *thread, a args) value { return py.Float(must(pylib.Fsum(t.reals(a[0])))) })
	m.function("hypot(...)", func(t *thread, a args) value { return py.Float(pylib.Hypot(t.reals(newTuple(a...))...)) })
	m.function("dist(p, q, /)", func(t *thread, a args) value {
		p, q := t.collect(a[0]), t.collect(a[1])
		if len(p) != len(q) {
			panic(valueError("both points must have the same number of dimensions"))
		}
		gaps := make([]float64, len(p))
		for i := range gaps {
			gaps[i] = t.real(p[i]) - t.real(q[i])
		}
		return py.Float(pylib.Hypot(gaps...))
	})
	m.function("prod(iterable, /, *, start?)", func(t *thread, a args) value {
		product := a.or(1, py.Int(1))
		for item := range t.each(a[0]) {
			product = t.binary(opMul, product, item)
		}
		return product
	})
}

func (t *thread) natural(v value, complaint string) *big.Int {
	n := toBig(t.mustInteger(v))
	if n.Sign() < 0 {
		panic(valueError("%s", complaint))
	}
	return n
}

// fallingProduct is n * (n-1) * … with k factors. With divide, it is over k! as well.
func (t *thread) fallingProduct(n, k *big.Int, divide bool) value {
	if k.Cmp(n) > 0 {
		return py.Int(0)
	}
	if rest := new(big.Int).Sub(n, k); divide && rest.Cmp(k) < 0 {
		k = rest
	}
	product, factor := big.NewInt(1), new(big.Int)
	for i, count := int64(0), t.index(newInt(k)); i < count; i++ {
		t.tick()
		if product.Mul(product, factor.Sub(n, factor.SetInt64(i))); divide {
			product.Quo(product, factor.SetInt64(i+1))
		}
		check(pylib.CheckIntBits(float64(product.BitLen())))
	}
	return newInt(product)
}

func defineNumberTheory(m *module) {
	m.function("factorial(n, /)", func(t *thread, a args) value {
		n := t.natural(a[0], "factorial() not defined for negative values")
		return t.fallingProduct(n, n, false)
	})
	for signature, divide := range map[string]bool{"comb(n, k, /)": true, "perm(n, k?, /)": false} {
		m.function(signature, func(t *thread, a args) value {
			if !divide && !a.given(1) {
				return t.call(m.attrs["factorial"], a[0])
			}
			n, k := t.mustInteger(a[0]), t.mustInteger(a[1])
			return t.fallingProduct(t.natural(n, "n must be a non-negative integer"), t.natural(k, "k must be a non-negative integer"), divide)
		})
	}
	m.function("isqrt(n, /)", func(t *thread, a args) value {
		return newInt(new(big.Int).Sqrt(t.natural(a[0], "isqrt() argument must be nonnegative")))
	})
	m.function("gcd(...)", func(t *thread, a args) value {
		divisor := new(big.Int)
		for _, v := range a {
			divisor.GCD(nil, nil, divisor, toBig(t.mustInteger(v)))
		}
		return newInt(divisor)
	})
	m.function("lcm(...)", func(t *thread, a args) value {
		multiple := value(py.Int(1))
		for _, v := range a {
			n := toBig(t.mustInteger(v))
			factor := new(big.Int).Abs(n)
			if n.Sign() != 0 {
				factor.Quo(factor, new(big.Int).GCD(nil, nil, toBig(multiple), n))
			}
			multiple = arithmetic(opMul, multiple, newInt(factor))
		}
		return multiple
	})
}
