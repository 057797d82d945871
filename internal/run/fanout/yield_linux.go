package fanout

import "syscall"

// yield lets another thread have this core. Linux often wakes a helper on its
// caller's core, and moves it only once both have stayed runnable for a while.
func yield() { _, _, _ = syscall.RawSyscall(syscall.SYS_SCHED_YIELD, 0, 0, 0) }
