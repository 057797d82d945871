package testenv

import (
	"context"
	"crypto/rand"
	"errors"
	"net/url"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

var errNoPostgres = errors.New("PostgreSQL's server binaries, or KODIAK_TEST_POSTGRES")

var postgresServer = sync.OnceValues(func() (string, error) {
	if dsn := os.Getenv("KODIAK_TEST_POSTGRES"); dsn != "" {
		return dsn, nil
	}
	return startPostgres()
})

// PostgresServer returns a superuser's URL for the server that [Postgres] uses.
func PostgresServer() (string, error) { return postgresServer() }

// Postgres returns the URL of a new, empty database that is dropped after the
// test. It has PL/Python if the server does. The server is the one that
// KODIAK_TEST_POSTGRES names, as a superuser, or else a throw-away one that ends
// with the process. That one is in New York and sorts text as English does, so
// that a dependence on either shows.
func Postgres(t testing.TB) string {
	t.Helper()
	return newDatabase(t, "")
}

// PostgresIn is [Postgres] for a database in another encoding than UTF-8.
func PostgresIn(t testing.TB, encoding string) string {
	t.Helper()
	return newDatabase(t, " TEMPLATE template0 LOCALE_PROVIDER libc LOCALE 'C' ENCODING '"+encoding+"'")
}

func newDatabase(t testing.TB, options string) string {
	t.Helper()
	server, err := postgresServer()
	if errors.Is(err, errNoPostgres) {
		Missing(t, err.Error())
	} else if err != nil {
		t.Fatal(err)
	}
	address, err := url.Parse(server)
	if err != nil {
		t.Fatal("KODIAK_TEST_POSTGRES is not a URL")
	}
	name := "kodiak_" + strings.ToLower(rand.Text()[:10])
	if err := runOnPostgres(server, "CREATE DATABASE "+name+options); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := runOnPostgres(server, "DROP DATABASE "+name+" WITH (FORCE)"); err != nil {
			t.Error(err)
		}
	})
	address.Path = "/" + name
	_ = runOnPostgres(address.String(), "CREATE EXTENSION IF NOT EXISTS plpython3u")
	return address.String()
}

// PostgresReader returns dsn for a new role that may read every table and create nothing.
func PostgresReader(t testing.TB, dsn string) string {
	t.Helper()
	address, err := url.Parse(dsn)
	if err != nil {
		t.Fatal(err)
	}
	role, password := "kodiak_"+strings.ToLower(rand.Text()[:10]), rand.Text()
	err = runOnPostgres(dsn, "CREATE ROLE "+role+" LOGIN PASSWORD '"+password+"' IN ROLE pg_read_all_data;"+
		"REVOKE TEMP ON DATABASE "+address.Path[1:]+" FROM PUBLIC")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := runOnPostgres(dsn, "DROP OWNED BY "+role+"; DROP ROLE "+role); err != nil {
			t.Error(err)
		}
	})
	address.User = url.UserPassword(role, password)
	return address.String()
}

func runOnPostgres(dsn, sql string) error {
	ctx := context.Background()
	conn, err := pgconn.Connect(ctx, dsn)
	if err != nil {
		return err
	}
	return errors.Join(conn.Exec(ctx, sql).Close(), conn.Close(ctx))
}
