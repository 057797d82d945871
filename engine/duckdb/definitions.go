package duckdb

import (
	"slices"
	"strings"
	"sync"

	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/engine/internal/pool"
)

// DuckDB makes all of its own views or functions before it lists any, which takes as long as opening a file.
const (
	viewsQuery  = "SELECT view_name, sql FROM system.main.duckdb_views() WHERE NOT internal"
	macrosQuery = "SELECT function_name, macro_definition FROM system.main.duckdb_functions() WHERE NOT internal AND macro_definition IS NOT NULL"
)

// definitions are a database's views or its macros, read only when they are asked for and may have changed.
type definitions struct {
	mu    sync.Mutex
	stale bool
	code  []pool.Code
}

func (d *definitions) expire() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.stale = true
}

func (d *definitions) get(db *database, query string) (_ []pool.Code, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.stale {
		d.code, err = db.readCode(query)
		d.stale = err != nil
	}
	return d.code, err
}

func (db *database) readCode(query string) (code []pool.Code, err error) {
	c, err := db.connect()
	if err != nil {
		return nil, err
	}
	defer c.Close()
	var result mapping.Result
	defer mapping.DestroyResult(&result)
	mapping.Query(c.raw, "SELECT coalesce(string_agg(name || chr(0) || replace(body, chr(0), ' '), chr(0)), '') FROM ("+query+") AS code (name, body)", &result)
	if err := resultError(&result); err != nil {
		return nil, err
	}
	chunk := fetchChunk(&result)
	if chunk.Ptr == nil {
		return nil, resultError(&result)
	}
	defer mapping.DestroyDataChunk(&chunk)
	text := mapping.StringTData((*mapping.StringT)(mapping.VectorGetData(mapping.DataChunkGetVector(chunk, 0))))
	for parts := strings.Split(strings.Clone(text), "\x00"); len(parts) > 1; parts = parts[2:] {
		code = append(code, pool.Code{Name: parts[0], Body: parts[1]})
	}
	return code, nil
}

// noteNewFile is called when definitions have come whose text no statement showed.
func (db *database) noteNewFile() {
	db.views.expire()
	db.macros.expire()
	db.maxGuard.noteNewFile()
}

// noteDefinitions is called after a statement that creates or alters something.
func (db *database) noteDefinitions(sql string) {
	if sql = strings.ToLower(sql); hasWord(sql, "import") {
		db.noteNewFile()
	}
	if hasWord(sql, "view") {
		db.views.expire()
	}
	if hasAnyWord(sql, "macro", "function") {
		db.macros.expire()
	}
}

// Code implements [pool.Local].
func (c *conn) Code() ([]pool.Code, error) {
	views, err := c.db.views.get(c.db, viewsQuery)
	if err != nil {
		return nil, err
	}
	macros, err := c.db.macros.get(c.db, macrosQuery)
	return slices.Concat(views, macros), err
}
