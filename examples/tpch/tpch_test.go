package main

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak"
	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/examples/tpch/queries"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func TestOfficialAnswers(t *testing.T) {
	local := dbtest.Open(t, "")
	if err := local.Exec(t.Context(), "CALL dbgen(sf = 0.01)"); err != nil {
		t.Fatal(err)
	}
	answers, err := frame.Collect[string](t.Context(),
		local.SQL("SELECT answer FROM tpch_answers() WHERE scale_factor = 0.01 ORDER BY query_nr"))
	if err != nil || len(answers) != 22 {
		t.Fatalf("got %d answers: %v", len(answers), err)
	}
	t.Run("duckdb", func(t *testing.T) { checkAnswers(t, local, answers) })
	for name, server := range map[string]func(testing.TB) string{"postgres": testenv.Postgres, "spark": testenv.Spark} {
		t.Run(name, func(t *testing.T) {
			dsn := server(t)
			loader := dbtest.Open(t, dsn)
			for _, table := range queries.Tables {
				if err := local.Table(table).WriteTable(t.Context(), table, frame.Into(loader)); err != nil {
					t.Fatal(err)
				}
				t.Cleanup(func() {
					if err := loader.Exec(context.Background(), "DROP TABLE "+table); err != nil {
						t.Error(err)
					}
				})
			}
			checkAnswers(t, dbtest.Open(t, dsn, kodiak.NoMoves()), answers)
		})
	}
}

func checkAnswers(t *testing.T, db *kodiak.DB, answers []string) {
	for i, query := range queries.All(db) {
		t.Run(fmt.Sprint("Q", i+1), func(t *testing.T) {
			schema, err := query.Schema(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			got, err := query.Records(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			want := strings.Split(strings.TrimSuffix(answers[i], "\n"), "\n")
			if len(got) != len(want) {
				t.Fatalf("got %d rows, want %d", len(got)-1, len(want)-1)
			}
			for row := 1; row < len(want); row++ {
				values := strings.Split(want[row], "|")
				if len(values) != len(schema) {
					t.Fatalf("got %d columns, want %d", len(schema), len(values))
				}
				for c, value := range values {
					if !same(schema[c].Type, got[row][c], value) {
						t.Fatalf("row %d, %s: got %q, want %q", row, schema[c].Name, got[row][c], value)
					}
				}
			}
		})
	}
}

// same allows a float its last digits, and a decimal nothing but trailing zeros.
func same(t frame.Type, got, want string) bool {
	switch {
	case want == "NULL" || want == "":
		return got == ""
	case t.Kind == plan.Decimal:
		return decimal.RequireFromString(got).Equal(decimal.RequireFromString(want))
	case t.Kind == plan.Float64:
		a, errA := strconv.ParseFloat(got, 64)
		b, errB := strconv.ParseFloat(want, 64)
		return errA == nil && errB == nil && math.Abs(a-b) <= 1e-12*math.Abs(b)
	}
	return got == want
}
