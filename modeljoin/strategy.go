package modeljoin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/run/fanout"
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/modeljoin/internal/foreign"
	"github.com/kodiakframe/kodiak/modeljoin/internal/kernels"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// The strategies, by the names that Explain gives and a user can force.
const (
	strategyNative     = "native"
	strategySQL        = "sql"
	strategyRelational = "relational"
)

var strategies = []string{strategyNative, strategySQL, strategyRelational, foreign.ONNXRuntime, foreign.ONNXGo}

// job is one use of a model in a query, without its functions.
type job struct {
	*bound
	target plan.Target
	// rows is the join's input, and input is that with what the function before adds.
	rows, input plan.Rel
	features    []plan.Expr
	bounds      []plan.Bounds
	columns     []int // of source.columns
	names       *plan.Namer
	// variant is nil for a model with no graph.
	variant *variant
	// routine is nil unless the job calls one, and routineReads are the features that it takes.
	routine      *plan.Routine
	routineReads []int
}

// placed is a relation, and the job's columns as expressions over it.
type placed struct {
	rel     plan.Rel
	columns []plan.Expr
	note    plan.Note
}

func (j *job) place(ctx context.Context) (placed, error) {
	if j.source.graph != nil {
		if j.variant = j.source.variant(j.columns, nil, nil); j.gainsByPruning(ctx) {
			j.variant = j.source.variant(j.columns, j.slots, j.bounds)
		}
	}
	forced := j.target.Strategy
	switch {
	case forced == "" || forced == "auto":
		return j.choose(ctx)
	case !slices.Contains(strategies, forced):
		return placed{}, fmt.Errorf("there is no strategy %q, only %s%s", forced, strings.Join(strategies, ", "), suggest.Hint(forced, strategies))
	}
	p, err := j.run(forced, "forced")
	if err != nil {
		return placed{}, fmt.Errorf("the %s strategy was forced: %w", forced, err)
	}
	return p, nil
}

// gainsByPruning reports whether the job's trees should be cut to its bounds. In
// this process that means packing them again, which only many rows repay.
func (j *job) gainsByPruning(ctx context.Context) bool {
	work := j.variant.work
	if !slices.ContainsFunc(j.bounds, isBounded) {
		return false
	}
	set, err := kernels.Chosen()
	native := err == nil && j.has(plan.InProcess) && j.target.Strategy != strategySQL
	if !native || work.packing() < noticeable/10 || j.target.Rows == nil {
		return true
	}
	saved := work.native(set) / 2 / cost(max(j.target.Threads, 1))
	return saved*cost(j.target.Rows(ctx, j.rows)) > work.packing()
}

func (j *job) has(language plan.Language) bool { return slices.Contains(j.target.Languages, language) }

// choose runs the job by the strategy that is estimated to be cheapest.
func (j *job) choose(ctx context.Context) (placed, error) {
	if j.variant == nil {
		reason := j.source.noGraph.Error() + " natively"
		if j.has(plan.ArrowPython) {
			return j.run(foreign.ONNXRuntime, reason)
		}
		runtime, err := j.source.anyRuntime()
		if err != nil {
			return placed{}, err
		}
		if !j.has(plan.InProcess) {
			return placed{}, elsewhere(reason + " or as SQL")
		}
		if runtime == strategyNative {
			reason = "compiled for each length of its lists"
		}
		return j.run(runtime, reason)
	}
	set, err := kernels.Chosen()
	if err != nil {
		return placed{}, err
	}
	crossing := len(j.variant.reads(j.slots)) + len(j.columns)
	strategy, where, estimate := strategyNative, "natively", j.variant.work.native(set)
	switch {
	case j.has(plan.InProcess):
	case j.has(plan.ArrowPython) && j.source.onnx != nil && !j.variant.work.countsWords:
		strategy, where, estimate = foreign.ONNXRuntime, "on the executors", j.variant.work.onWorkers(crossing)
	case j.target.NoMoves:
		return j.run(strategySQL, "rows may not leave the server")
	default:
		where, estimate = "to stream the rows and score them natively", estimate+transfer(crossing)
	}

	asSQL, err := j.sqlCost(ctx, estimate)
	if err == nil && asSQL < estimate {
		var p placed
		if p, err = j.run(strategySQL, fmt.Sprintf("about %v a row, against %v %s", asSQL, estimate, where)); err == nil {
			return p, nil
		}
	}
	reason := fmt.Sprintf("about %v a row %s, against %v as SQL", estimate, where, asSQL)
	if err != nil {
		reason = fmt.Sprintf("about %v a row %s, and no SQL: %v", estimate, where, err)
	}
	if strategy == strategyNative && !j.has(plan.InProcess) {
		return placed{}, elsewhere(reason)
	}
	return j.run(strategy, reason)
}

