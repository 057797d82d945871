//go:build !amd64

package delimited

// Without vector code, splitting rows is faster than making their masks.
const hasVectorSkim = false

func classify(blocks []block, text []byte, needles *[8]byte) { classifyPortable(blocks, text, needles) }

func deposit(blocks []block, patterns []roles, wrap []int32) { depositPortable(blocks, patterns, wrap) }
