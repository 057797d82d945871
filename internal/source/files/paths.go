package files

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/source/files/input"
	"github.com/kodiakframe/kodiak/internal/suggest"
)

// listing is the files that a path stands for.
type listing struct {
	names []string
	// single is set if the path is itself the file.
	single bool
	// passed are what a user may have meant too: a folder's other files, and links to folders.
	passed []string
}

// expand lists the path itself if it exists, all the data files below a folder, or else the matches of a pattern.
func expand(path string) (l listing, err error) {
	info, err := os.Stat(path)
	switch {
	case err == nil && !info.IsDir():
		return listing{names: []string{path}, single: true}, nil
	case err == nil:
		err = l.walk(path, func(relative string) bool {
			if !IsDataFile(relative) {
				l.passed = append(l.passed, filepath.Join(path, relative))
			}
			return IsDataFile(relative)
		})
		if err == nil && len(l.names) == 0 {
			err = fmt.Errorf("the folder %s holds no CSV, Parquet, JSON or xlsx file", path)
		}
		return l, err
	case strings.Contains(path, "://"):
		return l, errors.New("a URL cannot be read; download the file first")
	case !errors.Is(err, fs.ErrNotExist):
		return l, err
	case !isPattern(path):
		return l, missing(path)
	}
	if err = l.match(path); err == nil && len(l.names) == 0 {
		err = notFound("no file matches " + path)
	}
	return l, err
}

func (l *listing) notes() []string {
	const mostNamed = 3
	if len(l.passed) == 0 {
		return nil
	}
	note := "links to folders, and files of other kinds, are left out: " + strings.Join(l.passed[:min(len(l.passed), mostNamed)], ", ")
	if more := len(l.passed) - mostNamed; more > 0 {
		note += fmt.Sprintf(" and %d more", more)
	}
	return []string{note}
}

// IsDataFile reports whether a name has the extension of a format that can be read.
func IsDataFile(name string) bool {
	extension, _ := input.SplitExtensions(name)
	return formatNames[strings.TrimPrefix(extension, ".")] != ""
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

func isFolder(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.IsDir()
}

// walk follows no link to a folder, as one such as "latest" would give its rows twice.
func (l *listing) walk(root string, keep func(relative string) bool) error {
	return fs.WalkDir(os.DirFS(root), ".", func(relative string, entry fs.DirEntry, err error) error {
		switch name := filepath.Join(root, relative); {
		case err != nil:
			return fmt.Errorf("%s: %w", root, err)
		case relative != "." && isHidden(entry.Name()) && entry.IsDir():
			return fs.SkipDir
		case entry.Name() == "_delta_log":
			return fmt.Errorf("%s is a Delta table, whose files may hold deleted rows", root)
		case entry.IsDir() || isHidden(entry.Name()):
		case entry.Type() == fs.ModeSymlink && isFolder(name):
			l.passed = append(l.passed, name)
		case keep(relative):
			l.names = append(l.names, name)
		}
		return nil
	})
}

// match expands a pattern, in which one "**" may stand for any depth of folders.
func (l *listing) match(pattern string) error {
	before, after, deep := strings.Cut(filepath.ToSlash(pattern), "**")
	if !deep {
		names, err := glob(pattern)
		l.names = slices.DeleteFunc(names, func(name string) bool {
			return isFolder(name) || isHidden(filepath.Base(name)) && !isHidden(filepath.Base(pattern))
		})
		return err
	}
	if before != "" && !strings.HasSuffix(before, "/") || strings.Contains(after, "**") {
		return fmt.Errorf("%s: a pattern takes only one **, straight after a folder, as in logs/**/*.csv", pattern)
	}
	after, isWhole := strings.CutPrefix(after, "/")
	if !isWhole || after == "" { // "**.csv" is "**/*.csv"
		after = "*" + after
	}
	roots, err := glob(filepath.Clean(before))
	for _, root := range slices.DeleteFunc(roots, func(root string) bool { return !isFolder(root) }) {
		err := l.walk(root, func(relative string) bool {
			parts := strings.Split(relative, "/")
			matched, _ := filepath.Match(after, strings.Join(parts[max(0, len(parts)-1-strings.Count(after, "/")):], "/"))
			return matched
		})
		if err != nil {
			return err
		}
	}
	return err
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
