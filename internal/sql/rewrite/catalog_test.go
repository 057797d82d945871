package rewrite

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/duckdb"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf"
)

// onlyZero defines zero(x), which repeats its argument when it is inlined.
type onlyZero struct {
	Definitions
	zero plan.Function
}

func (d onlyZero) Function(_ context.Context, name string) (plan.Function, error) {
	if name == "zero" {
		return d.zero, nil
	}
	return nil, nil
}

func (onlyZero) Frames() Frames { return nil }

type withDialect struct {
	engine.Engine
	dialect *transpile.Dialect
}

func (e withDialect) Dialect() *transpile.Dialect { return e.dialect }

// rewriterOn returns what rewrites statements for DuckDB, with functions as its catalog.
func rewriterOn(t *testing.T, functions func([]string, transpile.Ask) ([]transpile.EngineFunction, error)) func(string) (string, error) {
	e, err := duckdb.Open(t.Context(), "", engine.Config{})
	if err != nil {
		t.Fatal(err)
	}
	dialect := e.Dialect().Clone()
	dialect.Syntax.Functions = functions
	host, catalog := session.New(withDialect{e, dialect}, nil, session.Options{Tier: "sql"}), &Catalog{}
	t.Cleanup(func() { _ = host.Close() })
	zero, err := udf.Python("def zero(x: float) -> float: return x - x")
	if err != nil {
		t.Fatal(err)
	}
	return func(sql string) (string, error) {
		tokens, _ := token.Scan(sql, dialect)
		c, err := Statement(t.Context(), host, onlyZero{zero: zero}, catalog, sql, tokens)
		if err != nil {
			return "", err
		}
		return c.Query.SQL, nil
	}
}

func TestCatalogIsAskedOnlyWhenItMatters(t *testing.T) {
	questions := 0
	rewritten := rewriterOn(t, func(names []string, query transpile.Ask) ([]transpile.EngineFunction, error) {
		questions++
		return transpile.DuckDB().Syntax.Functions(names, query)
	})
	for _, c := range []struct {
		sql       string
		questions int // so far
	}{
		{"SELECT sqrt(2)", 0},
		{"SELECT sqrt(zero(i::double)) AS z, count(*) FROM range(3) r(i) WHERE i IN (1, 2) GROUP BY 1", 0},
		{"SELECT zero(coalesce(CAST(1 AS decimal(4, 1)), 2)::double)", 0},
		{"SELECT zero(sqrt(2)), zero(exp(2))", 1},
		{"SELECT zero(exp(sqrt(3)))", 1},
	} {
		if _, err := rewritten(c.sql); err != nil || questions != c.questions {
			t.Errorf("%s: %d questions so far, want %d (error: %v)", c.sql, questions, c.questions, err)
		}
	}
}

func TestUnknownFunctionIsEvaluatedOnce(t *testing.T) {
	none := func([]string, transpile.Ask) ([]transpile.EngineFunction, error) { return nil, nil }
	for name, c := range map[string]struct {
		rewritten func(string) (string, error)
		copies    int
	}{
		"steady":     {rewriterOn(t, transpile.DuckDB().Syntax.Functions), 2},
		"unlisted":   {rewriterOn(t, none), 1},
		"no catalog": {rewriterOn(t, nil), 1},
	} {
		if sql, err := c.rewritten("SELECT zero(sqrt(2)) AS z"); strings.Count(sql, "sqrt(2)") != c.copies {
			t.Errorf("%s: got %s (error: %v), want the argument %d times", name, sql, err, c.copies)
		}
	}
}

func TestCatalogsFailureIsReported(t *testing.T) {
	refused := errors.New("refused")
	rewritten := rewriterOn(t, func([]string, transpile.Ask) ([]transpile.EngineFunction, error) { return nil, refused })
	if _, err := rewritten("SELECT zero(sqrt(2))"); !errors.Is(err, refused) {
		t.Errorf("got the error %v", err)
	}
}
