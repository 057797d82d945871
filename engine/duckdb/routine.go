package duckdb

import (
	"errors"
	"fmt"
	"sync"

	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/internal/run/fanout"
	"github.com/kodiakframe/kodiak/internal/run/routinename"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// registerCaller makes the function through which SQL calls every routine that
// returns t: its first argument is the routine's name.
func (db *database) registerCaller(c *conn, t plan.Type) bool {
	f := mapping.CreateScalarFunction()
	defer mapping.DestroyScalarFunction(&f)
	name, anything, result := logicalType(plan.Of(plan.String)), mapping.CreateLogicalType(mapping.TypeAny), logicalType(t)
	defer mapping.DestroyLogicalType(&name)
	defer mapping.DestroyLogicalType(&anything)
	defer mapping.DestroyLogicalType(&result)
	mapping.ScalarFunctionSetName(f, routinename.Returning(t))
	mapping.ScalarFunctionAddParameter(f, name)
	mapping.ScalarFunctionSetVarargs(f, anything)
	mapping.ScalarFunctionSetReturnType(f, result)
	mapping.ScalarFunctionSetVolatile(f)
	mapping.ScalarFunctionSetSpecialHandling(f)
	wireRoutine(f, db.self)
	return mapping.RegisterScalarFunction(c.raw, f) == mapping.StateSuccess
}

// install makes sure that c can call the routines.
func (db *database) install(c *conn, routines []*plan.Routine) error {
	db.mu.Lock()
	defer db.mu.Unlock()
	for _, r := range routines {
		if r.Language != plan.InProcess || r.Kernel == nil {
			return fmt.Errorf("%s: DuckDB cannot run a %s routine", r.Name, r.Language)
		}
		name := routinename.Returning(r.Result)
		if db.callers[name] || c.callers[name] {
			continue
		}
		if !db.registerCaller(c, r.Result) {
			return fmt.Errorf("%s: DuckDB refused a function that returns %s", r.Name, r.Result)
		}
		if !c.inTransaction {
			db.callers[name] = true
		} else if c.callers == nil {
			c.callers = map[string]bool{name: true}
		} else {
			c.callers[name] = true
		}
	}
	return nil
}

func (db *database) bindRoutine(info mapping.BindInfo) error {
	var client mapping.ClientContext
	mapping.ScalarFunctionGetClientContext(info, &client)
	defer mapping.DestroyClientContext(&client)
	first := mapping.ScalarFunctionBindGetArgument(info, 0)
	defer mapping.DestroyExpression(&first)
	if !mapping.ExpressionIsFoldable(first) {
		return errors.New("a routine's name must be a constant")
	}
	var value mapping.Value
	failure := mapping.ExpressionFold(client, first, &value)
	defer mapping.DestroyErrorData(&failure)
	defer mapping.DestroyValue(&value)
	if value.Ptr == nil || mapping.IsNullValue(value) {
		return errors.New("a routine's name must be text")
	}
	name, count := mapping.GetVarchar(value), int(mapping.ScalarFunctionBindGetArgumentCount(info))-1
	r := db.runOf(client)
	routine := r.routine(name)
	if routine == nil {
		return fmt.Errorf("the function or model %q exists only within the query that Kodiak made for it", name)
	}
	if count != len(routine.Params) {
		return fmt.Errorf("%s takes %d arguments, not %d", name, len(routine.Params), count)
	}
	setSite(info, r.keep(&callSite{run: r, routine: routine}))
	return nil
}

// callSite is one call of a routine in a query's text.
type callSite struct {
	run     *run
	routine *plan.Routine
	mu      sync.Mutex
	idle    []*caller
}

// caller is the memory that one thread needs to call a routine.
type caller struct {
	inputs  []vector
	viewers []viewer
	args    []plan.Vector
	out     plan.Vector
	storer  storer
	turn    fanout.Turn
}

func (s *callSite) call(input mapping.DataChunk, output mapping.Vector) (err error) {
	defer s.run.record(s.routine.Name, &err)
	if err := s.run.ctx.Err(); err != nil {
		return err
	}
	c, err := s.take(input, output)
	if err != nil {
		return err
	}
	c.turn.Pass()
	n := inspectChunk(input, 1, c.inputs)
	for i := range c.viewers {
		if err := c.viewers[i].view(&c.args[i], c.inputs[i], n); err != nil {
			return fmt.Errorf("%s: argument %d: %w", s.routine.Name, i+1, err)
		}
	}
	c.out.Reset(n)
	if err := s.routine.Kernel.Run(s.run.ctx, c.args, &c.out); err != nil {
		return err
	}
	if c.out.Len != n {
		return fmt.Errorf("%s gave %d values for %d rows", s.routine.Name, c.out.Len, n)
	}
	if err := c.storer.store(output, &c.out, nil); err != nil {
		return fmt.Errorf("the result of %s: %w", s.routine.Name, err)
	}
	s.mu.Lock()
	s.idle = append(s.idle, c)
	s.mu.Unlock()
	return nil
}

func (s *callSite) take(input mapping.DataChunk, output mapping.Vector) (*caller, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.idle) - 1; last >= 0 {
		c := s.idle[last]
		s.idle = s.idle[:last]
		return c, nil
	}
	r := s.routine
	// Writing one type's values into another's vector would corrupt memory.
	if got := layoutOf(mapping.VectorGetColumnType(output)).t; !got.Equal(layoutOf(logicalType(r.Result)).t) {
		return nil, fmt.Errorf("%s returns %s, not %s", r.Name, r.Result, got)
	}
	c := &caller{inputs: make([]vector, len(r.Params)), args: make([]plan.Vector, len(r.Params)), out: plan.NewVector(r.Result, 0)}
	for i, want := range r.Params {
		l := layoutOf(mapping.VectorGetColumnType(mapping.DataChunkGetVector(input, mapping.IdxT(i+1))))
		if l.opaque || !vectors.Convertible(l.t, want) {
			return nil, fmt.Errorf("%s: argument %d is %s, not %s", r.Name, i+1, l.t, want)
		}
		c.viewers = append(c.viewers, newViewer(l, want))
	}
	return c, nil
}
