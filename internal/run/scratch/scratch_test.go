//go:build unix

package scratch

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestOnlyOurOwnDeadFoldersAreRemoved(t *testing.T) {
	parent, elsewhere := t.TempDir(), t.TempDir()
	filled := func(dir string, names ...string) string {
		must(t, os.MkdirAll(dir, 0o700))
		for _, name := range names {
			must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
		}
		return dir
	}
	named := func(letter string) string {
		return filepath.Join(parent, ".kodiak-1-"+strings.Repeat(letter, 26)+".tmp")
	}
	live, err := New(parent)
	must(t, err)
	defer live.Remove()
	must(t, os.Symlink(filled(elsewhere, lockName, "rows"), named("L")))
	stays := map[string]bool{
		filled(live.Path, "rows"):                                  true,
		filled(named("D"), lockName, "rows"):                       false,
		filled(named("E")):                                         false,
		filled(named("U"), "rows"):                                 true,
		filled(filepath.Join(parent, ".kodiak-1-a.tmp"), lockName): true,
		filepath.Join(named("L"), "rows"):                          true,
	}
	next, err := New(parent)
	must(t, err)
	next.Remove()
	next.Remove()
	stays[next.Path] = false
	for path, want := range stays {
		if _, err := os.Stat(path); (err == nil) != want {
			t.Errorf("%s: should it stay? %v; got %v", path, want, err)
		}
	}
}

func TestMakersSweepNoneOfEachOthersFolders(t *testing.T) {
	parent := t.TempDir()
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			for range 100 {
				d, err := New(parent)
				if err != nil {
					t.Error(err)
					return
				}
				if err := os.WriteFile(filepath.Join(d.Path, "rows"), nil, 0o600); err != nil {
					t.Error(err)
				}
				d.Remove()
			}
		})
	}
	group.Wait()
	if left, _ := os.ReadDir(parent); len(left) > 0 {
		t.Errorf("left: %v", left)
	}
}
