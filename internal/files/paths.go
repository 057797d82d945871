package files

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/files/input"
	"github.com/kodiakframe/kodiak/internal/suggest"
)

// expand returns the files that a path stands for: itself if it exists, all
// the data files below a folder, or else the matches of a pattern.
func expand(path string) (names []string, single bool, err error) {
	info, err := os.Stat(path)
	switch {
	case err == nil && !info.IsDir():
		return []string{path}, true, nil
	case err == nil:
		names, err = walk(path, func(relative string) bool {
			extension, _ := input.SplitExtensions(relative)
			return formatNames[strings.TrimPrefix(extension, ".")] != ""
		})
		if err == nil && len(names) == 0 {
			err = fmt.Errorf("the folder %s holds no CSV, Parquet, JSON or xlsx file", path)
		}
		return names, false, err
	case strings.Contains(path, "://"):
		return nil, false, errors.New("a URL cannot be read; download the file first")
	case !errors.Is(err, fs.ErrNotExist):
		return nil, false, err
	case !isPattern(path):
		return nil, false, missing(path)
	}
	if names, err = match(path); err == nil && len(names) == 0 {
		err = notFound("no file matches " + path)
	}
	return names, false, err
}

func isPattern(path string) bool {
	if _, err := os.Stat(filepath.Dir(path)); err == nil {
		path = filepath.Base(path)
	}
	return strings.ContainsAny(path, "*?[")
}

// notFound is a message that counts as [fs.ErrNotExist].
type notFound string

func (e notFound) Error() string { return string(e) }
func (notFound) Unwrap() error   { return fs.ErrNotExist }

func missing(path string) error {
	entries, _ := os.ReadDir(filepath.Dir(path))
	var neighbours []string
	for _, entry := range entries[:min(len(entries), 2000)] {
		neighbours = append(neighbours, entry.Name())
	}
	return notFound(path + ": no such file" + suggest.Hint(filepath.Base(path), neighbours))
}

// isHidden reports whether a name is one that tools leave beside data, as _SUCCESS or Excel's ~$book.xlsx.
func isHidden(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") || name == "_SUCCESS" || name == "_temporary"
}

func walk(root string, keep func(relative string) bool) (names []string, err error) {
	err = fs.WalkDir(os.DirFS(root), ".", func(relative string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", root, err)
		case relative != "." && isHidden(entry.Name()) && entry.IsDir():
			return fs.SkipDir
		case entry.Name() == "_delta_log":
			return fmt.Errorf("%s is a Delta table, whose files may hold deleted rows", root)
		case !entry.IsDir() && !isHidden(entry.Name()) && keep(relative):
			names = append(names, filepath.Join(root, relative))
		}
		return nil
	})
	return names, err
}

// match expands a pattern, in which one "**" may stand for any depth of folders.
func match(pattern string) ([]string, error) {
	before, after, deep := strings.Cut(filepath.ToSlash(pattern), "**/")
	if !deep {
		names, err := glob(pattern)
		return slices.DeleteFunc(names, func(name string) bool {
			info, err := os.Stat(name)
			return err == nil && info.IsDir() || isHidden(filepath.Base(name)) && !isHidden(filepath.Base(pattern))
		}), err
	}
	roots, err := glob(filepath.Clean(before))
	var names []string
	for _, root := range roots {
		found, err := walk(root, func(relative string) bool {
			parts := strings.Split(relative, "/")
			matched, _ := filepath.Match(after, strings.Join(parts[max(0, len(parts)-1-strings.Count(after, "/")):], "/"))
			return matched
		})
		if err != nil {
			return nil, err
		}
		names = append(names, found...)
	}
	return names, err
}

// glob takes the longest leading folder that exists as it is spelled, brackets and all.
func glob(pattern string) ([]string, error) {
	root := pattern
	for root != filepath.Dir(root) {
		if _, err := os.Stat(root); err == nil {
			break
		}
		root = filepath.Dir(root)
	}
	rest, err := filepath.Rel(root, pattern)
	if err != nil {
		return nil, err
	}
	names, err := filepath.Glob(filepath.Join(escapePattern(root), rest))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", pattern, err)
	}
	return names, nil
}

// escapePattern spells a path as the pattern that matches it alone, for Go and for DuckDB.
var escapePattern = strings.NewReplacer("[", "[[]", "*", "[*]", "?", "[?]").Replace

func enginePaths(files []*input.File) []string {
	paths := make([]string, len(files))
	for i, f := range files {
		paths[i] = escapePattern(f.Path)
	}
	return paths
}
