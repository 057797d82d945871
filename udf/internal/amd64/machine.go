//go:build amd64 && (linux || darwin)

package amd64

/*
#cgo noescape kodiak_amd64_call
#cgo nocallback kodiak_amd64_call
#include <stdint.h>

static int64_t kodiak_amd64_call(uintptr_t entry, uintptr_t function, uintptr_t memory, uintptr_t stack) {
	return ((int64_t (*)(uintptr_t, uintptr_t, uintptr_t))entry)(function, memory, stack);
}
*/
import "C"

import (
	"encoding/binary"
	"fmt"
	"unsafe"

	"golang.org/x/sys/cpu"
	"golang.org/x/sys/unix"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
)

const (
	stackSize = 8 << 20
	// stackReserve is left for the C library and for signal handlers.
	stackReserve = 128 << 10
)

// Available reports whether this processor runs the code. Every one with AVX2 and BMI2 also has LZCNT.
func Available() bool {
	return cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT
}

type executable struct {
	code          []byte
	enter, resume int
	funcs         []label
}

// Compile makes machine code for an optimized program. It fails where the
// system does not let a process make memory executable.
func Compile(p *ir.Program, _ int) (ir.Executable, error) {
	im := generate(p)
	code, err := unix.Mmap(-1, 0, len(im.code), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, fmt.Errorf("mapping machine code: %w", err)
	}
	copy(code, im.code)
	e := &executable{code, im.enter.at, im.resume.at, im.funcs}
	if err := unix.Mprotect(code, unix.PROT_READ|unix.PROT_EXEC); err != nil {
		e.Close()
		return nil, fmt.Errorf("mapping machine code: %w", err)
	}
	return e, nil
}

func (e *executable) Close() { _ = unix.Munmap(e.code) }

type machine struct {
	*executable
	memory, stack []byte
	host          func(int) int64
}

func addressOf(b []byte, offset int) C.uintptr_t {
	return C.uintptr_t(uintptr(unsafe.Pointer(&b[0])) + uintptr(offset))
}

func (e *executable) Start(memory []byte, host func(int) int64) (ir.Machine, error) {
	stack, err := ir.NewMemory(stackSize)
	if err != nil {
		return nil, err
	}
	binary.LittleEndian.PutUint64(memory[stackLimitAddr:], uint64(addressOf(stack, stackReserve)))
	return &machine{e, memory, stack, host}, nil
}

// Run goes through cgo, so Go's scheduler and collector never wait for the code.
func (m *machine) Run(f int) (int64, error) {
	for entry := m.enter; ; entry = m.resume {
		exit := C.kodiak_amd64_call(addressOf(m.code, entry), addressOf(m.code, m.funcs[f].at), addressOf(m.memory, 0), addressOf(m.stack, stackSize))
		switch exit {
		case exitDone:
			return 0, nil
		case exitBailed:
			return int64(binary.LittleEndian.Uint64(m.memory[ir.ReasonAddr:])), nil
		}
		if reason := m.host(int(exit - exitHost)); reason != 0 {
			return reason, nil
		}
	}
}

func (m *machine) Close() { ir.FreeMemory(m.stack) }
