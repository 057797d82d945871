package spark

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
)

// nothing is a statement with no effect and no rows.
var nothing = &transpile.Query{SQL: "RESET kodiak.nothing"}

// inSession calls work with q in place, and again in a new session if the
// server no longer has the present one. Runs says that work runs q.
func (e *Engine) inSession(ctx context.Context, q *transpile.Query, runs bool, work func(*prepared) error) error {
	e.mu.Lock()
	old := e.session
	e.mu.Unlock()
	err := e.attempt(ctx, old, q, runs, work)
	if !hasClass(err, sessionGone) {
		return err
	}
	fresh, err := e.renew(ctx, old, q)
	if err != nil {
		return err
	}
	return e.attempt(ctx, fresh, q, runs, work)
}

func (e *Engine) attempt(ctx context.Context, s *session, q *transpile.Query, runs bool, work func(*prepared) error) error {
	moot, err := e.ledger.Admit(q, false)
	if err != nil {
		return err
	}
	sent := q
	if moot {
		sent = nothing
	}
	p, err := s.prepare(ctx, e.dialect, sent, runs)
	if err != nil {
		return err
	}
	switch err = work(p); {
	case !runs:
	case err == nil && moot:
		_, err = e.ledger.Admit(q, true)
	case err == nil:
		e.ledger.Record(q)
	case p.sent && !isAnswer(err) && !e.scan(q.SQL).IsQuery():
		err = fmt.Errorf("%w: %w", engine.ErrOutcomeUnknown, err)
	}
	return err
}

// isAnswer reports whether err is the server's own word that a statement failed.
func isAnswer(err error) bool {
	var own *Error
	return errors.As(err, &own)
}

func (e *Engine) scan(sql string) token.Tokens {
	tokens, _ := token.Scan(sql, e.dialect) // the server reports text that is not well formed
	return tokens
}

// renew replaces a session that is gone by one with the same settings. One that
// cannot be repeated is given up only for a next statement of the same kind.
func (e *Engine) renew(ctx context.Context, old *session, next *transpile.Query) (*session, error) {
	select {
	case e.renewing <- struct{}{}:
		defer func() { <-e.renewing }()
	case <-ctx.Done():
		return nil, old.rpcError(ctx, ctx.Err())
	}
	if e.session != old {
		return e.session, nil
	}
	fresh, err := openSession(ctx, e.conn, e.address)
	if err != nil {
		return nil, err
	}
	for _, sql := range e.ledger.Lose() {
		err := fresh.run(ctx, fields{"root": sqlRelation(sql)})
		verb, refused := strings.ToLower(e.scan(sql).At(0).Text), isAnswer(err)
		if refused && e.scan(next.SQL).At(0).Is(verb) {
			e.ledger.Forget(sql)
		} else if err != nil {
			fresh.cleanUps.Wait()
			fresh.release()
			if refused {
				err = fmt.Errorf("%w, and an earlier %[2]s could not be repeated; run another %[2]s to go on: %w", engine.ErrSessionLost, strings.ToUpper(verb), err)
			}
			return nil, err
		}
	}
	e.mu.Lock()
	e.session = fresh
	e.mu.Unlock()
	old.release()
	return fresh, nil
}
