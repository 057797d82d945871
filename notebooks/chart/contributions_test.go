package chart

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/dbtest"
)

func TestContributions(t *testing.T) {
	db := dbtest.Open(t, "")
	for values, want := range map[string]string{
		"(1.0, -4.0, 9), (-2.0, 2.0, 9), (NULL, NULL, NULL)":        "[b a] [{ 0 3 0} { 1 1.5 0}]",
		"(NULL, NULL, NULL), ([1.0, -3.0], [0.5, 0.0], [9.0, 9.0])": "[a b] [{ 0 4 0} { 1 0.5 0}]",
	} {
		c := Contributions(db.SQL("FROM (VALUES " + values + ") AS v(contribution_a, contribution_b, contribution_bias)"))
		d, err := c.query(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(d.categories, " ", d.points); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		if svg := c.SVG(); !strings.Contains(svg, "mean |contribution|") {
			t.Errorf("the axis is not named in %.300s", svg)
		}
	}
	if _, err := Contributions(sales(db)).query(t.Context()); err == nil || !strings.Contains(err.Error(), "no contributions") {
		t.Errorf("got %v for a frame with none", err)
	}
}
