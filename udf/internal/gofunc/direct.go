package gofunc

import (
	"slices"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// directCall returns a way to call fn without reflection, or nil.
func directCall(fn any, vector bool) func(*batch) error {
	matchers := []func(any, bool) func(*batch) error{taking[int64], taking[float64], taking[string]}
	if strconv.IntSize == 64 {
		matchers = append(matchers, taking[int])
	}
	return firstMatch(fn, vector, matchers...)
}

func firstMatch(fn any, vector bool, matchers ...func(any, bool) func(*batch) error) func(*batch) error {
	for _, match := range matchers {
		if call := match(fn, vector); call != nil {
			return call
		}
	}
	return nil
}

func taking[A any](fn any, vector bool) func(*batch) error {
	if call := shaped[A, A](fn, vector); call != nil {
		return call
	}
	return firstMatch(fn, vector, shaped[A, bool], shaped[A, int64], shaped[A, float64], shaped[A, string])
}

// shaped matches functions of one or two A that give an R.
func shaped[A, R any](fn any, vector bool) func(*batch) error {
	if vector {
		switch fn := fn.(type) {
		case func([]A) []R:
			return func(b *batch) error { return store(b, fn(slices.Clone(input[A](b, 0)))) }
		case func([]A, []A) []R:
			return func(b *batch) error { return store(b, fn(slices.Clone(input[A](b, 0)), slices.Clone(input[A](b, 1)))) }
		}
		return nil
	}
	switch fn := fn.(type) {
	case func(A) R:
		return func(b *batch) error {
			x, out := input[A](b, 0), cells[R](b.out)
			return finish(b, b.each(func(row int) error { out[row] = fn(x[row]); return nil }))
		}
	case func(A) (R, error):
		return func(b *batch) error {
			x, out := input[A](b, 0), cells[R](b.out)
			return finish(b, b.each(func(row int) (err error) { out[row], err = fn(x[row]); return err }))
		}
	case func(A, A) R:
		return func(b *batch) error {
			x, y, out := input[A](b, 0), input[A](b, 1), cells[R](b.out)
			return finish(b, b.each(func(row int) error { out[row] = fn(x[row], y[row]); return nil }))
		}
	}
	return nil
}

func cells[T any](v *plan.Vector) []T {
	if texts, ok := any(v.Strings).([]T); ok {
		return texts
	}
	return plan.Values[T](v)
}

// input returns an argument's values. Text is copied, as the function may keep it.
func input[T any](b *batch, i int) []T {
	v := b.args[i]
	if v.Type.Kind == plan.String {
		joined := strings.Clone(strings.Join(v.Strings[:v.Len], ""))
		v.Strings = slices.Clone(v.Strings[:v.Len])
		for row, s := range v.Strings {
			v.Strings[row], joined = joined[:len(s)], joined[len(s):]
		}
	}
	return cells[T](&v)
}

func store[R any](b *batch, results []R) error {
	copy(cells[R](b.out), results)
	return finish(b, b.checkCount(len(results), b.out.Len))
}

// finish checks text results, unless the calls have failed already.
func finish(b *batch, err error) error {
	if err != nil || b.out.Type.Kind != plan.String {
		return err
	}
	return b.each(func(row int) error { return checkText(b.out.Strings[row]) })
}
