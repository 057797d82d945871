package duckdb

import (
	"errors"
	"os"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"
)

// guardedByte lies far beyond any file's end, and within DuckDB's lock on the whole.
const guardedByte = 1 << 62

// fileGuard is a descriptor of our own that keeps a file locked.
type fileGuard struct {
	file     *os.File
	readOnly bool
}

// guardFile secures the lock that DuckDB has just taken on a file.
//
// That lock belongs to the process: it does not keep out a second instance of
// DuckDB here, and it ends when any descriptor of the file is closed. So one byte
// of it is handed over to a lock that belongs to a descriptor of our own, which
// every other instance then runs into. The rest stays locked meanwhile.
func guardFile(path string, readOnly bool) (*fileGuard, error) {
	access, kind := os.O_RDWR, int16(unix.F_WRLCK)
	if readOnly {
		access, kind = os.O_RDONLY, unix.F_RDLCK
	}
	f, err := os.OpenFile(path, access, 0)
	if err != nil {
		return nil, err
	}
	g := &fileGuard{f, readOnly}
	_ = g.set(unix.F_SETLK, unix.F_UNLCK)
	// On any other error the file system has no such locks, and DuckDB's own must do.
	if err := g.set(unix.F_OFD_SETLK, kind); errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
		_ = f.Close()
		return nil, errors.New(path + " has just been opened by another program")
	}
	return g, nil
}

func (g *fileGuard) set(command int, kind int16) error {
	return unix.FcntlFlock(g.file.Fd(), command, &unix.Flock_t{Type: kind, Start: guardedByte, Len: 1})
}

func (g *fileGuard) release() {
	_ = g.set(unix.F_OFD_SETLK, unix.F_UNLCK) // a child that is being started has a copy of the descriptor
	_ = g.file.Close()
}

// isNeeded reports whether DuckDB can still write to a file that it has
// detached, as it can until the last statement that was using it ends.
func (g *fileGuard) isNeeded() bool {
	ours, err := g.file.Stat()
	if err != nil || g.readOnly {
		return false
	}
	const descriptors = "/proc/self/fd/"
	entries, _ := os.ReadDir(descriptors)
	return slices.ContainsFunc(entries, func(entry os.DirEntry) bool {
		fd, _ := strconv.Atoi(entry.Name())
		flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
		if err != nil || flags&unix.O_ACCMODE != unix.O_RDWR || uintptr(fd) == g.file.Fd() {
			return false
		}
		other, err := os.Stat(descriptors + entry.Name())
		return err == nil && os.SameFile(ours, other)
	})
}
