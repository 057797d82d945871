//go:build !linux

package duckdb

// fileGuard adds nothing to DuckDB's own lock, which on Windows belongs to its handle already.
type fileGuard struct{}

func guardFile(string, bool) (*fileGuard, error) { return &fileGuard{}, nil }

func (*fileGuard) release()       {}
func (*fileGuard) isNeeded() bool { return false }
