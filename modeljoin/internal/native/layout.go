package native

import (
	"slices"

	"github.com/kodiakframe/kodiak/modeljoin/internal/kernels"
)

// The bytes that a tile's values should fit in. Arithmetic wants them in the
// second cache. A forest gains more from many rows for each pass over its nodes.
const (
	tileBytes       = 128 << 10
	forestTileBytes = 2 << 20
)

// mostTileBytes is the limit on a thread's working memory.
const mostTileBytes = 1 << 30

// layOut gives each value its columns, reusing those of values that no later
// step reads, and chooses how many rows a tile holds. It returns a tile's bytes.
func (p *Program) layOut(hasForest bool) int {
	lastRead := map[*value]int{}
	for i, s := range p.steps {
		for _, a := range s.args {
			lastRead[a.owner] = i
		}
	}
	for _, o := range p.outputs {
		lastRead[o.owner] = len(p.steps)
	}
	var live [stores][]*value // in the order of their columns
	place := func(v *value) {
		at := 0
		for ; at < len(live[v.store]) && v.first+v.width > live[v.store][at].first; at++ {
			v.first = live[v.store][at].first + live[v.store][at].width
		}
		live[v.store] = slices.Insert(live[v.store], at, v)
		p.columns[v.store] = max(p.columns[v.store], v.first+v.width)
	}
	for _, v := range slices.Concat(p.reads, p.missing) {
		if v != nil {
			place(v)
		}
	}
	for i, s := range p.steps {
		place(s.out)
		for _, a := range s.args {
			if at := slices.Index(live[a.store], a.owner); at >= 0 && lastRead[a.owner] == i {
				live[a.store] = slices.Delete(live[a.store], at, at+1)
			}
		}
	}

	budget := tileBytes
	if hasForest {
		budget = forestTileBytes
	}
	rowBytes := 4*p.columns[float32Store] + 8*(p.columns[float64Store]+p.columns[intStore]) + 16*p.columns[textStore]
	for p.rows = kernels.Block; p.rows > kernels.Strip && p.rows*rowBytes > budget; {
		p.rows /= 2
	}
	return p.rows * rowBytes
}
