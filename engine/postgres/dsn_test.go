package postgres_test

import (
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/engine/postgres"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func refusal(t *testing.T, dsn string) error {
	t.Helper()
	e, err := postgres.Open(t.Context(), dsn, engine.Config{})
	if err == nil {
		_ = e.Close()
		t.Fatalf("%s was opened", dsn)
	}
	return err
}

func TestLibpqsKeys(t *testing.T) {
	dsn := testenv.Postgres(t)
	const harmless = "keepalives=1&keepalives_idle=30&keepalives_interval=5&keepalives_count=3&gssencmode=prefer&sslcompression=0" +
		"&load_balance_hosts=random&ssl_min_protocol_version=TLSv1.2&fallback_application_name=spare"
	kit.Want(t, open(t, with(dsn, harmless)), kit.SQL("SHOW application_name"), "spare")
	kit.Want(t, open(t, with(dsn, "keepalives=0&fallback_application_name=spare&application_name=own")), kit.SQL("SHOW application_name"), "own")
	for _, param := range []string{"gssencmode=require", "sslcrl=a.pem", "requirepeer=postgres", "pool_max_conns=0", "keepalives_idle=soon", "load_balance_hosts=yes"} {
		key, _, _ := strings.Cut(param, "=")
		if err := refusal(t, with(dsn, param)); !strings.HasPrefix(err.Error(), key) {
			t.Errorf("%s: got %v", param, err)
		}
	}
}

func TestHostaddrStandsForTheHost(t *testing.T) {
	dsn := with(testenv.PgBouncer(t, testenv.Postgres(t), "session", 2), "hostaddr=127.0.0.1")
	for _, host := range []string{"not..a.name", ""} {
		// Neither names a machine, so that no resolver is asked if hostaddr is ignored.
		kit.Want(t, open(t, strings.Replace(dsn, "@127.0.0.1", "@"+host, 1)), kit.SQL("SELECT 1"), "1")
	}
}

func TestPasswordsStayOutOfMessages(t *testing.T) {
	absent := "?host=" + t.TempDir()
	for _, dsn := range []string{
		"postgres://me:hunter2@/db" + absent, "postgres://me:hunter2@/db" + absent + "&sslmode=x", "postgres://:1/hunter2@/db" + absent,
		"postgres:///db;password=hunter2" + absent, "postgres:///db" + absent + "&user=me;password=hunter2", "postgres://me:hunter2/db" + absent,
	} {
		if err := refusal(t, dsn); strings.Contains(err.Error(), "hunter2") || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: got %v", dsn, err)
		}
	}
}
