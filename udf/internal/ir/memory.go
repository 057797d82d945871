package ir

// #include <stdlib.h>
import "C"

import (
	"errors"
	"unsafe"
)

// NewMemory returns zeroed memory outside Go's heap. The system provides its
// pages only as they are touched.
func NewMemory(size int) ([]byte, error) {
	p := C.calloc(C.size_t(size), 1)
	if p == nil {
		return nil, errors.New("out of memory for a compiled function")
	}
	return unsafe.Slice((*byte)(p), size), nil
}

// FreeMemory releases what [NewMemory] returned.
func FreeMemory(memory []byte) { C.free(unsafe.Pointer(&memory[0])) }
