package duckdb

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/cgo"
	"strconv"
	"sync"

	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/engine"
)

// database is one instance of DuckDB. Engines that open the same file share
// it, as the file's lock does not keep a process from corrupting its own file.
type database struct {
	raw   mapping.Database
	self  cgo.Handle
	path  string // "" in memory
	spill string // a directory of ours, or ""
	users int    // guarded by openFiles
	runs  sync.Map
	turns turns

	mu      sync.Mutex
	callers map[string]bool
}

var openFiles = struct {
	sync.Mutex
	byPath map[string]*database
}{byPath: map[string]*database{}}

// maxExpressionDepth is what DuckDB's recursion can take on a thread's stack.
const maxExpressionDepth = 4000

func openDatabase(path string, config engine.Config) (*database, error) {
	if config.Threads < 0 || config.MemoryLimit < 0 {
		return nil, errors.New("the number of threads and the memory limit cannot be negative")
	}
	if path == "" || path == ":memory:" {
		return newDatabase("", config)
	}
	path, err := realPath(path)
	if err != nil {
		return nil, err
	}
	openFiles.Lock()
	defer openFiles.Unlock()
	db := openFiles.byPath[path]
	if db == nil {
		if db, err = newDatabase(path, config); err != nil {
			return nil, err
		}
		openFiles.byPath[path] = db
	}
	db.users++
	return db, nil
}

func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved, nil
	}
	dir, err := filepath.EvalSymlinks(filepath.Dir(path))
	if err != nil {
		return "", fmt.Errorf("open %s: %w", path, errors.Unwrap(err))
	}
	return filepath.Join(dir, filepath.Base(path)), nil
}

func newDatabase(path string, config engine.Config) (_ *database, err error) {
	db := &database{path: path, callers: map[string]bool{}}
	db.self = cgo.NewHandle(db)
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
	if path == "" {
		// DuckDB would spill into the working directory. With nowhere to write, it does not spill.
		db.spill, _ = os.MkdirTemp("", "kodiak-spill-")
		settings["temp_directory"] = db.spill
	}
	var raw mapping.Config
	mapping.CreateConfig(&raw)
	defer mapping.DestroyConfig(&raw)
	for name, value := range settings {
		if mapping.SetConfig(raw, name, value) == mapping.StateError {
			return nil, fmt.Errorf("DuckDB refused the setting %s = %s", name, value)
		}
	}
	var message string
	if mapping.OpenExt(path, &db.raw, raw, &message) == mapping.StateError {
		return nil, textError(message)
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
	if db.spill != "" {
		_ = os.RemoveAll(db.spill)
	}
}

// runOf returns the statement that is running on a connection, or nil.
func (db *database) runOf(client mapping.ClientContext) *run {
	stored, _ := db.runs.Load(mapping.ClientContextGetConnectionId(client))
	r, _ := stored.(*run)
	return r
}
