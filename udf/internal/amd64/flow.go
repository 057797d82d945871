package amd64

import (
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
)

// Jumps, and the moves that pass a label its arguments.

// mostShortcuts bounds a chain of blocks that a jump passes over, which may be a cycle.
const mostShortcuts = 4

func (e *emitter) hasCode(v *ir.Value) bool {
	return v.Label == nil && v.Op != ir.EndLoop && (!v.Op.IsPure() || e.webs[v.ID] != nil)
}

// onlyLeaves reports whether all that a block does is to branch or to jump.
func (e *emitter) onlyLeaves(b *block) bool {
	return b.next != nil && !slices.ContainsFunc(e.f.Code[b.first:b.end], e.hasCode)
}

func (e *emitter) block(b, following *block) {
	if b.isLoop && !b.rare {
		e.align(16)
	}
	e.place(&b.label)
	for i := b.first; i < b.end; i++ {
		if v := e.f.Code[i]; e.hasCode(v) {
			e.instruction(i, v)
		}
	}
	e.leave(b, following, mostShortcuts)
}

// betterReversed reports whether a branch should test the opposite, and jump to next instead of taken.
func (e *emitter) betterReversed(taken, next *edge, following *block) bool {
	if taken.to == following {
		return true
	}
	return next.to != following && e.destination(next) != nil && (e.destination(taken) == nil || !taken.to.rare)
}

// leave writes a block's last branch and jump. following is the block whose code comes next.
func (e *emitter) leave(b, following *block, shortcuts int) {
	next := b.next
	if taken := b.taken; taken != nil {
		holds := e.compare(testOf(e.f.Code[b.end-1].A))
		if e.betterReversed(taken, next, following) {
			taken, next, holds = next, taken, holds^1
		}
		if to := e.destination(taken); to != nil {
			e.jumpIf(holds, &to.label)
		} else {
			var past label
			e.jumpIf(holds^1, &past)
			e.follow(taken, nil, 0)
			e.place(&past)
		}
	}
	if next != nil {
		e.follow(next, following, shortcuts)
	}
}

// destination returns the block that an edge ends up in, or nil if it has values to move.
func (e *emitter) destination(way *edge) *block {
	if len(e.moves(way)) > 0 {
		return nil
	}
	b := way.to
	for n := 0; n < mostShortcuts && b.taken == nil && e.onlyLeaves(b) && len(e.moves(b.next)) == 0; n++ {
		b = b.next.to
	}
	return b
}

// follow takes an edge. Since each value has one home, a block that only leaves
// can do so from here. That puts a loop's test at its end, and skips the test
// of a constant.
func (e *emitter) follow(way *edge, following *block, shortcuts int) {
	e.pass(way)
	switch to, onward := way.to, e.foregone(way); {
	case to == following:
	case shortcuts == 0 || !e.onlyLeaves(to):
		e.jump(&to.label)
	case onward != nil:
		e.follow(onward, following, shortcuts-1)
	case to.isLoop:
		e.leave(to, following, 0)
	default:
		e.jump(&to.label)
	}
}

// foregone returns the edge by which control will leave the block that way enters, if that is known.
func (e *emitter) foregone(way *edge) *edge {
	b := way.to
	if b.taken == nil {
		return b.next
	}
	t := testOf(e.f.Code[b.end-1].A)
	i := slices.Index(b.params, t.a)
	testsEquality := t.op == ir.Eq || t.op == ir.Ne
	if i < 0 || !testsEquality || !way.args[i].IsConst() || !t.b.IsConst() {
		return nil
	}
	if holds := (way.args[i].Imm == t.b.Imm) == (t.op == ir.Eq); holds != t.negated {
		return b.taken
	}
	return b.next
}

type transfer struct{ to, from operand }

func (e *emitter) moves(way *edge) (moves []transfer) {
	for i, arg := range way.args {
		if m := (transfer{e.of(way.to.params[i]), e.of(arg)}); m.to != m.from {
			moves = append(moves, m)
		}
	}
	return moves
}

// pass moves an edge's arguments, as if all at once.
func (e *emitter) pass(way *edge) {
	for moves := e.moves(way); len(moves) > 0; {
		i := slices.IndexFunc(moves, func(m transfer) bool {
			return !slices.ContainsFunc(moves, func(other transfer) bool { return other.from == m.to })
		})
		if i >= 0 {
			e.move(moves[i].to, moves[i].from)
			moves = slices.Delete(moves, i, i+1)
			continue
		}
		// Only cycles are left. Setting one value aside opens one of them.
		held := moves[0].from
		e.load(rdx, held)
		for i := range moves {
			if moves[i].from == held {
				moves[i].from = rdx.operand()
			}
		}
	}
}
