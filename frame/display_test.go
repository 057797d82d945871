package frame_test

import (
	"encoding/xml"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func expectParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if absent, ok := strings.CutPrefix(part, "!"); strings.Contains(text, absent) == ok {
			t.Errorf("want %q in %s", part, text)
		}
	}
}

func TestHTMLIsBoundedAndEscaped(t *testing.T) {
	db := dbtest.Open(t, "")
	endless := db.SQL(`SELECT i, CASE i WHEN 0 THEN '<script>$' WHEN 1 THEN repeat('é', 999) END AS "<b>" FROM range(1000000000000) AS r(i)`)
	expectParts(t, endless.HTML(), "&lt;script&gt;<span>$</span>", "&lt;b&gt;", "!<script", "!<b>", ">int64<", ">19<", "!>20<",
		">NULL</i>", strings.Repeat("é", 200)+"…", "the first 20 rows, 2 columns")
	expectParts(t, endless.Limit(20).Select("i").HTML(), ">20 rows, 1 column<")
	expectParts(t, endless.Select("<i>").HTML(), "unknown column &#34;&lt;i&gt;&#34;")
}

func TestPlanPictureShowsEachEngine(t *testing.T) {
	db := dbtest.Open(t, testenv.Postgres(t))
	local := db.Read(dbtest.SaveFile(t, "a&b.csv", "<k>\n1\n"))
	step, err := local.Join(db.SQL(`SELECT generate_series(1, 1000) AS "<k>"`), frame.On("<k>")).Plan(t.Context())
	dbtest.Succeed(t, err)
	dbtest.Succeed(t, xml.Unmarshal([]byte(step.SVG()), new(struct{})))
	expectParts(t, strings.ToLower(step.SVG()), "a&amp;b.csv", "inner join", ">move<", "on duckdb", "on postgres", "stroke-dasharray")
}
