package duckdb

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// guardedByte lies far beyond any file's end, and within DuckDB's lock on the whole.
const guardedByte = 1 << 62

// guardFile secures the lock that DuckDB has just taken on a file.
//
// That lock belongs to the process: it does not keep out a second instance of
// DuckDB here, and it ends when any descriptor of the file is closed. So one byte
// of it is handed over to a lock that belongs to a descriptor of our own, which
// every other instance then runs into. The rest stays locked meanwhile.
func guardFile(path string, readOnly bool) (release func(), err error) {
	access, kind := os.O_RDWR, int16(unix.F_WRLCK)
	if readOnly {
		access, kind = os.O_RDONLY, unix.F_RDLCK
	}
	f, err := os.OpenFile(path, access, 0)
	if err != nil {
		return nil, err
	}
	set := func(command int, kind int16) error {
		return unix.FcntlFlock(f.Fd(), command, &unix.Flock_t{Type: kind, Start: guardedByte, Len: 1})
	}
	_ = set(unix.F_SETLK, unix.F_UNLCK)
	// On any other error the file system has no such locks, and DuckDB's own must do.
	if err := set(unix.F_OFD_SETLK, kind); errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
		_ = f.Close()
		return nil, errors.New(path + " has just been opened by another program")
	}
	return func() {
		_ = set(unix.F_OFD_SETLK, unix.F_UNLCK) // a child that is being started has a copy of the descriptor
		_ = f.Close()
	}, nil
}
