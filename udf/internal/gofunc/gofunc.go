// Package gofunc makes kernels of Go functions, per row and per vector.
package gofunc

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Func is a Go function whose signature suits a query.
type Func struct {
	Name string
	// Params and Result are the types of one row. Any kind of time is a
	// TimestampTZ, and the bounds of a decimal are open.
	Params []plan.Type
	Result plan.Type

	fn                 reflect.Value
	params             []reflect.Type // of one row
	vector, hasContext bool
}

// Inspect checks the signature of fn, whose parameters and result are slices if vector is set.
func Inspect(name string, fn any, vector bool) (*Func, error) {
	f := &Func{Name: name, fn: reflect.ValueOf(fn), vector: vector}
	if f.fn.Kind() != reflect.Func || f.fn.IsNil() || f.fn.Type().IsVariadic() {
		return nil, fmt.Errorf("expected a func that is neither nil nor variadic, but got %T", fn)
	}
	t := f.fn.Type()
	if n := t.NumOut(); n != 1 && (n != 2 || t.Out(1) != reflect.TypeFor[error]()) {
		return nil, fmt.Errorf("a %s must return one value, or one and an error; a struct gives several columns", t)
	}
	types := append(slices.Collect(t.Ins()), t.Out(0))
	if f.hasContext = t.NumIn() > 0 && t.In(0) == reflect.TypeFor[context.Context](); f.hasContext {
		types = types[1:]
	}
	if vector && len(types) == 1 {
		return nil, errors.New("a function of vectors needs a parameter, to know how many rows there are")
	}
	for _, goType := range types {
		if vector {
			if goType.Kind() != reflect.Slice {
				return nil, fmt.Errorf("a function of vectors takes and returns slices, not %s", goType)
			}
			goType = goType.Elem()
		}
		columnType, err := typeOf(goType, 0)
		if err != nil {
			return nil, err
		}
		f.params, f.Params = append(f.params, goType), append(f.Params, columnType)
	}
	last := len(types) - 1
	f.params, f.Params, f.Result = f.params[:last], f.Params[:last], f.Params[last]
	return f, nil
}

// Kernel returns the kernel that calls f. Its vectors must have types that suit f's.
func (f *Func) Kernel(nullOnError bool) plan.Kernel {
	return &kernel{Func: f, direct: directCall(f.fn.Interface(), f.vector), nullOnError: nullOnError}
}

type kernel struct {
	*Func
	direct      func(*batch) error // nil unless the signature is a common one
	nullOnError bool
}

// batch is one run of a kernel.
type batch struct {
	*kernel
	ctx  context.Context
	args []plan.Vector
	out  *plan.Vector
	row  int // the one in hand, or -1
}

// Run implements [plan.Kernel].
func (k *kernel) Run(ctx context.Context, args []plan.Vector, out *plan.Vector) (err error) {
	b := &batch{kernel: k, ctx: ctx, args: args, out: out, row: -1}
	defer func() {
		if r := recover(); r != nil {
			err = b.blame(fmt.Errorf("panic: %v", r))
		}
	}()
	// NULL for a parameter that is not a pointer gives NULL with no call.
	for i, t := range k.params {
		for row := 0; t.Kind() != reflect.Pointer && len(args[i].Valid) > 0 && row < out.Len; row++ {
			if args[i].IsNull(row) {
				out.SetNull(row)
			}
		}
	}
	switch {
	case k.direct != nil && (!k.vector || len(out.Valid) == 0):
		return k.direct(b)
	case k.vector:
		return b.callVector()
	}
	return b.callRows()
}

func (b *batch) blame(err error) error {
	if b.row < 0 {
		return fmt.Errorf("%s: %w", b.Name, err)
	}
	shown := make([]string, len(b.args))
	for i := range shown {
		shown[i] = tier.Repr(&b.args[i], b.row)
	}
	return fmt.Errorf("%s(%s): %w", b.Name, strings.Join(shown, ", "), err)
}

// settle deals with the outcome of the row in hand.
func (b *batch) settle(err error) error {
	switch {
	case err == nil:
		return nil
	case b.nullOnError && b.row >= 0 && b.ctx.Err() == nil:
		b.out.SetNull(b.row)
		return nil
	}
	return b.blame(err)
}

// each calls f for the rows that are not skipped.
func (b *batch) each(f func(row int) error) error {
	done := b.ctx.Done()
	for row := range b.out.Len {
		if b.out.IsNull(row) {
			continue
		}
		select {
		case <-done:
			return b.ctx.Err()
		default:
		}
		b.row = row
		if err := f(row); err != nil {
			if err := b.settle(err); err != nil {
				return err
			}
		}
	}
	b.row = -1
	return nil
}

// arguments returns the whole argument list, and the part of it that comes from columns.
func (b *batch) arguments(create func(reflect.Type) reflect.Value) (all, columns []reflect.Value) {
	if b.hasContext {
		all = append(all, reflect.ValueOf(b.ctx))
	}
	for _, t := range b.params {
		all = append(all, create(t))
	}
	return all, all[len(all)-len(b.params):]
}

func (b *batch) call(args []reflect.Value) (reflect.Value, error) {
	results := b.fn.Call(args)
	if len(results) == 2 && !results[1].IsNil() {
		return results[0], results[1].Interface().(error)
	}
	return results[0], nil
}

func (b *batch) callRows() error {
	all, columns := b.arguments(func(t reflect.Type) reflect.Value { return reflect.New(t).Elem() })
	return b.each(func(row int) error {
		for i, dst := range columns {
			if err := read(dst, &b.args[i], row); err != nil {
				return err
			}
		}
		result, err := b.call(all)
		if err != nil {
			return err
		}
		return write(b.out, row, result)
	})
}

func (b *batch) callVector() error {
	all, columns := b.arguments(func(t reflect.Type) reflect.Value {
		return reflect.MakeSlice(reflect.SliceOf(t), b.out.Len, b.out.Len)
	})
	n := 0
	err := b.each(func(row int) error {
		for i, dst := range columns {
			if err := read(dst.Index(n), &b.args[i], row); err != nil {
				return err
			}
		}
		n++
		return nil
	})
	if err != nil || n == 0 {
		return err
	}
	for i := range columns {
		columns[i] = columns[i].Slice(0, n)
	}
	results, err := b.call(all)
	if err != nil {
		return b.blame(err)
	}
	if err := b.checkCount(results.Len(), n); err != nil {
		return err
	}
	n = -1
	return b.each(func(row int) error {
		n++
		return write(b.out, row, results.Index(n))
	})
}

func (b *batch) checkCount(got, want int) error {
	if got != want {
		return b.blame(fmt.Errorf("returned %s for %s", tier.Count(got, "value"), tier.Count(want, "row")))
	}
	return nil
}

func checkText(s string) error {
	if !utf8.ValidString(s) {
		return errors.New("the result is not valid UTF-8; return []byte instead")
	}
	return nil
}
