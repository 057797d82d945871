package postgres_test

import (
	"testing"

	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func TestSessionThroughASessionPooler(t *testing.T) {
	kit.Session(t, open(t, testenv.PgBouncer(t, testenv.Postgres(t), "session", 8)))
}
