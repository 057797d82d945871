package delimited

import "golang.org/x/sys/cpu"

var hasVectorSkim = cpu.X86.HasAVX2 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

func classify(blocks []block, text []byte, needles *[8]byte) {
	if !hasVectorSkim {
		classifyPortable(blocks, text, needles)
		return
	}
	classifyAVX2(blocks, text[:len(blocks)*64], needles)
}

func deposit(blocks []block, patterns []roles, wrap []int32) {
	if !hasVectorSkim {
		depositPortable(blocks, patterns, wrap)
		return
	}
	depositBMI2(blocks, patterns, wrap)
}

//go:noescape
func classifyAVX2(blocks []block, text []byte, needles *[8]byte)

//go:noescape
func depositBMI2(blocks []block, patterns []roles, wrap []int32)
