//go:build unix

package cpython

import (
	"os/exec"
	"syscall"
)

// isolate gives the worker its own process group, out of reach of the terminal's Ctrl-C.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(cmd.SysProcAttr)
}

// endChildren ends the processes that a function started.
func endChildren(cmd *exec.Cmd) {
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // as a rule there are none
}
