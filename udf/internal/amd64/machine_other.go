//go:build !(amd64 && (linux || darwin))

package amd64

import (
	"errors"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
)

// Available reports whether this processor and system run the code.
func Available() bool { return false }

// Compile fails on this system.
func Compile(*ir.Program, int) (ir.Executable, error) { return nil, errors.ErrUnsupported }
