//go:build unix && !linux

package cpython

import "syscall"

// Here a worker outlives its parent until its batch ends and it finds its input closed.
func dieWithParent(*syscall.SysProcAttr) {}
