package files

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/kodiakframe/kodiak/internal/run/scratch"
)

// WriteAtomically has write fill a new file in a hidden folder beside path, and then renames it to
// path. An old file keeps its permissions, and a link to it stays a link. Until
// the rename, cancelling ctx leaves the old file as it was.
func WriteAtomically(ctx context.Context, path string, write func(temporary *os.File) error) (err error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if path, err = filepath.Abs(path); err != nil {
		return err
	}
	old, err := os.Stat(path)
	mode := fs.FileMode(0o666) // less the umask
	switch {
	case err == nil && !old.Mode().IsRegular():
		return errors.New("it is not a plain file")
	case err == nil:
		mode = old.Mode().Perm() | 0o200
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}
	dir, err := scratch.New(filepath.Dir(path))
	if errors.Is(err, fs.ErrNotExist) {
		return notFound("there is no folder " + filepath.Dir(path))
	} else if err != nil {
		return cmp.Or(errors.Unwrap(err), err) // without the temporary name
	}
	defer dir.Remove()
	f, err := os.OpenFile(filepath.Join(dir.Path, "unfinished"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return errors.Unwrap(err)
	}
	defer func() { _ = f.Close() }() // the first error says more
	if err := write(f); err != nil {
		return err
	}
	if old != nil {
		err = f.Chmod(old.Mode().Perm())
	}
	// A large file can take seconds to reach the disk, and that cannot be interrupted.
	synced := make(chan error, 1)
	go func() { synced <- errors.Join(f.Sync(), f.Close()) }()
	select {
	case failed := <-synced:
		err = errors.Join(err, failed)
	case <-ctx.Done():
	}
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return err
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_, _ = folder.Sync(), folder.Close() // so that the new name outlasts a power cut, where folders can be synced
	}
	return nil
}
