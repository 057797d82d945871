package storage

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"syscall"
)

// machine tells apart the places in which a process's number means the same process.
var machine = sync.OnceValue(func() string {
	host, _ := os.Hostname()
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // Linux has these two, and containers need them
	namespace, _ := os.Readlink("/proc/self/ns/pid")
	home, _ := os.UserHomeDir()
	return fmt.Sprintf("%.6x", sha256.Sum256(fmt.Append(nil, host, boot, namespace, home)))
})

// owner ends the name of what this process keeps on a server.
func owner() string { return fmt.Sprintf("_%s_%d", machine(), os.Getpid()) }

// OwnerEnded reports whether the process that named a cache is known to have
// ended. It cannot tell that of one on another machine.
func OwnerEnded(name string) bool {
	_, number, _ := strings.Cut(name, "_"+machine()+"_")
	pid, err := strconv.ParseInt(number, 10, 32)
	if err != nil || pid <= 0 {
		return false
	}
	process, err := os.FindProcess(int(pid))
	if err != nil {
		return false
	}
	defer func() { _ = process.Release() }()
	return errors.Is(process.Signal(syscall.Signal(0)), os.ErrProcessDone)
}
