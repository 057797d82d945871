package modeljoin

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"
	"weak"

	"github.com/kodiakframe/kodiak/internal/ml/onnx"
)

// coarsestClock is the longest that a file system may go without advancing a
// file's time. A file that was read this soon after a write may be written again
// unnoticed, so its contents are compared until then.
const coarsestClock = 2 * time.Second

// watchedFile is a model file, read again whenever it has changed.
type watchedFile struct {
	path string

	mu     sync.Mutex
	source *source
	// stamps are those of the file and then of its external weights.
	stamps  []fs.FileInfo
	settled bool
}

// watched holds a weak pointer for each path, so that models of one file share it.
var watched sync.Map

func watch(path string) (*watchedFile, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, fmt.Errorf("model %q: %w", path, err)
	}
	var f *watchedFile
	if stored, ok := watched.Load(absolute); ok {
		f = stored.(weak.Pointer[watchedFile]).Value()
	}
	if _, err := os.Stat(path); f != nil && err == nil {
		return f, nil
	}
	f = &watchedFile{path: absolute}
	if err := f.read(path); err != nil {
		return nil, err
	}
	pointer := weak.Make(f)
	watched.Store(absolute, pointer)
	runtime.AddCleanup(f, func(path string) { watched.CompareAndDelete(path, pointer) }, absolute)
	return f, nil
}

func (f *watchedFile) current() (*source, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	paths, stale := append([]string{f.path}, f.source.weights...), !f.settled
	for i, path := range paths {
		now, err := os.Stat(path)
		if errors.Is(err, fs.ErrNotExist) {
			return f.source, nil
		}
		stale = stale || err != nil || !unchanged(f.stamps[i], now)
	}
	if stale {
		if err := f.read(f.path); err != nil {
			return nil, err
		}
	}
	return f.source, nil
}

func unchanged(was, now fs.FileInfo) bool {
	return was != nil && os.SameFile(now, was) && now.Size() == was.Size() && now.ModTime().Equal(was.ModTime())
}

// read keeps what is already packed if the contents are the same.
func (f *watchedFile) read(path string) error {
	start := time.Now()
	stamp, _ := os.Stat(path) // ReadFile reports what is wrong
	if f.source == nil || !f.holds(stamp) {
		data, err := onnx.ReadFile(path)
		if err == nil {
			var s *source
			if s, err = parse(data, path, f.source); err == nil {
				f.source = s
			}
		}
		if err != nil {
			return fmt.Errorf("model %q: %w", path, err)
		}
	}
	f.stamps = []fs.FileInfo{stamp}
	for _, weights := range f.source.weights {
		stamp, _ := os.Stat(weights)
		f.stamps = append(f.stamps, stamp)
	}
	f.settled = !slices.ContainsFunc(f.stamps, func(s fs.FileInfo) bool {
		return s == nil || start.Sub(s.ModTime()).Abs() < coarsestClock
	})
	return nil
}

// holds reports, without parsing it, whether the file is exactly the current model.
func (f *watchedFile) holds(stamp fs.FileInfo) bool {
	known := f.source.data
	if stamp == nil || stamp.Size() != int64(len(known)) {
		return false
	}
	data, err := os.ReadFile(f.path)
	return err == nil && bytes.Equal(data, known)
}