// elsewhere is a [plan.ErrElsewhere] whose text is the reason alone.
type elsewhere string

func (e elsewhere) Error() string { return string(e) }
func (e elsewhere) Unwrap() error { return plan.ErrElsewhere }

func (j *job) run(strategy, reason string) (p placed, err error) {
	switch {
	case strategy == foreign.ONNXRuntime || strategy == foreign.ONNXGo || strategy == strategyNative && j.variant == nil:
		p, err = j.inRuntime(strategy)
		p.note = plan.Note{How: strategy, Reason: reason}
		return p, err
	case j.variant == nil:
		return p, j.source.noGraph
	case strategy == strategyNative:
		p, err = j.natively()
	default:
		p, err = j.inSQL(strategy)
	}
	if read := len(j.variant.reads(j.slots)); read < len(j.slots) {
		reason += fmt.Sprintf("; reads %d of %d features", read, len(j.slots))
	}
	if v := j.variant; v.pruned > 0 {
		reason += fmt.Sprintf("; filters prune %d of %d branches", v.pruned, v.pruned+v.work.branches)
	}
	p.note.How, p.note.Reason = strategy, reason+p.note.Reason
	return p, err
}

func (j *job) natively() (placed, error) {
	if !j.has(plan.InProcess) {
		return placed{}, elsewhere("the native operator runs in this process")
	}
	set, err := kernels.Chosen()
	if err != nil {
		return placed{}, err
	}
	program, err := j.variant.program(set)
	if err != nil {
		return placed{}, err
	}
	invoke, slots := j.invoke(j.variant.reads(j.slots))
	invoke.Routine.Kernel = fanout.Over(program.Kernel(j.Name(), slots), j.target.Threads)
	rel, columns := spread(j.input, invoke, j.names)
	return placed{rel, columns, plan.Note{Reason: fmt.Sprintf("; %v kernels", set)}}, nil
}

func (j *job) inRuntime(runtime string) (placed, error) {
	if j.source.onnx == nil {
		return placed{}, errors.New("it takes only ONNX models, and gives no contributions")
	}
	columns := make([]onnx.Column, len(j.columns))
	for i, c := range j.columns {
		columns[i] = j.source.columns[c]
	}
	work, err := foreign.NewJob(j.Name(), j.source.onnx, columns)
	if err != nil {
		return placed{}, err
	}
	// A runtime computes the whole file, so it needs what any output reads.
	read := graph.Span(0, len(j.slots))
	if j.variant != nil {
		read = j.source.whole().reads(j.slots)
	}
	work.Tiled = runtime == strategyNative
	var invoke *plan.Invoke
	invoke, work.Slots = j.invoke(read)
	switch {
	case j.has(plan.InProcess):
		var session foreign.Session
		session, err = j.source.session(runtime)
		invoke.Routine.Kernel = foreign.NewKernel(work, session, j.target.Threads)
	case j.has(plan.ArrowPython) && runtime == foreign.ONNXRuntime:
		err = foreign.Ship(invoke.Routine, work, j.source.onnx)
	default:
		err = elsewhere(runtime + " runs in this process")
	}
	rel, exprs := spread(j.input, invoke, j.names)
	return placed{rel: rel, columns: exprs}, err
}

// invoke returns the call of a routine, still without code, that takes the given features.
func (j *job) invoke(read []int) (*plan.Invoke, []features.Slot) {
	schema := j.source.schema(j.columns)
	routine := &plan.Routine{Name: j.Name(), Result: schema[0].Type, Language: plan.InProcess}
	if len(schema) > 1 {
		routine.Result = plan.StructOf(schema)
	}
	j.routine, j.routineReads = routine, read
	invoke := &plan.Invoke{Routine: routine}
	var slots []features.Slot
	for _, i := range read {
		routine.Params, invoke.Args = append(routine.Params, j.types[i]), append(invoke.Args, j.features[i])
		slots = append(slots, j.slots[i])
	}
	return invoke, slots
}
