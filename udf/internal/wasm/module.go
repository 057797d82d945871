// Package wasm is the portable back end: it writes an [ir.Program] as a
// WebAssembly module, which wazero turns into machine code.
package wasm

import (
	"encoding/binary"
	"strconv"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
)

// The imported functions, which come first in a module's numbering.
const (
	importHost = iota // (index) -> reason
	importMath        // (index, x, y) -> result
	importYield
	imports
)

const (
	hostModule = "kodiak"
	pageSize   = 1 << 16
	// turnsPerYield is how many polls pass between returns to Go, which let its
	// scheduler and collector stop the thread.
	turnsPerYield = 1 << 14

	typeI64 = 0x7e
	typeF64 = 0x7c
)

var importNames = [imports]string{"host", "math", "yield"}

type buffer []byte

func (b *buffer) put(bytes ...byte) { *b = append(*b, bytes...) }

func (b *buffer) unsigned(n int) { *b = binary.AppendUvarint(*b, uint64(n)) }

func (b *buffer) signed(n int64) {
	for n < -64 || n > 63 {
		b.put(byte(n) | 0x80)
		n >>= 7
	}
	b.put(byte(n) & 0x7f)
}

func (b *buffer) sized(bytes []byte) {
	b.unsigned(len(bytes))
	b.put(bytes...)
}

func (b *buffer) section(id byte, count int, body buffer) {
	var whole buffer
	whole.unsigned(count)
	whole.put(body...)
	b.put(id)
	b.sized(whole)
}

func (b *buffer) signature(params, results []byte) {
	b.put(0x60)
	b.sized(params)
	b.sized(results)
}

func valueType(t ir.Type) byte {
	if t == ir.Float {
		return typeF64
	}
	return typeI64
}

// encode writes the module. Each function is exported under its index.
func encode(p *ir.Program, memorySize int) []byte {
	var types, imported, funcs, memory, globals, exports, code buffer
	types.signature([]byte{typeI64}, []byte{typeI64})
	types.signature([]byte{typeI64, typeF64, typeF64}, []byte{typeF64})
	types.signature(nil, nil)
	for i, name := range importNames {
		imported.sized([]byte(hostModule))
		imported.sized([]byte(name))
		imported.put(0, byte(i))
	}
	for i, f := range p.Funcs {
		var params, results []byte
		for _, v := range f.Params {
			params = append(params, valueType(v.Type))
		}
		for _, t := range f.Results {
			results = append(results, valueType(t))
		}
		types.signature(params, results)
		funcs.unsigned(imports + i)
		exports.sized([]byte(strconv.Itoa(i)))
		exports.put(0)
		exports.unsigned(imports + i)
		code.sized(encodeFunc(f))
	}
	memory.put(1)
	memory.unsigned(memorySize / pageSize)
	memory.unsigned(memorySize / pageSize)
	globals.put(typeI64, 1, opI64Const, 0, opEnd) // the turns left before a yield

	module := buffer("\x00asm\x01\x00\x00\x00")
	module.section(1, imports+len(p.Funcs), types)
	module.section(2, imports, imported)
	module.section(3, len(p.Funcs), funcs)
	module.section(5, 1, memory)
	module.section(6, 1, globals)
	module.section(7, len(p.Funcs), exports)
	module.section(10, len(p.Funcs), code)
	return module
}
