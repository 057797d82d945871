package kodiak

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/sql/statement"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/udf"
)

// Option adjusts [Open].
type Option struct{ apply func(*settings) error }

type settings struct {
	readOnly   bool
	engine     engine.Config
	session    session.Options
	statements statement.Options
	onFileNote func(string)
}

// Threads bounds the embedded engine's threads. The default, 0, is one for each core.
func Threads(n int) Option {
	return Option{func(s *settings) error {
		if n < 0 {
			return fmt.Errorf("the number of threads is negative: %d", n)
		}
		s.engine.Threads, s.session.Threads = n, n
		return nil
	}}
}

// MemoryLimit bounds the embedded engine's memory, beyond which it spills to disk.
func MemoryLimit(bytes int64) Option {
	return Option{func(s *settings) error {
		if bytes < 0 {
			return fmt.Errorf("the memory limit is negative: %d", bytes)
		}
		s.engine.MemoryLimit = bytes
		return nil
	}}
}

// ReadOnly opens a DuckDB file so that nothing can change it, and other
// processes can read it meanwhile. The file must exist.
func ReadOnly() Option {
	return Option{func(s *settings) error {
		s.readOnly = true
		return nil
	}}
}

// MaxConnections bounds the connections to PostgreSQL, as pool_max_conns in the
// DSN does, and takes its place. With the default, 0, a DB keeps to 16 unless none of them comes free.
func MaxConnections(n int) Option {
	return Option{func(s *settings) error {
		if n < 0 {
			return fmt.Errorf("the number of connections is negative: %d", n)
		}
		s.engine.MaxConnections = n
		return nil
	}}
}

// ForceTier runs every Python function on one tier: "sql", "compiled",
// "embedded" or "cpython". A function that it cannot take is an error. The
// default is "auto".
func ForceTier(tier string) Option {
	return Option{func(s *settings) error {
		return choose(&s.session.Tier, "tier", tier, "sql", "compiled", "embedded", "cpython")
	}}
}

// ForceStrategy scores every model by one strategy: "native", "sql",
// "relational", "onnxruntime" or "onnxgo". A model that it cannot take is an
// error. The default is "auto".
func ForceStrategy(strategy string) Option {
	return Option{func(s *settings) error {
		return choose(&s.session.Strategy, "strategy", strategy, "native", "sql", "relational", "onnxruntime", "onnxgo")
	}}
}

func choose(setting *string, what, value string, choices ...string) error {
	switch {
	case value == "auto" || value == "":
		*setting = ""
	case slices.Contains(choices, value):
		*setting = value
	default:
		return fmt.Errorf("unknown %s %q; choose auto, %s", what, value, strings.Join(choices, ", "))
	}
	return nil
}

// NoMoves makes it an error for a query to move rows between engines.
func NoMoves() Option {
	return Option{func(s *settings) error {
		s.session.NoMoves = true
		return nil
	}}
}

// WithoutRewrites switches rewrites off, which changes the SQL and never the answer.
func WithoutRewrites(rewrites ...transpile.Rewrite) Option {
	rewrites = slices.Clone(rewrites)
	return Option{func(s *settings) error {
		s.session.Off = append(s.session.Off, rewrites...)
		return nil
	}}
}

// OnFileNote has tell called with each note about a file that [DB.Read] or SQL's
// kodiak_read reads: what was guessed, and the option that overrules it. A note
// is told once, before the rows are read, and calls never overlap. tell must not use the DB.
func OnFileNote(tell func(note string)) Option {
	return Option{func(s *settings) error {
		s.onFileNote = tell
		return nil
	}}
}

// TrustCatalog lets the functions that are stored in the database reach the
// cpython tier, where they can do all that this process can. Without it they
// run only on the tiers that reach no file, process or network.
func TrustCatalog() Option {
	return Option{func(s *settings) error {
		s.statements.TrustCatalog = true
		return nil
	}}
}

// PythonOptions applies options, such as [udf.Interpreter] or [udf.AllowImports],
// to every function that CREATE FUNCTION defines or that the catalog holds.
func PythonOptions(options ...udf.Option) Option {
	options = slices.Clone(options)
	return Option{func(s *settings) error {
		s.statements.Python = append(s.statements.Python, options...)
		return nil
	}}
}
