package files

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// stamp tells one state of a file from every other. It is taken before the file
// is checked, and compared after rows are read: if it still holds, both saw the same bytes.
type stamp struct {
	name, path string
	info       os.FileInfo
	// links are those on the way to the file. One could point elsewhere for a moment, and then back.
	links []link
}

type link struct {
	path string
	info os.FileInfo
}

var errChanged = errors.New("changed while it was being read; try again, or read a copy if it is always being written")

func takeStamps(names []string) ([]stamp, error) {
	stamps, linksTo := make([]stamp, len(names)), linkFinder{}
	for i, name := range names {
		path, err := filepath.Abs(name)
		if err != nil {
			return nil, err
		}
		stamps[i] = stamp{name: name, path: path, links: linksTo.find(path)}
		if stamps[i].info, err = os.Stat(name); err != nil {
			return nil, err
		}
	}
	return stamps, nil
}

// linkFinder remembers the links in each path, as files share their folders.
type linkFinder map[string][]link

func (known linkFinder) find(path string) []link {
	links, ok := known[path]
	isDescriptor := strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/") // whose times mean nothing
	if ok || isDescriptor || path == filepath.Dir(path) {
		return links
	}
	links = known.find(filepath.Dir(path))
	if info, err := os.Lstat(path); err == nil && info.Mode().Type() == fs.ModeSymlink {
		links = append(slices.Clip(links), link{path, info})
	}
	known[path] = links
	return links
}

// sameState takes a pipe to stay as it is, since it is read once and kept.
func sameState(a, b os.FileInfo) bool {
	isPipe := a.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) != 0
	sameTimes := a.ModTime().Equal(b.ModTime()) && changeTime(a).Equal(changeTime(b))
	return os.SameFile(a, b) && (isPipe || sameTimes && a.Size() == b.Size())
}

func (s stamp) equal(t stamp) bool {
	return s.path == t.path && sameState(s.info, t.info) &&
		slices.EqualFunc(s.links, t.links, func(a, b link) bool { return sameState(a.info, b.info) })
}

func (s stamp) holds() bool {
	if !s.info.Mode().IsRegular() {
		return true
	}
	now, err := os.Stat(s.path)
	return err == nil && sameState(s.info, now) && !slices.ContainsFunc(s.links, func(l link) bool {
		now, err := os.Lstat(l.path)
		return err != nil || !sameState(l.info, now)
	})
}

// unchanged names the first file whose stamp no longer holds.
func unchanged(stamps []stamp) error {
	for _, s := range stamps {
		if !s.holds() {
			return fmt.Errorf("%s %w", s.name, errChanged)
		}
	}
	return nil
}

// settle waits until a further change would give each file another time. The
// clock of files ticks every few milliseconds, or on FAT every two seconds.
func settle(ctx context.Context, stamps []stamp) error {
	const longestTick, coarsestTimes = 50 * time.Millisecond, 2 * time.Second
	for _, s := range stamps {
		until, longest := changeTime(s.info), longestTick
		if until.Nanosecond() == 0 {
			until, longest = until.Add(coarsestTimes), longest+coarsestTimes
		}
		for s.info.Mode().IsRegular() {
			// A time that is further ahead comes from another machine's clock.
			if left := until.Sub(fileClock()); left < 0 || left > longest {
				break
			}
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-time.After(time.Millisecond):
			}
		}
	}
	return nil
}
