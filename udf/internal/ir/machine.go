package ir

// What a back end gives the host.

// Executable is a program that a back end has turned into machine code.
type Executable interface {
	// Start returns a machine that works on memory, which must not be Go's own.
	// The machine calls host for each [Host] instruction; a result other than 0
	// bails out with that reason.
	Start(memory []byte, host func(index int) int64) (Machine, error)
	// Close frees the code, once every machine is closed.
	Close()
}

// Machine runs a program on one thread at a time.
type Machine interface {
	// Run calls a function that has no parameters and no results. It returns 0,
	// or the reason for which the call bailed out.
	Run(f int) (reason int64, err error)
	Close()
}
