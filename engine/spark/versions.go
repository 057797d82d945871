package spark

import (
	"context"
	"errors"
	"strings"

	"github.com/kodiakframe/kodiak/transpile"
)

// fitDialect leaves out what an older server lacks, so that those steps move.
func (e *Engine) fitDialect(ctx context.Context, major, minor int) error {
	if major > 4 || minor >= 3 {
		return nil
	}
	_, err := e.Describe(ctx, &transpile.Query{SQL: "SELECT count(*) FILTER (WHERE id > 0) OVER () FROM range(1)"})
	if refusal := (*Error)(nil); !errors.As(err, &refusal) {
		return err
	}
	for op, rule := range e.dialect.Ops {
		e.dialect.Ops[op] = func(u transpile.Use) (string, error) {
			template, err := rule(u)
			if u.Windowed && u.Filtered && strings.Contains(template, "{over}") {
				return "", &transpile.UnsupportedError{Dialect: u.Dialect.Name, Operation: string(u.Op), Detail: "with a filter over a window, in this version"}
			}
			return template, err
		}
	}
	return nil
}
