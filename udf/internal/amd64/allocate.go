package amd64

import (
	"cmp"
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
)

// Each value keeps one register, or one place on the stack, for its whole life.
// A call saves and restores the registers that it would disturb, so a call on a
// rare path costs the common one nothing.

// rax, rdx, xmm0, xmm14 and xmm15 are scratch. Those that C functions preserve come last,
// where values that live across a call start looking.
var (
	intRegisters   = []register{rcx, rsi, rdi, r8, r9, r10, r11, rbx, rbp, r12, r13, r14}
	floatRegisters = func() (all []register) {
		for r := xmm1; r < xmm14; r++ {
			all = append(all, r)
		}
		return all
	}()
)

// Time has four steps an instruction: its block is entered, it reads, it runs, it writes.
func entering(i int) int { return 4 * i }
func reading(i int) int  { return 4*i + 1 }
func running(i int) int  { return 4*i + 2 }
func writing(i int) int  { return 4*i + 3 }

// span includes both ends.
type span struct{ from, to int }

// web is a set of values that are never live together and share a home.
type web struct {
	merged  *web
	spans   []span // in order
	weight  float64
	isFloat bool
	home    operand
	placed  bool
	likes   []*web // whose register would save a move
}

func (w *web) root() *web {
	for w.merged != nil {
		w = w.merged
	}
	return w
}

func (w *web) overlaps(other *web) bool {
	a, b := w.spans, other.spans
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0].to < b[0].from:
			a = a[1:]
		case b[0].to < a[0].from:
			b = b[1:]
		default:
			return true
		}
	}
	return false
}

func (w *web) sort() { slices.SortFunc(w.spans, func(a, b span) int { return a.from - b.from }) }

func (w *web) density() float64 {
	length := 8
	for _, s := range w.spans {
		length += s.to - s.from
	}
	return w.weight / float64(length)
}

// timeline has a bit for each step.
type timeline []uint64

// visit calls f with each word that the spans touch and their bits in it, while f returns true.
func (t timeline) visit(spans []span, f func(word *uint64, bits uint64) bool) bool {
	for _, s := range spans {
		for i := s.from >> 6; i <= s.to>>6; i++ {
			bits := ^uint64(0) << max(s.from-i<<6, 0) & (^uint64(0) >> max(i<<6+63-s.to, 0))
			if !f(&t[i], bits) {
				return false
			}
		}
	}
	return true
}

func (t timeline) isFree(spans []span) bool {
	return t.visit(spans, func(word *uint64, bits uint64) bool { return *word&bits == 0 })
}

func (t timeline) take(spans []span) {
	t.visit(spans, func(word *uint64, bits uint64) bool { *word |= bits; return true })
}

// allocation says where each value of a function lives.
type allocation struct {
	webs   []*web // by ID; nil for a value that no code reads
	busy   [registers]timeline
	used   uint32 // a bit for each register
	spills int64
}

type use struct {
	block *block
	time  int
}

func allocate(f *ir.Func, blocks []*block, firstSpill int64) *allocation {
	a := &allocation{webs: make([]*web, f.Values)}
	a.findLives(f, blocks)
	a.coalesce(blocks)
	var webs []*web
	density := map[*web]float64{}
	for _, w := range a.webs {
		if w != nil && w.merged == nil {
			webs, density[w] = append(webs, w), w.density()
		}
	}
	slices.SortStableFunc(webs, func(a, b *web) int { return cmp.Compare(density[b], density[a]) })
	words := entering(len(f.Code)+1)>>6 + 1
	for r := range a.busy {
		a.busy[r] = make(timeline, words)
	}
	calls := make(timeline, words)
	for i, v := range f.Code {
		if v.Op == ir.Math || v.Op == ir.Call && !v.Callee.Rare {
			calls.take([]span{{running(i), running(i)}})
		}
	}
	for _, w := range webs {
		if w.placed = true; !a.placeInRegister(w, !calls.isFree(w.spans)) {
			w.home = at(rsp, firstSpill+8*a.spills)
			a.spills++
		}
	}
	return a
}

func (a *allocation) placeInRegister(w *web, crossesCall bool) bool {
	options := slices.Clone(intRegisters)
	if w.isFloat {
		options = floatRegisters
	} else if crossesCall {
		slices.Reverse(options)
	}
	var liked []register
	for _, other := range w.likes {
		if other = other.root(); other != w && other.placed && other.home.kind == inRegister && other.isFloat == w.isFloat {
			liked = append(liked, other.home.base)
		}
	}
	for _, r := range append(liked, options...) {
		if a.busy[r].isFree(w.spans) {
			a.busy[r].take(w.spans)
			w.home, a.used = r.operand(), a.used|1<<r
			return true
		}
	}
	return false
}

