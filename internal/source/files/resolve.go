package files

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Reading is how a set of files is read.
type Reading struct {
	Rel    plan.Rel
	Format Format
	Files  []string
	// Rows is the number of rows, or -1.
	Rows int64
	// Native is set if the engine's own reader does the work.
	Native bool
	// Notes tell of guesses that the user may want to overrule.
	Notes []string
}

// Reader resolves paths, and remembers the answers. It is safe for concurrent use.
type Reader struct {
	*session.Session
	// OnNote, if set, gets the notes of each reading.
	OnNote func(string)

	teller teller
	mu     sync.Mutex
	recent []*remembered // the last used comes last
}

type remembered struct {
	key     string
	stamps  []stamp
	reading *Reading
}

const mostRemembered = 256

// Resolve works out how to read the file, folder or pattern at path.
func (r *Reader) Resolve(ctx context.Context, path string, o *Options) (reading *Reading, err error) {
	if r.isForServer(path, o) {
		reading, err = r.readOnServer(ctx, path, o)
	} else {
		reading, err = retried(func() (*Reading, error) { return r.resolveHere(ctx, path, o) })
	}
	if err == nil && r.OnNote != nil {
		r.teller.tell(reading.Notes, r.OnNote)
	}
	return reading, err
}

func (r *Reader) resolveHere(ctx context.Context, path string, o *Options) (*Reading, error) {
	found, err := expand(path)
	if err != nil {
		return nil, err
	}
	now := &remembered{key: path + "\x00" + o.key() + strings.Join(slices.Concat(found.names, found.notes()), "\x00")}
	if now.stamps, err = takeStamps(found.names); err != nil {
		return nil, err
	}
	if known := r.recall(now); known != nil {
		return known, nil
	}
	if now.reading, err = r.readSteadily(ctx, found, now.stamps, o); err == nil {
		r.remember(now)
	}
	return now.reading, err
}

func (r *Reader) recall(now *remembered) *Reading {
	r.mu.Lock()
	defer r.mu.Unlock()
	i := slices.IndexFunc(r.recent, func(old *remembered) bool { return old.key == now.key })
	if i < 0 {
		return nil
	}
	old := r.recent[i]
	r.recent = slices.Delete(r.recent, i, i+1)
	if !slices.EqualFunc(old.stamps, now.stamps, stamp.equal) {
		return nil
	}
	r.recent = append(r.recent, old)
	return old.reading
}

func (r *Reader) remember(now *remembered) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.recent = append(r.recent, now); len(r.recent) > mostRemembered {
		r.recent = slices.Delete(r.recent, 0, 1)
	}
}

// job is one call of Resolve, once its files are known.
type job struct {
	*Reader
	*Reading
	files   []*input.File
	single  bool
	options *Options
}

func (r *Reader) read(ctx context.Context, found listing, o *Options) (*Reading, error) {
	names := found.names
	j := &job{Reader: r, Reading: &Reading{Rows: -1, Notes: found.notes()}, single: found.single, options: o}
	family := map[Format]Format{CSV: CSV, TSV: CSV, XLSX: CSV, JSON: JSON, JSONLines: JSON, Parquet: Parquet}
	var formats []Format
	for _, name := range names {
		f, err := input.Stat(name)
		if err != nil {
			return nil, err
		}
		if len(f.Head) == 0 && len(names) > 1 {
			j.Notes = append(j.Notes, name+" is empty")
			continue
		}
		format, err := formatOf(f, o.Format)
		if err != nil {
			return nil, err
		}
		if len(formats) > 0 && family[format] != family[formats[0]] {
			return nil, fmt.Errorf("%s is %s but %s is %s; use a pattern that matches one kind", j.Files[0], formats[0], name, format)
		}
		j.files, j.Files, formats = append(j.files, f), append(j.Files, name), append(formats, format)
	}
	if len(formats) == 0 {
		return nil, fmt.Errorf("%s is empty, as are the other files", names[0])
	}
	for i, format := range formats {
		if unfit := o.unfitFor(format); unfit != "" {
			return nil, fmt.Errorf("%s was given, but %s is %s", unfit, j.Files[i], format)
		}
	}
	var err error
	switch j.Format = formats[0]; family[j.Format] {
	case Parquet:
		err = j.readParquet(ctx)
	case JSON:
		err = j.readJSON(ctx)
	default:
		err = j.readTables(ctx, formats)
	}
	if err != nil {
		return nil, err
	}
	// However a file is decoded, work on it starts in this process.
	home, err := j.Embedded(ctx)
	if err != nil {
		return nil, err
	}
	plan.WalkRel(j.Rel, func(r plan.Rel) {
		switch source := r.(type) {
		case *plan.Local:
			source.Home = home
		case *plan.File:
			source.Rows = max(j.Rows, 0)
		}
	})
	return j.Reading, nil
}

// named puts the first file's name before a fault in the options.
func (j *job) named(err error) error { return fmt.Errorf("%s: %w", j.Files[0], err) }

// nativeFile returns the files as the embedded engine reads them, into the given columns.
func (j *job) nativeFile(ctx context.Context, format string, options []plan.Option, columns plan.Schema) (*plan.File, error) {
	home, err := j.Embedded(ctx)
	if err != nil {
		return nil, err
	}
	j.Native = true
	options = append(slices.Clone(options), plan.Option{Name: "hive_partitioning", Value: false}, plan.Option{Name: "columns", Value: columns})
	return &plan.File{Home: home, Format: format, Paths: enginePaths(j.files), Options: options, Columns: columns}, nil
}

// engineCanName reports whether the engine's reader can be told these names, and the paths.
func (j *job) engineCanName(names []string) bool {
	return j.options.FileColumn == "" && !strings.Contains(strings.Join(names, ""), "\x00") &&
		!slices.ContainsFunc(j.files, func(f *input.File) bool {
			return os.PathSeparator == '/' && strings.Contains(f.Path, `\`)
		})
}
