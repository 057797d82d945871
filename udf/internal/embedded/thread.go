package embedded

import (
	"context"
	"runtime"
	"runtime/metrics"
	"sync/atomic"
	"time"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/datetime"
)

// A thread's state, and the limits on its depth, memory and time.

const (
	// maxDepth is CPython's recursion limit. It also bounds the nesting of data.
	maxDepth = 1000
	// maxHeapGrowth is how much the live heap may grow while one batch runs.
	maxHeapGrowth = 1 << 30
	pollEvery     = 10 * time.Millisecond
	valueBytes    = 16
)

// thread is one copy of a module, with its own globals. One goroutine uses it at a time.
type thread struct {
	program *program
	globals []value
	entry   value
	// inferred is set if the user did not state the type of the result.
	inferred bool

	ctx context.Context
	// attention is set by the timer, and stays set once the thread is halted.
	attention atomic.Bool
	timer     *time.Timer
	halted    *halt
	// heapLimit is 0 until the batch's first poll; heapCheck is where the next collection is forced.
	heapLimit, heapCheck uint64

	line, depth int
	// written counts the bytes of the row's result, in which one text may appear many times.
	written int
	// held passes a value from one site to the next, since lowered expressions cannot assign.
	held value
	// pending is the error that ended a for loop, which gpython's VM would drop.
	pending *instance
	// frame is running, and frames are free.
	frame  *py.Frame
	frames []*py.Frame
	// operands is the stack of fused operations.
	operands []value
	// unfinished counts the generators that are paused with cleaning up still to do.
	unfinished int
	// hashing counts the calls of __hash__ that are under way.
	hashing int
	// showing holds the containers whose repr is being built.
	showing []value

	patterns map[patternKey]*pattern
	layouts  map[string]*datetime.Layout
	decimals decimalContext
	digester pylib.Digester
}

// begin starts watching ctx and the heap, until end.
func (t *thread) begin(ctx context.Context) {
	t.ctx, t.heapLimit = ctx, 0
	if t.timer == nil {
		t.timer = time.AfterFunc(pollEvery, func() { t.attention.Store(true) })
	}
	t.timer.Reset(pollEvery)
}

func (t *thread) end() {
	t.timer.Stop()
	t.ctx, t.held = nil, nil
}

// tick must be called in every loop whose length the user controls.
func (t *thread) tick() {
	if t.attention.Load() {
		t.poll()
	}
}

func (t *thread) poll() {
	if t.halted != nil {
		panic(t.halted)
	}
	t.attention.Store(false)
	t.timer.Reset(pollEvery)
	if err := t.ctx.Err(); err != nil {
		panic(&halt{cancelled: err})
	}
	switch heap := heapBytes(); {
	case t.heapLimit == 0:
		t.heapLimit, t.heapCheck = heap+maxHeapGrowth, heap+maxHeapGrowth
	case heap > t.heapCheck:
		runtime.GC()
		if heap = heapBytes(); heap > t.heapLimit {
			panic(limit("MemoryError", "the function holds more than the limit of %d MiB", maxHeapGrowth>>20))
		}
		t.heapCheck = max(t.heapLimit, heap+maxHeapGrowth/4)
	}
}

func heapBytes() uint64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// enter counts a level of recursion. A site restores the count after an exception.
func (t *thread) enter() {
	if t.depth++; t.depth > maxDepth || t.attention.Load() {
		t.checkDepth()
	}
}

func (t *thread) checkDepth() {
	t.tick()
	if t.depth > maxDepth {
		panic(limit("RecursionError", "maximum recursion depth exceeded"))
	}
}

func (t *thread) leave() { t.depth-- }

func checkItems(n int) { check(pylib.CheckSize(int64(n), valueBytes)) }
func checkBytes(n int) { check(pylib.CheckSize(int64(n), 1)) }

func appendItem(items []value, item value) []value {
	if len(items) == cap(items) {
		return append(growItems(items), item)
	}
	return append(items, item)
}

func growItems(items []value) []value {
	checkItems(len(items) + 1)
	return append(make([]value, 0, max(2*len(items), 4)), items...)
}
