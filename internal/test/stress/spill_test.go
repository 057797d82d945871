package stress

import (
	"errors"
	"strings"
	"syscall"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
)

// bigRows take about 140 MB.
const bigRows = "(SELECT range AS i, md5(range::TEXT) || repeat('x', 200) AS s FROM range(600000))"

// spilling maps the queries that need more than [openSmall]'s memory to their values.
var spilling = map[string]int{
	"SELECT count(*) FROM (SELECT s, lag(s) OVER () AS before FROM (SELECT s FROM " + bigRows + " ORDER BY s)) WHERE before < s": 599999,
	"SELECT count(*) FROM " + bigRows + " a JOIN " + bigRows + " b USING (s) WHERE a.i = b.i + 0 * length(s)":                    600000,
}

func openSmall(t *testing.T) *kodiak.DB {
	return dbtest.Open(t, "", kodiak.MemoryLimit(80<<20), kodiak.Threads(1))
}

func wantFullDisk(t *testing.T, err error) {
	t.Helper()
	if !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("got %v, want a full disk", err)
	}
	if text := strings.ToLower(err.Error()); !strings.Contains(text, "no space left") || strings.ContainsAny(text, "\n{") || strings.Contains(text, "max_temp") {
		t.Errorf("%q is not one plain line about space", err)
	}
}

func TestASortAndAJoinSpill(t *testing.T) {
	for sql, want := range spilling {
		db := openSmall(t)
		check(t, wantValue(t.Context(), db.SQL(sql), want))
		// That it now fails shows that it did spill.
		check(t, db.Exec(t.Context(), "SET max_temp_directory_size = '1MB'"))
		wantFullDisk(t, db.Exec(t.Context(), sql))
	}
}
