package kernels

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

func perRow(b *testing.B, rows int, run func()) {
	best := time.Hour
	for b.Loop() {
		start := time.Now()
		run()
		best = min(best, time.Since(start))
	}
	b.ReportMetric(float64(best)/float64(rows), "best-ns/row")
}

func randomTile(r *rand.Rand, width, rows int) []float32 {
	tile := Aligned[float32](width * rows)
	copy(tile, normal[float32](r, len(tile), 1))
	return tile
}

func BenchmarkNetwork(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, width := range []int{32, 128, 512} {
		n := NewNetwork[float32](randomLayers(r, 4, width, width, width, width, 1)...)
		src, dst, scratch := randomTile(r, 4, Block), Aligned[float32](Block), Aligned[float32](n.Scratch())
		for _, s := range Available() {
			b.Run(fmt.Sprint(width, "x4/", s), func(b *testing.B) {
				perRow(b, Block, func() { n.Run(s, dst, src, Block, scratch, new(Lookahead)) })
			})
		}
	}
}

func BenchmarkForest(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 1))
	const features = 20
	branch := func() graph.Branch {
		return graph.Branch{Feature: r.Int32N(features), Threshold: float64(r.IntN(255)-127) / 256}
	}
	for _, shape := range []struct{ trees, depth int }{{100, 6}, {50, 12}} {
		trees := make([]graph.Tree, shape.trees)
		for i := range trees {
			trees[i] = randomTree(r, 1<<shape.depth-1, []int{0}, func(n int) int { return n / 2 }, branch)
		}
		src, dst := randomTile(r, features, Block), Aligned[float32](Block)
		for _, s := range Available() {
			f := NewForest[float32](s, trees, 1)
			space := f.NewSpace()
			b.Run(fmt.Sprint(shape.trees, "x", shape.depth, "/", s), func(b *testing.B) {
				perRow(b, Block, func() { f.Run(s, dst, src, Block, space, new(Lookahead)) })
			})
		}
	}
}
