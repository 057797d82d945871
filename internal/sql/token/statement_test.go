package token_test

import (
	"testing"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
)

func TestBoundaries(t *testing.T) {
	for _, c := range []struct {
		sql             string
		boundary        token.Boundary
		outside, inside bool // whether a transaction is open afterwards
	}{
		{"begin", token.Begins, true, true},
		{"START TRANSACTION READ ONLY", token.Begins, true, true},
		{"BEGIN ISOLATION LEVEL SERIALIZABLE", token.Begins, true, true},
		{"BEGIN SELECT 1", token.NoBoundary, false, true},
		{"END WORK", token.Commits, false, false},
		{"COMMIT AND CHAIN", token.Commits, false, true},
		{"ABORT AND NO CHAIN", token.RollsBack, false, false},
		{"ROLLBACK TO a", token.NoBoundary, false, true},
		{"ROLLBACK PREPARED 'a'", token.NoBoundary, false, true},
		{"PREPARE TRANSACTION 'a'", token.Commits, false, false},
		{"PREPARE transaction AS SELECT 1", token.NoBoundary, false, true},
		{`SELECT "commit"`, token.NoBoundary, false, true},
	} {
		s, err := token.Scan(c.sql, transpile.PostgreSQL())
		got := [...]any{s.Boundary(), s.InTransactionAfter(false), s.InTransactionAfter(true), err}
		if want := [...]any{c.boundary, c.outside, c.inside, nil}; got != want {
			t.Errorf("%s: got %v, want %v", c.sql, got, want)
		}
	}
}
