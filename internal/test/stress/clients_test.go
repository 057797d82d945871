package stress

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// client is one goroutine's use of a DB.
type client struct {
	db     *kodiak.DB
	name   string // of the DB, which it keeps in a setting
	model  *model
	random *rand.Rand
	admin  *kodiak.DB

	logged      int64 // the token of its last acknowledged insert
	cached      *frame.DataFrame
	cachedToken int64
	shadowed    bool // it was told that a temporary table hides the table guarded
}

type operation struct {
	name   string
	weight int
	alone  bool // it needs a DB that no other goroutine uses
	run    func(*client, context.Context) error
}

var operations = []operation{
	{"echo", 30, false, (*client).echo},
	{"read back", 8, false, (*client).readBack},
	{"nested reads", 1, false, (*client).nestedReads},
	{"insert", 14, false, (*client).insert},
	{"insert returning", 10, false, (*client).insertReturning},
	{"append", 6, false, (*client).appendRows},
	{"upsert", 6, false, (*client).upsert},
	{"cache", 6, false, (*client).useCache},
	{"kill", 1, false, (*client).kill},
	{"transaction", 10, true, (*client).transaction},
	{"temporary table", 10, true, (*client).useTemporaryTable},
}

// TestClientsBesideEachOther has several DBs work at once, directly and through
// poolers, while connections are cut, killed and time out, and calls are cancelled.
func TestClientsBesideEachOther(t *testing.T) {
	const seed = 14
	ctx, direct := t.Context(), testenv.Postgres(t)
	admin, m := dbtest.Open(t, direct), &model{writes: map[int64]write{}}
	check(t, admin.Exec(ctx, `CREATE SCHEMA work; CREATE TABLE work.log (token bigint); CREATE INDEX ON work.log (token);
		CREATE TABLE work.latest (key bigint, token bigint); CREATE TABLE work.guarded AS SELECT 1 AS i`))
	pooler := func(mode string, slots int) string {
		return testenv.PgBouncer(t, direct, mode, slots, "server_login_retry = 0", "server_idle_timeout = 1")
	}
	byTransaction := pooler("transaction", 5)
	var faults atomic.Bool
	var clients []*client
	for i, way := range []struct {
		dsn, params string
		goroutines  int
	}{
		{direct, "&idle_session_timeout=100", 3}, {direct, "&pool_max_conns=2", 3}, {direct, "&idle_session_timeout=100", 1},
		{byTransaction, "", 3}, {byTransaction, "", 3}, {byTransaction, "", 1}, {pooler("session", 2), "", 3},
	} {
		name := fmt.Sprint("client", i)
		db := dbtest.Open(t, behindFaultyRelay(t, way.dsn, &faults, seed+uint64(i))+"&application_name=client"+way.params)
		check(t, db.Exec(ctx, "SET search_path = work; SELECT set_config('app.client', '"+name+"', false)"))
		for range way.goroutines {
			clients = append(clients, &client{db: db, name: name, model: m, admin: admin, random: rand.New(rand.NewPCG(seed, uint64(len(clients))))})
		}
	}

	faults.Store(true)
	counts := runClients(t, clients, size(3_000, 100_000))
	faults.Store(false)
	time.Sleep(300 * time.Millisecond) // so that Close tests each connection before it drops the caches
	t.Log(counts)
	for _, op := range operations {
		if counts[op.name][acknowledged] <= counts[op.name][failed]/4 {
			t.Errorf("%s seldom succeeded: %v", op.name, counts[op.name])
		}
	}
	checkTables(t, admin, m)
}

// runClients returns how often each operation had each outcome.
func runClients(t *testing.T, clients []*client, total int) map[string]map[outcome]int {
	sharers, counts := map[*kodiak.DB]int{}, map[string]map[outcome]int{}
	for _, c := range clients {
		sharers[c.db]++
	}
	for _, op := range operations {
		counts[op.name] = map[outcome]int{}
	}
	var begun atomic.Int64
	var mu sync.Mutex
	var group sync.WaitGroup
	for _, c := range clients {
		var choices []operation
		for _, op := range operations {
			for i := 0; i < op.weight && (!op.alone || sharers[c.db] == 1); i++ {
				choices = append(choices, op)
			}
		}
		group.Go(func() {
			for begun.Add(1) <= int64(total) && !t.Failed() {
				op, limit := choices[c.random.IntN(len(choices))], 2*time.Minute
				brief := c.random.IntN(12) == 0
				if brief {
					limit = time.Duration(c.random.IntN(20_000)) * time.Microsecond
				}
				ctx, cancel := context.WithTimeout(t.Context(), limit)
				err := op.run(c, ctx)
				cancel()
				// Each script ends its own transaction, so no other operation may find one.
				isStuck := err != nil && op.name != "transaction" && strings.Contains(err.Error(), "run ROLLBACK")
				if err != nil && !isFault(err, brief) || isStuck {
					t.Errorf("%s, %s: %v", c.name, op.name, err)
				}
				mu.Lock()
				counts[op.name][outcomeOf(err)]++
				mu.Unlock()
			}
		})
	}
	group.Wait()
	return counts
}

var cutShort = regexp.MustCompile(`connection to PostgreSQL was lost|failed to connect`)

// isFault reports whether err is one that the test brings about.
func isFault(err error, brief bool) bool {
	var own *pgconn.PgError
	if errors.As(err, &own) && own.Code[:2] != "57" && own.Code[:2] != "08" {
		return false
	}
	return brief && errors.Is(err, context.DeadlineExceeded) || errors.Is(err, kodiak.ErrSessionLost) || cutShort.MatchString(err.Error())
}

