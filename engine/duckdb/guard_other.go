//go:build !linux

package duckdb

// guardFile adds nothing to DuckDB's own lock, which on Windows belongs to its handle already.
func guardFile(string, bool) (release func(), err error) { return func() {}, nil }
