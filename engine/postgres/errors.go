package postgres

import (
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/kodiakframe/kodiak/transpile"
)

// conciseError shows the driver's error on one line.
type conciseError struct {
	text string
	err  error
}

func (e *conciseError) Error() string { return e.text }
func (e *conciseError) Unwrap() error { return e.err }

// invalidText is the SQLSTATE of the cast with which generated SQL raises an error.
const invalidText = "22P02"

// explain returns the error to report for a failure on c.
func (c *conn) explain(err error) error {
	if c.pg.IsClosed() {
		return fmt.Errorf("the connection to PostgreSQL was lost: %w", concise(err))
	}
	if c.pooled && refusedWith(err, "55000", "not yet defined in this session") {
		return fmt.Errorf("%w; behind a pooler, draw and recall the value in one transaction, or use RETURNING", concise(err))
	}
	return concise(err)
}

func concise(err error) error {
	text := err.Error()
	if own, ok := err.(*pgconn.PgError); ok { //nolint:errorlint // one that is wrapped has its context said already
		if _, raised, ok := strings.Cut(own.Message, `"`+transpile.PostgresRaised); ok && own.Code == invalidText {
			return &conciseError{strings.ReplaceAll(strings.TrimSuffix(raised, `"`), "\n", " "), err}
		}
		text = own.Message
		for _, more := range []string{own.Detail, own.Hint} {
			if more != "" && len(more) < 300 {
				text += ". " + strings.TrimSuffix(more, ".")
			}
		}
		text = fmt.Sprintf("%s (SQLSTATE %s)", text, own.Code)
	} else if !strings.Contains(text, "\n") {
		return err
	}
	return &conciseError{strings.NewReplacer("\n\t", " ", "\n", " ").Replace(text), err}
}