func checkTables(t *testing.T, admin *kodiak.DB, m *model) {
	pairs := func(sql string) []struct{ A, B int64 } {
		rows, err := frame.Collect[struct{ A, B int64 }](t.Context(), admin.SQL(sql))
		check(t, err)
		return rows
	}
	logged, latest := map[int64]int64{}, map[int64][]int64{}
	for _, row := range pairs("SELECT token AS a, count(*) AS b FROM work.log GROUP BY 1") {
		logged[row.A] = row.B
	}
	for _, row := range pairs("SELECT key AS a, token AS b FROM work.latest") {
		latest[row.A] = append(latest[row.A], row.B)
	}
	errs := append(m.checkLog(logged), m.checkUpserts(latest)...)
	if err := wantValue(t.Context(), admin.SQL("SELECT count(*) FROM work.guarded"), 1); err != nil {
		errs = append(errs, fmt.Errorf("a DELETE for a temporary table reached the permanent one: %w", err))
	}
	if len(errs) > 0 {
		t.Errorf("%d disagreements, such as:\n%v", len(errs), errors.Join(errs[:min(5, len(errs))]...))
	}
}

func (c *client) echo(ctx context.Context) error {
	token := c.model.clock.Add(1)
	var got string
	err := c.db.SQL(fmt.Sprintf("SELECT concat(%d, current_setting('app.client', true), current_schema)", token)).Scan(ctx, &got)
	if want := fmt.Sprint(token) + c.name + "work"; err == nil && got != want {
		return fmt.Errorf("got %s, want %s", got, want)
	}
	return err
}

func (c *client) readBack(ctx context.Context) error {
	return wantValue(ctx, c.db.Table("log").Filter(frame.Col("token").Eq(c.logged)).Agg(frame.Col("token").Count()), int(min(c.logged, 1)))
}

func (c *client) nestedReads(ctx context.Context) error {
	const many = 10_000
	reader, err := c.db.SQL(fmt.Sprintf("SELECT generate_series(1, %d) AS i", many)).Batches(ctx)
	if err != nil {
		return err
	}
	defer reader.Release()
	var rows int64
	for reader.Next() {
		if err := c.echo(ctx); err != nil {
			return err
		}
		rows += reader.RecordBatch().NumRows()
	}
	if reader.Err() == nil && rows != many {
		return fmt.Errorf("got %d rows, want %d", rows, many)
	}
	return reader.Err()
}

func (c *client) insert(ctx context.Context) error {
	token, err := c.model.record(write{rows: 1}, func(token int64) error {
		return c.db.Exec(ctx, fmt.Sprintf("INSERT INTO log VALUES (%d)", token))
	})
	if err == nil {
		c.logged = token
	}
	return err
}

func (c *client) insertReturning(ctx context.Context) error {
	_, err := c.model.record(write{rows: 1}, func(token int64) error {
		return wantValue(ctx, c.db.SQL(fmt.Sprintf("INSERT INTO log VALUES (%d) RETURNING token", token)), int(token))
	})
	return err
}

func (c *client) appendRows(ctx context.Context) error {
	_, err := c.model.record(write{rows: 3}, func(token int64) error {
		return c.db.FromColumns(map[string]any{"token": []int64{token, token, token}}).WriteTable(ctx, "log", frame.Append())
	})
	return err
}

// upsert takes one of the few keys of the moment, so that clients meet on new ones.
func (c *client) upsert(ctx context.Context) error {
	key := c.model.clock.Load()/200 + c.random.Int64N(2)
	_, err := c.model.record(write{key: key}, func(token int64) error {
		return c.db.SQL(fmt.Sprintf("SELECT %d AS key, %d AS token", key, token)).WriteTable(ctx, "latest", frame.Upsert("key"))
	})
	return err
}

func (c *client) useCache(ctx context.Context) (err error) {
	switch {
	case c.cached == nil:
		c.cachedToken = c.model.clock.Add(1)
		c.cached, err = c.db.SQL(fmt.Sprint("SELECT ", c.cachedToken, " AS token")).Cache(ctx)
		return err
	case c.random.IntN(4) == 0:
		defer func() { c.cached = nil }()
		return c.cached.Release(ctx)
	}
	return wantValue(ctx, c.cached, int(c.cachedToken))
}

func (c *client) kill(ctx context.Context) error {
	return c.admin.Exec(ctx, fmt.Sprintf(`SELECT pg_terminate_backend(pid) FROM (SELECT pid FROM pg_stat_activity
		WHERE datname = current_database() AND application_name = 'client' ORDER BY pid OFFSET %d LIMIT 1) AS victim`, c.random.IntN(12)))
}

func (c *client) transaction(ctx context.Context) error {
	_, err := c.model.record(write{rows: 2}, func(token int64) error {
		return c.db.Exec(ctx, fmt.Sprintf("BEGIN; INSERT INTO log VALUES (%d); INSERT INTO log VALUES (%[1]d); COMMIT", token))
	})
	return err
}

func (c *client) useTemporaryTable(ctx context.Context) error {
	if !c.shadowed {
		err := c.db.Exec(ctx, "CREATE TEMP TABLE IF NOT EXISTS guarded AS SELECT 1 AS i")
		c.shadowed = err == nil
		return err
	}
	err := c.db.Exec(ctx, "DELETE FROM guarded")
	c.shadowed = !errors.Is(err, kodiak.ErrSessionLost) || c.random.IntN(2) == 0 // as a retry would
	return err
}
