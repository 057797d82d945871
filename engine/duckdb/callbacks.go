package duckdb

// #include <stdint.h>
import "C"

import (
	"fmt"
	"runtime/cgo"
	"strings"
	"unsafe"

	"github.com/duckdb/duckdb-go/v2/mapping"
)

// guard runs the body of a callback, and returns its failure as text for
// DuckDB. No panic may unwind into DuckDB's stack.
func guard(body func() error) (message string, failed bool) {
	defer func() {
		if p := recover(); p != nil {
			message, failed = fmt.Sprint("panic: ", p), true
		}
	}()
	if err := body(); err != nil {
		return strings.ToValidUTF8(err.Error(), "?"), true
	}
	return "", false
}

//export kodiakBindRoutine
func kodiakBindRoutine(p unsafe.Pointer, db C.uintptr_t) {
	info := mapping.BindInfo{Ptr: p}
	if message, failed := guard(func() error { return cgo.Handle(db).Value().(*database).bindRoutine(info) }); failed {
		mapping.ScalarFunctionBindSetError(info, message)
	}
}

//export kodiakCallRoutine
func kodiakCallRoutine(p unsafe.Pointer, site C.uintptr_t, input, output unsafe.Pointer) {
	if message, failed := guard(func() error {
		return cgo.Handle(site).Value().(*callSite).call(mapping.DataChunk{Ptr: input}, mapping.Vector{Ptr: output})
	}); failed {
		mapping.ScalarFunctionSetError(mapping.FunctionInfo{Ptr: p}, message)
	}
}

//export kodiakBindInput
func kodiakBindInput(p unsafe.Pointer, db C.uintptr_t) {
	info := mapping.BindInfo{Ptr: p}
	if message, failed := guard(func() error { return cgo.Handle(db).Value().(*database).bindInput(info) }); failed {
		mapping.BindSetError(info, message)
	}
}

//export kodiakOpenInput
func kodiakOpenInput(p unsafe.Pointer, table C.uintptr_t) {
	info := mapping.InitInfo{Ptr: p}
	if message, failed := guard(func() error { return cgo.Handle(table).Value().(source).open(info) }); failed {
		mapping.InitSetError(info, message)
	}
}

//export kodiakReadInput
func kodiakReadInput(p unsafe.Pointer, scan C.uintptr_t, output unsafe.Pointer) {
	if message, failed := guard(func() error {
		return cgo.Handle(scan).Value().(scanner).read(mapping.DataChunk{Ptr: output})
	}); failed {
		mapping.FunctionSetError(mapping.FunctionInfo{Ptr: p}, message)
	}
}
