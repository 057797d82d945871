package duckdb

import (
	"errors"
	"fmt"
	"os"
	"runtime/cgo"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/internal/run/scratch"
)

// database is one instance of DuckDB. Engines that open the same file share
// it, as the file's lock does not keep a process from corrupting its own file.
type database struct {
	raw           mapping.Database
	self          cgo.Handle
	path          string // "" in memory
	readOnly      bool
	spill         *scratch.Dir          // may be nil
	guards        map[string]*fileGuard // by the id of each attached file; guarded by attaching
	lingers       atomic.Bool           // a file that was detached is still in use
	users         int                   // guarded by openFiles
	runs          sync.Map
	turns         turns
	maxGuard      maxGuard
	views, macros definitions

	mu      sync.Mutex
	callers map[string]bool
}

// maxExpressionDepth is what DuckDB's recursion can take on a thread's stack.
const maxExpressionDepth = 4000

func openDatabase(dsn string, config engine.Config) (*database, error) {
	if config.Threads < 0 || config.MemoryLimit < 0 {
		return nil, errors.New("the number of threads and the memory limit cannot be negative")
	}
	path, readOnly, err := splitDSN(dsn)
	switch {
	case err != nil:
		return nil, err
	case path != "" && path != ":memory:":
		return openFile(path, readOnly, config)
	case readOnly:
		return nil, errors.New("a database in memory cannot be read-only; name a file")
	}
	return newDatabase("", false, config)
}

func newDatabase(path string, readOnly bool, config engine.Config) (_ *database, err error) {
	db := &database{path: path, readOnly: readOnly, callers: map[string]bool{}, guards: map[string]*fileGuard{}}
	if db.self = cgo.NewHandle(db); path != "" {
		db.noteNewFile()
	}
	defer func() {
		if err != nil {
			db.destroy()
		}
	}()
	settings := map[string]string{
		"max_expression_depth":         strconv.Itoa(maxExpressionDepth),
		"autoinstall_known_extensions": "false",
		// Describing a statement that has a mistake must not abort the user's transaction.
		"default_transaction_invalidation_policy": "SYNTACTIC_ERRORS_DO_NOT_INVALIDATE",
	}
	if config.Threads > 0 {
		settings["threads"] = strconv.Itoa(config.Threads)
	}
	if config.MemoryLimit > 0 {
		settings["memory_limit"] = fmt.Sprintf("%dB", config.MemoryLimit)
	}
	if readOnly {
		settings["access_mode"] = "read_only"
	}
	// DuckDB would spill into the working directory, or where the file's other readers do.
	if path == "" || readOnly {
		settings["temp_directory"] = "" // with nowhere to write, it does not spill
		if db.spill, _ = scratch.New(os.TempDir()); db.spill != nil {
			settings["temp_directory"] = db.spill.Path
		}
	}
	var raw mapping.Config
	mapping.CreateConfig(&raw)
	defer mapping.DestroyConfig(&raw)
	for name, value := range settings {
		if mapping.SetConfig(raw, name, value) == mapping.StateError {
			return nil, fmt.Errorf("DuckDB refused the setting %s = %s", name, value)
		}
	}
	if err := db.open(raw); err != nil {
		return nil, err
	}
	c, err := db.connect()
	if err != nil {
		return nil, err
	}
	defer c.Close()
	if !db.registerInput(c) {
		return nil, errors.New("DuckDB refused Kodiak's input function")
	}
	// Parquet's statistics leave NaN out, and DuckDB would take them for the whole truth.
	return db, c.exec("SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'; SET GLOBAL parquet_can_have_nan = true")
}

func (db *database) open(config mapping.Config) error {
	if db.path != "" {
		attaching.Lock()
		defer attaching.Unlock()
	}
	var message string
	if mapping.OpenExt(db.path, &db.raw, config, &message) == mapping.StateError {
		return textError(message)
	}
	if db.path == "" {
		return nil
	}
	err := db.guardFiles()
	if err == nil && !db.readOnly {
		clearSpill(db.path)
	}
	return err
}

func (db *database) release() {
	if db.path != "" {
		openFiles.Lock()
		defer openFiles.Unlock()
		if db.users--; db.users > 0 {
			return
		}
		delete(openFiles.byPath, db.path)
	}
	db.destroy()
}

func (db *database) destroy() {
	mapping.Close(&db.raw)
	db.self.Delete()
	for _, g := range db.guards {
		g.release()
	}
	if db.spill != nil {
		db.spill.Remove()
	}
}

// runOf returns the statement that is running on a connection, or nil.
func (db *database) runOf(client mapping.ClientContext) *run {
	stored, _ := db.runs.Load(mapping.ClientContextGetConnectionId(client))
	r, _ := stored.(*run)
	return r
}
