// Package pylib is Python's built-ins on plain Go values, shared by the compiled
// and the embedded tier. Each function gives CPython 3.11's value, CPython's
// exception as an [*Error], or a refusal.
//
// A str is a Go string of valid UTF-8, and positions in it count code points.
// Lone surrogates cannot be held, so whatever would make one is refused.
package pylib

import "fmt"

// Error is a Python exception, or a refusal to give a value.
type Error struct {
	// Type is the exception's class, such as "ValueError", or [Refused] or [TooLarge].
	Type    string
	Message string
}

// The types of error that CPython would not raise, so that Python code must not catch them.
const (
	// Refused marks an operation whose answer only CPython knows.
	Refused = "Refused"
	// TooLarge marks a value beyond [MaxBytes] or [MaxIntBits].
	TooLarge = "MemoryError"
)

// Limits on the size of one value.
const (
	MaxBytes   = 256 << 20
	MaxIntBits = 1 << 21
)

func (e *Error) Error() string { return e.Type + ": " + e.Message }

// Errorf returns an error of the named class.
func Errorf(class, format string, args ...any) error {
	return &Error{Type: class, Message: fmt.Sprintf(format, args...)}
}

func valueError(format string, args ...any) error { return Errorf("ValueError", format, args...) }
func typeError(format string, args ...any) error  { return Errorf("TypeError", format, args...) }
func refuse(format string, args ...any) error     { return Errorf(Refused, format, args...) }

var (
	errTooLarge    = Errorf(TooLarge, "a value would be larger than the limit of %d MiB", MaxBytes>>20)
	errIntTooLarge = Errorf(TooLarge, "an integer would be longer than the limit of %d bits", MaxIntBits)
)

// CheckSize returns an error if count items of the given size exceed [MaxBytes].
func CheckSize(count int64, size int) error {
	if size > 0 && count > MaxBytes/int64(size) {
		return errTooLarge
	}
	return nil
}

// CheckIntBits returns an error if an integer of that length exceeds [MaxIntBits].
func CheckIntBits(bits float64) error {
	if bits > MaxIntBits {
		return errIntTooLarge
	}
	return nil
}
