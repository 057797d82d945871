package duckdb_test

import (
	"testing"

	"github.com/kodiakframe/kodiak/engine/enginetest"
	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func TestOperations(t *testing.T) {
	enginetest.Operations(t, open(t), enginetest.OpGap{
		Cases: `mul decimal.* large`, Differs: true,
		Reason: "a product of small decimals with up to six places is held in 18 digits, and beyond them is an error",
	})
}

func TestKeywords(t *testing.T) {
	enginetest.Keywords(t, open(t), "SELECT keyword_name AS word FROM duckdb_keywords()")
}

func FuzzSpelling(f *testing.F) { enginetest.Spelling(f, open(f)) }

func TestTextBecomesAnUnboundedDecimal(t *testing.T) {
	e := open(t)
	cast, err := transpile.RenderExpr(e.Dialect(), plan.Convert(&plan.Column{Name: "s", T: plan.Of(plan.String)}, plan.Of(plan.Decimal)))
	if err != nil {
		t.Fatal(err)
	}
	kit.Want(t, e, kit.SQL("SELECT "+cast.SQL+" FROM (SELECT ' 1.50' AS s)"), "1.50")
	kit.WantError(t, e, kit.SQL("SELECT "+cast.SQL+" FROM (SELECT 'n/a' AS s)"), "not a valid decimal: n/a")
}
