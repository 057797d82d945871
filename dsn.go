package kodiak

import (
	"errors"
	"regexp"
)

var (
	urlScheme   = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+.-]+)://`)
	keywordsDSN = regexp.MustCompile(`(^|\s)(host|password|dbname)\s*=`)
	// misspeltURL matches what was meant for a server, and would be taken for a file's path.
	misspeltURL = regexp.MustCompile(`(?i)^\W*(jdbc:|(postgres|postgresql|sc):|[a-z][a-z0-9+._=-]+://)`)
	secret      = regexp.MustCompile(`(?i)(password|pwd|token|secret)\s*=|:[^\\].*@`)
)

// checkPath refuses a DSN that is no URL, and no path either. It quotes nothing, as there may be a password.
func checkPath(dsn string) error {
	switch {
	case keywordsDSN.MatchString(dsn):
		return errors.New("name a PostgreSQL server by a URL, such as postgres://user@host/database")
	case misspeltURL.MatchString(dsn):
		return errors.New("a server's URL starts with postgres:// or sc://, with nothing before it")
	}
	return nil
}

// withoutSecrets hides an error that would quote a path which seems to hold a password.
func withoutSecrets(path string, err error) error {
	if secret.MatchString(path) {
		return errors.New("the DSN is neither a database file that can be opened nor a URL such as postgres://user:password@host/database")
	}
	return err
}
