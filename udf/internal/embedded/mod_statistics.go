package embedded

import (
	"math/big"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

var statisticsError = newSubclass("StatisticsError", valueErrorClass)

// sample holds exact sums of ints and floats, as the statistics module does.
type sample struct {
	n             int64
	sum, squares  big.Rat
	holdsAnyFloat bool
}

func (t *thread) sample(data value, least int64, complaint string) *sample {
	s := &sample{}
	for item := range t.each(data) {
		x := toRatio(item)
		s.n, s.holdsAnyFloat = s.n+1, s.holdsAnyFloat || isFloat(item)
		s.sum.Add(&s.sum, x)
		s.squares.Add(&s.squares, x.Mul(x, x))
	}
	if s.n < least {
		panic(exceptionf(statisticsError, "%s", complaint))
	}
	return s
}

// result is an int if it is whole and the data held only ints.
func (s *sample) result(r *big.Rat) value {
	if r.IsInt() && !s.holdsAnyFloat {
		return newInt(r.Num())
	}
	return py.Float(must(pylib.BigTrueDiv(r.Num(), r.Denom())))
}

func (s *sample) variance(freedomLost int64) *big.Rat {
	r := new(big.Rat).Mul(&s.sum, &s.sum)
	r.Sub(&s.squares, r.Quo(r, big.NewRat(s.n, 1)))
	return r.Quo(r, big.NewRat(s.n-freedomLost, 1))
}

// sqrtOfRatio is rounded correctly: it takes a long integer root whose last bit records any remainder.
func sqrtOfRatio(r *big.Rat) value {
	shift := uint(max(r.Denom().BitLen()-r.Num().BitLen(), 0)/2 + 64)
	scaled := new(big.Int).Lsh(r.Num(), 2*shift)
	root := new(big.Int).Sqrt(new(big.Int).Quo(scaled, r.Denom()))
	if square := new(big.Int).Mul(root, root); square.Mul(square, r.Denom()).Cmp(scaled) != 0 {
		root.SetBit(root, 0, 1)
	}
	return py.Float(must(pylib.BigTrueDiv(root, new(big.Int).Lsh(big.NewInt(1), shift))))
}

func (t *thread) middle(data value) (low, high value, odd bool) {
	items := t.sorted(data, none, false).items
	if len(items) == 0 {
		panic(exceptionf(statisticsError, "no median for empty data"))
	}
	return items[(len(items)-1)/2], items[len(items)/2], len(items)%2 == 1
}

func (t *thread) modes(data value) (modes []value) {
	counter := &dict{cls: counterClass}
	t.count(counter, opAdd, t.iter(data), nil)
	most := t.extreme(opGt, args{newList(counter.values())}, none)
	for key, n := range counter.all {
		if n == most {
			modes = append(modes, key)
		}
	}
	return modes
}

func init() {
	m := newModule("statistics")
	statisticsError.qualified = statisticsError.name
	m.classes(statisticsError)
	m.function("mean(data)", func(t *thread, a args) value {
		s := t.sample(a[0], 1, "mean requires at least one data point")
		return s.result(s.sum.Quo(&s.sum, big.NewRat(s.n, 1)))
	})
	m.function("fmean(data)", func(t *thread, a args) value {
		reals := t.reals(a[0])
		if len(reals) == 0 {
			panic(exceptionf(statisticsError, "fmean requires at least one data point"))
		}
		return py.Float(must(pylib.Fsum(reals)) / float64(len(reals)))
	})
	for prefix, lost := range map[string]int64{"": 1, "p": 0} {
		needs := [...]string{" requires at least one data point", " requires at least two data points"}[lost]
		m.function(prefix+"variance(data)", func(t *thread, a args) value {
			s := t.sample(a[0], lost+1, prefix+"variance"+needs)
			return s.result(s.variance(lost))
		})
		m.function(prefix+"stdev(data)", func(t *thread, a args) value {
			return sqrtOfRatio(t.sample(a[0], lost+1, prefix+"stdev"+needs).variance(lost))
		})
	}
	m.function("median(data)", func(t *thread, a args) value {
		low, high, odd := t.middle(a[0])
		if odd {
			return low
		}
		return t.binary(opDiv, t.binary(opAdd, low, high), py.Int(2))
	})
	m.function("median_low(data)", func(t *thread, a args) value {
		low, _, _ := t.middle(a[0])
		return low
	})
	m.function("median_high(data)", func(t *thread, a args) value {
		_, high, _ := t.middle(a[0])
		return high
	})
	m.function("multimode(data)", func(t *thread, a args) value { return newList(t.modes(a[0])) })
	m.function("mode(data)", func(t *thread, a args) value {
		modes := t.modes(a[0])
		if len(modes) == 0 {
			panic(exceptionf(statisticsError, "no mode for empty data"))
		}
		return modes[0]
	})
}
