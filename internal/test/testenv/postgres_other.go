//go:build !unix

package testenv

import "testing"

func startPostgres() (string, error) { return "", errNoPostgres }

// PgBouncer skips the test: the pooler is started only on Unix.
func PgBouncer(t testing.TB, _, _ string, _ int, _ ...string) string {
	Missing(t, "PgBouncer")
	return ""
}
