package cpython

import (
	"context"
	"encoding/json"
	"fmt"
	"sync/atomic"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

var lastKey atomic.Int64

// Local is a program prepared for local workers. Each loads it once.
type Local struct {
	program *Program
	key     int64
	spec    string
}

// Prepare readies p for any number of pools.
func Prepare(p *Program) *Local { return &Local{program: p, key: lastKey.Add(1), spec: p.spec()} }

// On returns the kernel that runs the program on a pool's workers.
func (l *Local) On(pool *Pool) plan.Kernel { return &kernel{Local: l, pool: pool} }

type kernel struct {
	*Local
	pool *Pool
}

// Run implements [plan.Kernel].
func (k *kernel) Run(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	if out.Len == 0 {
		return nil
	}
	failure, err := k.call(ctx, args, out)
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", k.program.Name, err)
	case failure == nil:
		return nil
	}
	// The worker has already made NULL what may be.
	exception := &tier.Exception{Type: failure.Type, Message: failure.Message, Line: failure.Line, Fatal: true}
	if failure.Row < 0 || failure.Row >= out.Len {
		args = nil
	}
	return k.program.Fail(exception, args, failure.Row, out)
}

type failure struct {
	Type, Message string
	Line, Row     int
}

func (k *kernel) call(ctx context.Context, args []plan.Vector, out *plan.Vector) (*failure, error) {
	w, err := k.pool.acquire(ctx)
	if err != nil {
		return nil, err
	}
	defer k.pool.release(w)
	w.buffer = k.request(w.buffer[:0], !w.loaded[k.key], args, out.Len)
	answer, err := w.exchange(ctx, w.buffer)
	if err != nil {
		return nil, err
	}
	r := reply{rest: answer}
	if text := r.part(); len(text) > 0 {
		failed := new(failure)
		return failed, json.Unmarshal(text, failed)
	}
	w.loaded[k.key] = true
	if r.column(out); r.garbled {
		w.stop()
		return nil, errGarbled
	}
	return nil, nil
}

func (k *kernel) request(m message, withSpec bool, args []plan.Vector, count int) message {
	rows := make([]int, count)
	for i := range rows {
		rows[i] = i
	}
	m.part(func() {
		m.part(func() {
			m.number(k.key)
			m.number(int64(count))
		})
		m.part(func() {
			if withSpec {
				m.text(k.spec)
			}
		})
		for i := range args {
			m.column(&args[i], rows)
		}
	})
	return m
}
