package enginetest

import (
	"cmp"
	"context"
	"fmt"
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/sql/statement"
)

// Catalog checks PERSISTENT definitions, as several clients make, see, replace
// and drop them. The engine's database must be a new one, with no catalog yet.
func Catalog(t *testing.T, eng engine.Engine) {
	s := session.New(eng, nil, session.Options{})
	// Each call is by a new client, which knows only what is stored.
	exec := func(ctx context.Context, sql string) error {
		return statement.NewRunner(s, statement.Options{}).Exec(ctx, sql)
	}
	gives := func(ctx context.Context, sql, want string) error {
		df := frame.FromSource(session.Source{Session: s, Resolve: statement.NewRunner(s, statement.Options{}).Source(sql)})
		return anyOrder("", df, want).check(ctx)
	}
	define := func(ctx context.Context, how, name string, result int) error {
		return exec(ctx, fmt.Sprintf("CREATE %s PERSISTENT FUNCTION %s LANGUAGE PYTHON AS $$\ndef %[2]s(x: int) -> int:\n    return %d if x > 0 else 0  # it's é\n$$", how, name, result))
	}
	runChecks(t, []check{
		{"first definitions at once", func(ctx context.Context) error {
			return cmp.Or(
				atOnce(4, func(i int) error { return define(ctx, "", fmt.Sprint("first", i), 10+i) }),
				gives(ctx, "SELECT first0(1) AS a, first1(1) AS b, first2(1) AS c, first3(1) AS d", "10|11|12|13"))
		}},
		{"one name at once", func(ctx context.Context) error {
			errs, made := make([]error, 4), ""
			_ = atOnce(len(errs), func(i int) error { errs[i] = define(ctx, "", "contested", i); return nil })
			for i, err := range errs {
				if err == nil && made == "" {
					made = fmt.Sprint(i)
				} else if err := refused(err, "exists already"); err != nil {
					return err
				}
			}
			return gives(ctx, "SELECT contested(1) AS n", made)
		}},
		{"replace and drop", func(ctx context.Context) error {
			return cmp.Or(
				define(ctx, "", "changing", 1),
				define(ctx, "OR REPLACE", "changing", 2),
				gives(ctx, "SELECT changing(1) AS n", "2"),
				exec(ctx, "DROP FUNCTION changing"),
				refused(gives(ctx, "SELECT changing(1) AS n", ""), "changing"))
		}},
	}, nil)
}
