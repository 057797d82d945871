package compiled

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/datetime"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/re"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// An instance is one thread's memory and machine. It feeds the code a chunk of rows, and when
// a row bails out it notes that row for the interpreter and starts the code again at the next.

const (
	// topLevelTime bounds the module's top level while compiling, which takes no context.
	topLevelTime = time.Second
	// roomyHeap is the heap size beyond which an instance is freed after use instead of kept.
	roomyHeap = 16 << 20
	// maxRedone is how many rows wait for the interpreter, one of which may end the query.
	maxRedone = 16
	// hostFailed is the reason with which a host function bails out.
	hostFailed = -3
)

var errCancelled = errors.New("cancelled")

// instance runs a program on one thread at a time.
type instance struct {
	*program
	memory
	machine ir.Machine
	floor   int64 // the end of what outlives a row; 0 until the top level has run
	spoiled bool
	budget  *tier.Budget
	written int // the bytes of results that the budget has yet to hear of

	redone   []int
	scratch  []byte
	texts    []string // in its memory
	spans    []int
	found    []bool // the fields that the dicts being read have
	hostErr  error
	raised   *pylib.Error // kept here, so that looking at an error allocates nothing
	matchers map[*re.Pattern]*re.Matcher
	// indexes are those of the long texts of row indexedRow, by their words.
	indexes    map[int64]*pylib.Index
	indexedRow int64
	members    []jsonMember // of the dicts that json.dumps is inside
	digester   pylib.Digester
	layouts    map[string]*datetime.Layout
}

func newInstance(p *program) (*instance, error) {
	bytes, err := ir.NewMemory(memorySize)
	if err != nil {
		return nil, err
	}
	in := &instance{program: p, memory: bytes}
	if in.machine, err = p.code.Start(bytes, in.callHost); err != nil {
		ir.FreeMemory(bytes)
		return nil, err
	}
	return in, nil
}

func (in *instance) close() {
	in.machine.Close()
	ir.FreeMemory(in.memory)
}

func (in *instance) cancelFlag() *atomic.Int32 {
	return (*atomic.Int32)(unsafe.Pointer(&in.memory[ir.CancelAddr]))
}

// watching does work, which the end of ctx cuts short.
func (in *instance) watching(ctx context.Context, work func() error) error {
	if in.budget, in.written = tier.BudgetOf(ctx), 0; ctx.Done() == nil {
		return work()
	}
	flagged := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		in.cancelFlag().Store(1)
		close(flagged)
	})
	err := work()
	if !stop() {
		<-flagged
		in.spoiled = true
		return ctx.Err()
	}
	return err
}

// call runs one of the program's functions, and returns why it bailed out, if it did.
func (in *instance) call(f int) (why *reason, err error) {
	in.setWord(depthAddr, 0)
	in.setWord(cursorTextAddr, 0)
	in.setWord(foundInAddr, 0)
	clear(in.memory[growingAddr:][:growingSize])
	clear(in.indexes)
	code, err := in.machine.Run(f)
	in.spoiled = in.spoiled || err != nil || in.word(topAddr)-in.floor > roomyHeap && in.floor > 0
	switch {
	case err != nil || code == 0:
		return nil, err
	case code == ir.Cancelled || in.cancelFlag().Load() != 0:
		return nil, errCancelled
	case code == ir.OutOfStack:
		return &reason{text: deepRecursion}, nil
	case code == hostFailed:
		return &reason{text: in.hostErr.Error()}, nil
	}
	return &in.reasons[code-1], nil
}

// prepare runs the module's top level, the first time.
func (in *instance) prepare() error {
	if in.floor > 0 {
		return nil
	}
	copy(in.memory[in.layout.constants:], in.data)
	in.setWord(topAddr, in.layout.constants+int64(len(in.data)))
	for _, f := range []int{moduleFunc, constantsFunc} {
		if why, err := in.call(f); err != nil {
			return err
		} else if why != nil {
			return &tier.Unsupported{Line: why.line, Reason: "among the constants, " + why.text}
		}
	}
	in.floor = (in.word(topAddr) + 63) &^ 63
	return nil
}

// run computes a batch, chunk by chunk. redo is given the rows that leave the fast path.
func (in *instance) run(args []plan.Vector, out *plan.Vector, redo func(rows []int, why reason) error) error {
	in.redone = in.redone[:0]
	var first reason
	leave := func(row int, why reason) {
		if in.redone = append(in.redone, row); len(in.redone) == 1 {
			first = why
		}
	}
	settle := func(atLeast int) error {
		rows := in.redone
		if len(rows) < atLeast {
			return nil
		}
		in.redone = rows[:0]
		return redo(rows, first)
	}
	for start := 0; start < out.Len; {
		in.setWord(topAddr, in.floor)
		n := in.loadChunk(args, start, min(out.Len-start, chunkRows))
		floor, states := in.word(topAddr), in.memory[in.layout.states:][:n]
		in.setWord(floorAddr, floor)
		in.setWord(endAddr, int64(n))
		for done := 0; done < n; {
			in.setWord(topAddr, floor)
			in.setWord(rowAddr, int64(done))
			why, err := in.call(rowsFunc)
			if err != nil {
				return err
			}
			end := int(in.word(rowAddr))
			in.readResults(out, start, done, end, leave)
			if err := in.budget.Spend(in.written); err != nil {
				return fmt.Errorf("%s: %w", in.fn.Name, err)
			}
			if done, in.written = end, 0; why != nil {
				states[end] = rowRedone
				leave(start+end, *why)
				done++
			}
			// A row that ran out of memory took long, and is likely to end the query.
			wait := maxRedone
			if in.spoiled {
				wait = 1
			}
			if err := settle(wait); err != nil {
				return err
			}
		}
		start += n
	}
	return settle(1)
}
