package duckdb

import (
	"github.com/kodiakframe/kodiak/internal/run/holdback"
	"github.com/kodiakframe/kodiak/transpile"
)

// filesUnchanged fails if a file that q reads is no longer the one that q was written for.
func filesUnchanged(q *transpile.Query) error {
	for _, f := range q.Files {
		if f.Unchanged != nil {
			if err := f.Unchanged(); err != nil {
				return err
			}
		}
	}
	return nil
}

// fromUnchangedFiles has fetch give no row that may come from a changed file.
func fromUnchangedFiles(q *transpile.Query, fetch holdback.Fetch) holdback.Fetch {
	count := 0
	for _, f := range q.Files {
		count += len(f.Paths)
	}
	if count == 0 {
		return fetch
	}
	return holdback.Checked(fetch, count, func() error { return filesUnchanged(q) })
}
