package wasm

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/libm"
)

// wazero runs the module on memory that the caller lends it, and checks every access against
// its size.

type executable struct {
	runtime wazero.Runtime
	module  wazero.CompiledModule
	funcs   int
}

// Compile makes machine code for an optimized program whose memory will have
// the given size, a multiple of 64 KiB.
func Compile(p *ir.Program, memorySize int) (ir.Executable, error) {
	ctx := context.Background()
	e := &executable{runtime: wazero.NewRuntime(ctx), funcs: len(p.Funcs)}
	i64, f64 := api.ValueTypeI64, api.ValueTypeF64
	host := e.runtime.NewHostModuleBuilder(hostModule)
	export := func(index int, f api.GoFunc, params, results []api.ValueType) {
		host.NewFunctionBuilder().WithGoFunction(f, params, results).Export(importNames[index])
	}
	export(importHost, func(ctx context.Context, stack []uint64) {
		stack[0] = uint64(ctx.Value(machineKey{}).(*machine).host(int(stack[0])))
	}, []api.ValueType{i64}, []api.ValueType{i64})
	export(importMath, func(_ context.Context, stack []uint64) {
		stack[0] = api.EncodeF64(libm.Call(int(stack[0]), api.DecodeF64(stack[1]), api.DecodeF64(stack[2])))
	}, []api.ValueType{i64, f64, f64}, []api.ValueType{f64})
	// Entering any Go function lets the scheduler preempt the thread.
	export(importYield, func(context.Context, []uint64) {}, nil, nil)
	_, err := host.Instantiate(ctx)
	if err == nil {
		e.module, err = e.runtime.CompileModule(ctx, encode(p, memorySize))
	}
	if err != nil {
		e.Close()
		return nil, fmt.Errorf("compiling WebAssembly: %w", err)
	}
	return e, nil
}

func (e *executable) Close() { _ = e.runtime.Close(context.Background()) }

type machineKey struct{}

type machine struct {
	ctx    context.Context
	module api.Module
	funcs  []api.Function
	memory []byte
	host   func(int) int64
}

// lent is memory that its owner frees.
type lent []byte

func (m lent) Reallocate(size uint64) []byte { return m[:size] }
func (lent) Free()                           {}

func (e *executable) Start(memory []byte, host func(int) int64) (ir.Machine, error) {
	m := &machine{memory: memory, host: host, funcs: make([]api.Function, e.funcs)}
	m.ctx = context.WithValue(context.Background(), machineKey{}, m)
	lend := experimental.MemoryAllocatorFunc(func(_, _ uint64) experimental.LinearMemory { return lent(memory) })
	var err error
	m.module, err = e.runtime.InstantiateModule(experimental.WithMemoryAllocator(m.ctx, lend), e.module,
		wazero.NewModuleConfig().WithName(""))
	if err != nil {
		return nil, fmt.Errorf("starting WebAssembly: %w", err)
	}
	return m, nil
}

func (m *machine) Run(f int) (int64, error) {
	if m.funcs[f] == nil {
		m.funcs[f] = m.module.ExportedFunction(strconv.Itoa(f))
	}
	binary.LittleEndian.PutUint64(m.memory[ir.ReasonAddr:], 0)
	err := m.funcs[f].CallWithStack(m.ctx, nil)
	if reason := int64(binary.LittleEndian.Uint64(m.memory[ir.ReasonAddr:])); reason != 0 || err == nil {
		return reason, nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause // without the stack trace
	}
	return 0, fmt.Errorf("running WebAssembly: %w", err)
}

func (m *machine) Close() { _ = m.module.Close(m.ctx) }
