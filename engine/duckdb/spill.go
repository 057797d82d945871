package duckdb

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
)

// spillName is how DuckDB names what it spills: after the process, and the instance within that.
var spillName = regexp.MustCompile(`^duckdb_temp_(\d+)_\d+_`)

// clearSpill removes what killed processes spilled beside a file that has just been opened for writing.
func clearSpill(path string) {
	dir := path + ".tmp"
	entries, _ := os.ReadDir(dir)
	cleared := false
	for _, entry := range entries {
		if found := spillName.FindStringSubmatch(entry.Name()); found != nil && hasEnded(found[1]) {
			cleared = os.Remove(filepath.Join(dir, entry.Name())) == nil
		}
	}
	if info, err := os.Lstat(dir); cleared && err == nil && info.IsDir() { // a link may lead to a larger disk
		_ = os.Remove(dir)
	}
}

// hasEnded counts our own number as that of an earlier process, as it is in a container that has restarted.
func hasEnded(number string) bool {
	pid, _ := strconv.Atoi(number)
	process, err := os.FindProcess(pid)
	if err != nil {
		return true
	}
	defer func() { _ = process.Release() }()
	return pid == os.Getpid() || errors.Is(process.Signal(syscall.Signal(0)), os.ErrProcessDone)
}
