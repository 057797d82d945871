package onnx

import (
	"errors"
	"fmt"
)

var (
	// ErrUnsupported marks a sound model that has no per-row graph. Another
	// runtime may still take it.
	ErrUnsupported = errors.New("not supported")
	// ErrDamaged marks bytes that are not a sound model.
	ErrDamaged = errors.New("damaged or not an ONNX model")
)

// failure carries an error up from deep in decoding or lowering, as a panic
// that the package's entry points catch.
type failure struct{ err error }

func fail(err error) { panic(failure{err}) }

func damaged(format string, args ...any) {
	fail(fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, args...)))
}

func unsupported(format string, args ...any) {
	fail(fmt.Errorf("%s is %w", fmt.Sprintf(format, args...), ErrUnsupported))
}

func catch(err *error) {
	switch r := recover().(type) {
	case nil:
	case failure:
		*err = r.err
	default:
		*err = fmt.Errorf("%w: %w: %v", ErrDamaged, errUnchecked, r)
	}
}

// errUnchecked marks a fault in a model that no check caught, for the fuzz test to find.
var errUnchecked = errors.New("unexpected structure")
