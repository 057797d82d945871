package delimited

import "golang.org/x/sys/cpu"

func init() {
	x := cpu.X86
	countsBits := x.HasBMI1 && x.HasBMI2 && x.HasPOPCNT
	if x.HasAVX2 && x.HasPCLMULQDQ && countsBits {
		classify, findCells, deposit, findSuspects, hasVectorSkim = classifyAVX2, findCellsBMI, depositBMI, findSuspectsBMI, true
	}
}

//go:noescape
func classifyAVX2(blocks []block, text []byte, needles *[8]byte)

//go:noescape
func findCellsBMI(blocks []block, wantsReturn, refusesEmpty uint64) (fault int)

//go:noescape
func depositBMI(blocks []block, patterns []roles, wrap []int32, singles *[tileSize + 2]single) (count int)

//go:noescape
func findSuspectsBMI(blocks []block) (marked uint64)
