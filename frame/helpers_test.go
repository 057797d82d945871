package frame_test

import (
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
)

var col = frame.Col

func openDB(t testing.TB, setup string, options ...kodiak.Option) *kodiak.DB {
	t.Helper()
	db := dbtest.Open(t, "", options...)
	if setup != "" {
		if err := db.Exec(t.Context(), setup); err != nil {
			t.Fatal(err)
		}
	}
	return db
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Errorf("got no error, want one with %q", parts)
		return
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %q, want one line with %q", err, part)
		}
	}
}