// findLives gives a web to each value that is read. Going backward, it passes
// over the instructions whose work is done by their readers.
func (a *allocation) findLives(f *ir.Func, blocks []*block) {
	uses := make([][]use, f.Values)
	for _, b := range blocks {
		for _, e := range b.edges() {
			for _, arg := range e.args {
				if !arg.IsConst() {
					uses[arg.ID] = append(uses[arg.ID], use{b, b.lastTime()})
				}
			}
		}
	}
	for _, b := range slices.Backward(blocks) {
		for i := b.end - 1; i >= b.first; i-- {
			v := f.Code[i]
			if v.Op.IsPure() && uses[v.ID] == nil {
				continue
			}
			for _, read := range reads(v) {
				uses[read.ID] = append(uses[read.ID], use{b, reading(i)})
			}
			for _, defined := range append([]*ir.Value{v}, v.Results...) {
				if defined.ID > 0 {
					a.trace(defined, use{b, writing(i)}, uses[defined.ID])
				}
			}
		}
		for _, p := range b.params {
			a.trace(p, use{b, entering(b.first)}, uses[p.ID])
		}
	}
	for _, v := range f.Code {
		if v.ID > 0 && v.A != nil && a.webs[v.ID] != nil {
			a.like(v, v.A)
		}
	}
}

// lastTime is when the block's edges read their arguments. An empty block borrows the next one's entry.
func (b *block) lastTime() int { return max(writing(b.end-1), entering(b.first)) }

// trace finds where a value is live, by walking back from each use to its definition.
func (a *allocation) trace(v *ir.Value, definition use, uses []use) {
	w := &web{isFloat: v.Type == ir.Float, weight: definition.block.frequency(), spans: []span{{definition.time, definition.time}}}
	for _, u := range uses {
		w.weight += u.block.frequency()
	}
	for work := slices.Clone(uses); len(work) > 0; {
		u := work[len(work)-1]
		work = work[:len(work)-1]
		if u.block == definition.block {
			w.spans = append(w.spans, span{definition.time, u.time})
			continue
		}
		if u.block.first < u.block.end {
			w.spans = append(w.spans, span{entering(u.block.first), u.time})
		}
		if u.block.liveIn != v.ID {
			u.block.liveIn = v.ID
			for _, b := range u.block.before {
				work = append(work, use{b, b.lastTime()})
			}
		}
	}
	w.sort()
	joined := w.spans[:1]
	for _, s := range w.spans[1:] {
		if last := &joined[len(joined)-1]; s.from <= last.to+1 {
			last.to = max(last.to, s.to)
		} else {
			joined = append(joined, s)
		}
	}
	w.spans, a.webs[v.ID] = joined, w
}

func (a *allocation) like(v, other *ir.Value) {
	if x, y := a.webs[v.ID], a.webs[other.ID]; !other.IsConst() && y != nil {
		x.root().likes, y.root().likes = append(x.root().likes, y), append(y.root().likes, x)
	}
}

// coalesce joins each parameter with the arguments that it can share a home with, busiest edges first.
func (a *allocation) coalesce(blocks []*block) {
	blocks = slices.Clone(blocks)
	slices.SortStableFunc(blocks, func(a, b *block) int { return cmp.Compare(b.frequency(), a.frequency()) })
	for _, b := range blocks {
		for _, e := range b.edges() {
			for i, arg := range e.args {
				if arg.IsConst() {
					continue
				}
				x, y := a.webs[e.to.params[i].ID].root(), a.webs[arg.ID].root()
				if x == y || x.overlaps(y) {
					a.like(e.to.params[i], arg)
					continue
				}
				y.merged, x.spans, x.weight, x.likes = x, append(x.spans, y.spans...), x.weight+y.weight, append(x.likes, y.likes...)
				x.sort()
			}
		}
	}
}

func (a *allocation) of(v *ir.Value) operand {
	if v.IsConst() {
		return constant(v.Imm)
	}
	return a.webs[v.ID].root().home
}

// liveAcross lists the registers, among those given as bits, whose values outlive instruction i.
func (a *allocation) liveAcross(i int, among uint32) (live []register) {
	for r := range register(registers) {
		if among&(1<<r) != 0 && !a.busy[r].isFree([]span{{running(i), running(i)}}) {
			live = append(live, r)
		}
	}
	return live
}
