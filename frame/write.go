package frame

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/run/storage"
	"github.com/kodiakframe/kodiak/internal/source/files"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// FileOption adjusts [DataFrame.WriteFile].
type FileOption struct{ apply func(*files.WriteOptions) }

// Format names the file's format, for a path whose extension does not.
func Format(name string) FileOption {
	return FileOption{func(o *files.WriteOptions) { o.Format = name }}
}

// Separator sets the ASCII character between the cells of a CSV file.
func Separator(r rune) FileOption { return FileOption{func(o *files.WriteOptions) { o.Separator = r }} }

// NoHeader leaves out the names above a CSV file's rows.
func NoHeader() FileOption { return FileOption{func(o *files.WriteOptions) { o.NoHeader = true }} }

// GuardFormulas puts an apostrophe before each text and name in a CSV file that
// a spreadsheet would run as a formula: those that start with =, +, -, @, a tab
// or a carriage return. Numbers stay as they are.
func GuardFormulas() FileOption {
	return FileOption{func(o *files.WriteOptions) { o.GuardFormulas = true }}
}

// Sheet names the sheet of an xlsx file.
func Sheet(name string) FileOption { return FileOption{func(o *files.WriteOptions) { o.Sheet = name }} }

// WriteFile writes the rows, in order, in the format that the path's extension
// names: .csv, .tsv, .parquet, .json, .jsonl or .xlsx. Text formats may add .gz
// or .zst. The file is written under a temporary name and then renamed, so an
// old one stays whole until the new one is.
func (df *DataFrame) WriteFile(ctx context.Context, path string, options ...FileOption) (err error) {
	defer catch(&err)
	ctx = session.Begin(ctx)
	var o files.WriteOptions
	for _, option := range options {
		if option.apply != nil {
			option.apply(&o)
		}
	}
	if err := files.Write(ctx, df.home(), df.final(ctx).result(), path, o); err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	return nil
}

func (df *DataFrame) home() *session.Session {
	if df == nil || df.session == nil {
		check(errNoFrame)
	}
	return df.session
}

// final resolves df for an action that needs usable names.
func (df *DataFrame) final(ctx context.Context) *relation {
	return bindFrame(ctx, df, (*binder).input)
}

// TableOption adjusts [DataFrame.WriteTable] and [DataFrame.CreateView].
type TableOption struct{ apply func(*tableSettings) }

type tableSettings struct {
	write storage.Write
	into  *session.Session
}

func (s *tableSettings) setMode(mode storage.WriteMode) {
	if s.write.Mode != storage.CreateTable {
		fail("give only one of Replace, Append and Upsert")
	}
	s.write.Mode = mode
}

// Replace puts a new table or view in place of any old one.
func Replace() TableOption {
	return TableOption{func(s *tableSettings) { s.setMode(storage.ReplaceTable) }}
}

// Append adds the rows to the table, matching columns by name. Columns that the
// frame lacks get their defaults. A value that its column would round is an error.
func Append() TableOption {
	return TableOption{func(s *tableSettings) { s.setMode(storage.AppendRows) }}
}

// Upsert is [Append], except that a row whose keys are already in the table
// updates it. The table needs no index. A key that is NULL or repeated in the frame is an error.
func Upsert(keys ...string) TableOption {
	keys = slices.Clone(keys)
	return TableOption{func(s *tableSettings) {
		s.setMode(storage.UpsertRows)
		s.write.Keys = keys
	}}
}

// Into writes to another database than the one that the frame started from.
func Into(db Database) TableOption {
	return TableOption{func(s *tableSettings) {
		if db == nil {
			fail("the database to write into is nil")
		}
		s.into = db.Table("").home()
	}}
}

// InSchema puts the table in a schema, which may follow its catalog. The table's name is then taken whole, dots and all.
func InSchema(path ...string) TableOption {
	path = append([]string{}, path...)
	return TableOption{func(s *tableSettings) { s.write.Path = path }}
}

// WriteTable stores the rows in a new table, such as "orders" or "sales.orders".
// It is an error if the table exists, unless an option says what to do. The
// write is one transaction, and within one engine no row comes to this process.
func (df *DataFrame) WriteTable(ctx context.Context, name string, options ...TableOption) error {
	return df.store(ctx, name, options, false)
}

// CreateView stores the frame's query as a view. It takes [Replace] and [InSchema].
func (df *DataFrame) CreateView(ctx context.Context, name string, options ...TableOption) error {
	return df.store(ctx, name, options, true)
}

func (df *DataFrame) store(ctx context.Context, name string, options []TableOption, isView bool) (err error) {
	defer catch(&err)
	ctx = session.Begin(ctx)
	s := tableSettings{into: df.home()}
	for _, option := range options {
		if option.apply != nil {
			option.apply(&s)
		}
	}
	if s.write.Path == nil {
		s.write.Path = strings.Split(name, ".")
	} else {
		s.write.Path = append(slices.Clip(s.write.Path), name)
	}
	if isView {
		mode, ok := map[storage.WriteMode]storage.WriteMode{
			storage.CreateTable: storage.CreateView, storage.ReplaceTable: storage.ReplaceView,
		}[s.write.Mode]
		if !ok {
			return errors.New("a view cannot be appended to or upserted")
		}
		s.write.Mode = mode
	}
	if err := s.into.WriteTable(ctx, df.final(ctx).result(), s.write); err != nil {
		return fmt.Errorf("write %q: %w", name, err)
	}
	return nil
}

// Cache computes the rows now and keeps them in their engine. The frame that it
// returns reads those rows, in the same order, until [DataFrame.Release] or the DB's Close.
func (df *DataFrame) Cache(ctx context.Context) (cached *DataFrame, err error) {
	defer catch(&err)
	ctx = session.Begin(ctx)
	home, mixed := df.home(), false
	r := bindFrame(ctx, df, func(b *binder, df *DataFrame) *relation {
		s := b.scope(b.input(df))
		mixed = s.needSourceOrder() || mixed // a later step may need it, and cannot go back for it
		return &s.relation
	})
	// The keys of the order are stored too, even those that the user has dropped.
	all, shape := r.carryOrder(plan.Pass(r.columns), "")
	shape.mixer = nil // that step is not run again
	rows, err := home.Cache(ctx, &plan.Project{Input: r.rel, Exprs: all})
	if err != nil {
		return nil, err
	}
	out := &DataFrame{session: home, site: here("Cache"), cached: rows}
	out.build = func(b *binder) *relation {
		rel, err := rows.Rel()
		check(err)
		r := shape.with(rel)
		if mixed && !b.numberBefore[out] { // the stored numbers cost a sort, so they wait for a step that needs them
			r.order, r.mixer = nil, out
		}
		return r
	}
	return out, nil
}

// Release frees the rows of a frame that [DataFrame.Cache] returned. Using it, or a frame made from it, is then an error.
func (df *DataFrame) Release(ctx context.Context) error {
	if df == nil || df.cached == nil {
		return errors.New("only a frame that Cache returned can be released")
	}
	return df.cached.Release(ctx)
}
