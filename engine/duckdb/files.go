package duckdb

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/engine"
)

// openFiles are the databases that engines have opened from files.
var openFiles = struct {
	sync.Mutex
	byPath map[string]*database
}{byPath: map[string]*database{}}

// splitDSN takes the access mode, as DuckDB's other clients spell it, off a path.
func splitDSN(dsn string) (path string, readOnly bool, err error) {
	path, mode, found := strings.Cut(dsn, "?access_mode=")
	if mode = strings.ToLower(mode); found && mode != "read_only" && mode != "read_write" {
		return "", false, fmt.Errorf("open %s: access_mode is read_only or read_write, and is the only setting", path)
	}
	return path, mode == "read_only", nil
}

// openFile returns the one instance that this process has for a file.
func openFile(path string, readOnly bool, config engine.Config) (*database, error) {
	path, err := realPath(path)
	if err != nil {
		return nil, err
	}
	openFiles.Lock()
	defer openFiles.Unlock()
	switch db := openFiles.byPath[path]; {
	case db == nil:
	case db.readOnly == readOnly:
		db.users++
		return db, nil
	case readOnly:
		return nil, fmt.Errorf("%s is open for writing in this process, and so cannot be opened read-only", path)
	default:
		return nil, fmt.Errorf("%s is open read-only in this process, and so cannot be opened for writing", path)
	}
	db, err := newDatabase(path, readOnly, config)
	if err != nil {
		return nil, err
	}
	db.users, openFiles.byPath[path] = 1, db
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

// attaching is held from when DuckDB locks a file until that lock is guarded, as
// another instance in this process could open the file in between. It also guards each database's guards.
var attaching sync.Mutex

// attachment is one use of a file by an instance of DuckDB.
type attachment struct {
	name, path string
	readOnly   bool
}

// guardFiles makes the database's guards follow the files that it has attached.
// One that cannot be guarded is detached.
func (db *database) guardFiles() (err error) {
	c, err := db.connect() // the caller's own may be in a failed transaction
	if err != nil {
		return err
	}
	defer c.Close()
	attached, err := c.attachments()
	if err != nil {
		return err
	}
	lingers := false
	for id, g := range db.guards {
		switch _, ok := attached[id]; {
		case ok:
		case g.isNeeded():
			lingers = true
		default:
			g.release()
			delete(db.guards, id)
		}
	}
	db.lingers.Store(lingers)
	for id, a := range attached {
		if info, missing := os.Stat(a.path); db.guards[id] != nil || missing != nil || !info.Mode().IsRegular() {
			continue
		}
		if g, failed := guardFile(a.path, a.readOnly); failed == nil {
			db.guards[id] = g
		} else {
			err = errors.Join(err, failed)
			_ = c.exec("DETACH " + lexed.Quote(a.name))
		}
	}
	return err
}

func (c *conn) attachments() (map[string]attachment, error) {
	var result mapping.Result
	defer mapping.DestroyResult(&result)
	mapping.Query(c.raw, `SELECT database_oid::TEXT, database_name, path, readonly::TEXT
		FROM system.main.duckdb_databases() WHERE type = 'duckdb' AND path IS NOT NULL`, &result)
	found := map[string]attachment{}
	for {
		chunk := fetchChunk(&result)
		if chunk.Ptr == nil {
			return found, resultError(&result)
		}
		for row := range mapping.DataChunkGetSize(chunk) {
			cell := func(column mapping.IdxT) string {
				texts := (*[1 << 16]mapping.StringT)(mapping.VectorGetData(mapping.DataChunkGetVector(chunk, column)))
				return mapping.StringTData(&texts[row])
			}
			found[cell(0)] = attachment{name: cell(1), path: cell(2), readOnly: cell(3) == "true"}
		}
		mapping.DestroyDataChunk(&chunk)
	}
}

// attach runs an ATTACH, and guards its file.
func (r *run) attach(execute func() error) error {
	attaching.Lock()
	defer attaching.Unlock()
	if err := execute(); err != nil {
		return err
	}
	return r.db.guardFiles()
}

// releaseDetached lets go of the files that a DETACH or a ROLLBACK has closed.
func (db *database) releaseDetached() {
	attaching.Lock()
	defer attaching.Unlock()
	_ = db.guardFiles() // they then stay locked until Close
}
