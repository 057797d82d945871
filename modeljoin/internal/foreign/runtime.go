// Package foreign scores rows with a runtime that takes a whole ONNX file. It
// turns column vectors into batches of tensors, and the results back into
// columns, under the same rules as the native operator.
package foreign

import (
	"context"
	"sync"

	"github.com/kodiakframe/kodiak/internal/ml/onnx"
)

// The names of the runtimes, which are also those of their strategies and packages.
const (
	ONNXRuntime = "onnxruntime"
	ONNXGo      = "onnxgo"
)

// Session runs one model. It is safe for concurrent use, and frees what it
// holds once it is unreachable.
type Session interface {
	// Run takes a tensor for each of the model's inputs, and gives one for each
	// output of its standalone form. An output that is no tensor is left empty.
	Run(ctx context.Context, inputs []Tensor) ([]Tensor, error)
}

// Opener prepares a model, or says why its runtime cannot take it.
type Opener func(*onnx.Model) (Session, error)

var openers sync.Map

// Register makes a runtime available. Its package calls this from init.
func Register(name string, open Opener) { openers.Store(name, open) }

// Lookup returns a runtime's opener, or nil if its package is not linked.
func Lookup(name string) Opener {
	stored, _ := openers.Load(name)
	open, _ := stored.(Opener)
	return open
}
