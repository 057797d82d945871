// Package dbtest opens databases for tests.
package dbtest

import (
	"testing"

	"github.com/kodiakframe/kodiak"
)

// Open returns a database that is closed when the test ends. An error in either fails the test.
func Open(t testing.TB, dsn string, options ...kodiak.Option) *kodiak.DB {
	t.Helper()
	db, err := kodiak.Open(t.Context(), dsn, options...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.Close(); err != nil {
			t.Error(err)
		}
	})
	return db
}
