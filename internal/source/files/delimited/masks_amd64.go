package delimited

import "golang.org/x/sys/cpu"

func init() {
	if x := cpu.X86; x.HasAVX2 && x.HasBMI1 && x.HasBMI2 && x.HasPOPCNT && x.HasPCLMULQDQ {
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
