package rewrite_test

import (
	"os"
	"regexp"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func TestTheManualsExamplesOfLimits(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/sql.md")
	dbtest.Succeed(t, err)
	db := open(t, testenv.Postgres(t))
	dbtest.Succeed(t, db.Exec(t.Context(), `CREATE TABLE t (id integer PRIMARY KEY, a integer); CREATE TABLE u (id integer, c integer);
		CREATE MODEL m FROM '`+modelFile(t)+"'"))
	examples := regexp.MustCompile(`(?m)^(.*;) +-- (works|refused)`).FindAllStringSubmatch(string(manual), -1)
	if len(examples) == 0 {
		t.Fatal("the manual has no examples")
	}
	for _, example := range examples {
		if err := db.Exec(t.Context(), example[1]); (err == nil) != (example[2] == "works") {
			t.Errorf("%s: got the error %v", example[0], err)
		}
	}
}
