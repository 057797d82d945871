package postgres_test

import (
	"testing"

	"github.com/kodiakframe/kodiak/engine/enginetest"
	"github.com/kodiakframe/kodiak/internal/testenv"
)

func TestOperations(t *testing.T) {
	enginetest.Operations(t, open(t, testenv.PostgresReader(t, testenv.Postgres(t))))
}

func TestKeywords(t *testing.T) {
	enginetest.Keywords(t, open(t, testenv.Postgres(t)), "SELECT word FROM pg_get_keywords()")
}

func FuzzSpelling(f *testing.F) { enginetest.Spelling(f, open(f, testenv.Postgres(f))) }
