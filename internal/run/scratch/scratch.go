// Package scratch makes temporary folders that do not outlast a killed process for long.
//
// Each holds a file that its maker keeps locked. The system ends that lock with
// the process, so whoever can take it knows that the folder is a leftover.
package scratch

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"time"
)

const lockName = "lock"

// ownName matches the folders that [New] makes. The digit is the version of their layout.
var ownName = regexp.MustCompile(`^\.kodiak-1-[A-Z2-7]{26}\.tmp$`)

var errHeld = errors.New("the lock is held")

// Dir is a hidden folder that only its user can enter.
type Dir struct {
	Path string
	lock *os.File
}

// New makes a folder in parent, after removing those that dead processes of this user left there.
func New(parent string) (*Dir, error) {
	sweep(parent)
	for tries := 0; ; tries++ {
		path := filepath.Join(parent, ".kodiak-1-"+rand.Text()[:26]+".tmp")
		if err := os.Mkdir(path, 0o700); err != nil {
			return nil, err
		}
		d, err := claim(path, os.O_CREATE|os.O_EXCL)
		if err == nil {
			return d, nil
		}
		_ = os.Remove(path)
		// Until it is locked, a new folder looks like a leftover to others.
		if sweptAway := errors.Is(err, errHeld) || errors.Is(err, fs.ErrNotExist); !sweptAway || tries == 100 {
			return nil, err
		}
	}
}

// claim locks a folder. Where there are no locks, only its maker gets it.
func claim(path string, create int) (*Dir, error) {
	name := filepath.Join(path, lockName)
	lock, err := os.OpenFile(name, os.O_RDWR|create, 0o600)
	if err != nil {
		return nil, err
	}
	switch err = tryLock(lock); {
	case err == nil:
		_, err = os.Lstat(name) // its last holder may have removed it
	case create != 0 && !errors.Is(err, errHeld):
		err = nil
	}
	if err != nil {
		_ = lock.Close()
		return nil, err
	}
	return &Dir{Path: path, lock: lock}, nil
}

// Remove removes what it can of the folder. It may be called more than once.
func (d *Dir) Remove() {
	entries, _ := os.ReadDir(d.Path)
	for _, entry := range entries {
		if entry.Name() != lockName { // it goes last, so that a removal that is cut short is taken up again
			_ = os.RemoveAll(filepath.Join(d.Path, entry.Name()))
		}
	}
	_ = os.Remove(d.lock.Name())
	_ = d.lock.Close()
	_ = os.RemoveAll(d.Path) // Windows keeps an open file
}

// A crowded folder is listed once a minute, or writing its files one by one would take quadratic time.
const crowded = 1000

var crowdedAt sync.Map // the time of each such folder's last sweep

func sweep(parent string) {
	if last, ok := crowdedAt.Load(parent); ok && time.Since(last.(time.Time)) < time.Minute {
		return
	}
	entries, _ := os.ReadDir(parent)
	if len(entries) > crowded {
		crowdedAt.Store(parent, time.Now())
	}
	for _, entry := range entries {
		if !entry.IsDir() || !ownName.MatchString(entry.Name()) {
			continue
		}
		if info, err := entry.Info(); err != nil || !isMine(info) {
			continue
		}
		path := filepath.Join(parent, entry.Name())
		if d, err := claim(path, 0); err == nil {
			d.Remove()
		} else if errors.Is(err, fs.ErrNotExist) {
			_ = os.Remove(path) // which takes only an empty one
		}
	}
}
