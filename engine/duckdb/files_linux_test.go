package duckdb_test

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/udf"
)

const readOnly = "?access_mode=read_only"

// TestAnotherProcess is what [startAnother] runs. It prints one line, when it has finished or stalled.
func TestAnotherProcess(t *testing.T) {
	dsn, isChild := os.LookupEnv("KODIAK_TEST_OTHER_DSN")
	if !isChild {
		return
	}
	db, err := kodiak.Open(t.Context(), dsn, kodiak.Threads(1), kodiak.MemoryLimit(40<<20))
	if err != nil {
		fmt.Println(err)
		return
	}
	stall, err := udf.Go("stall", func(i int64) int64 {
		fmt.Println("stalled")
		time.Sleep(time.Minute)
		return i
	})
	dbtest.Succeed(t, err)
	if err := db.Exec(t.Context(), os.Getenv("KODIAK_TEST_OTHER_SQL")); err != nil {
		fmt.Println(err)
	} else if path := os.Getenv("KODIAK_TEST_OTHER_FILE"); path != "" {
		fmt.Println(db.SQL("SELECT range AS i FROM range(9)").Select(frame.Call(stall, frame.Col("i"))).WriteFile(t.Context(), path))
	} else {
		fmt.Println("done")
		_, _ = io.Copy(io.Discard, os.Stdin)
	}
}

// startAnother has another process open dsn, run sql, and start to write a file if one is named.
func startAnother(t *testing.T, dsn, sql, file string) (said string, kill func()) {
	t.Helper()
	other := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestAnotherProcess$")
	other.Env = append(os.Environ(), "KODIAK_TEST_OTHER_DSN="+dsn, "KODIAK_TEST_OTHER_SQL="+sql, "KODIAK_TEST_OTHER_FILE="+file)
	_, err := other.StdinPipe()
	dbtest.Succeed(t, err)
	out, err := other.StdoutPipe()
	dbtest.Succeed(t, err)
	dbtest.Succeed(t, other.Start())
	kill = sync.OnceFunc(func() { _, _ = other.Process.Kill(), other.Wait() })
	t.Cleanup(kill)
	said, _ = bufio.NewReader(out).ReadString('\n')
	return strings.TrimSpace(said), kill
}

func expectAnother(t *testing.T, dsn, sql, want string) {
	t.Helper()
	said, kill := startAnother(t, dsn, sql, "")
	if kill(); !strings.Contains(said, want) {
		t.Errorf("another process on %s said %q, want %q", filepath.Base(dsn), said, want)
	}
}

func fileWithTable(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "a.duckdb")
	dbtest.Succeed(t, dbtest.OpenWith(t, path, "CREATE TABLE t AS SELECT 1 AS i").Close())
	return path
}

func TestAFileStaysLockedWhateverTouchesIt(t *testing.T) {
	ctx, path := t.Context(), fileWithTable(t)
	db, other := dbtest.Open(t, path), dbtest.Open(t, "")
	link := filepath.Join(t.TempDir(), "link.duckdb")
	dbtest.Succeed(t, os.Link(path, link))

	dbtest.Expect(t, db.Read(filepath.Join(filepath.Dir(path), "*")), "error: a.duckdb")
	dbtest.Succeed(t, db.Exec(ctx, "SELECT octet_length(content) FROM read_blob('"+path+"')"))
	for _, sql := range []string{"ATTACH '%s'", "ATTACH '%s' (READ_ONLY)", "FROM '%s'"} {
		dbtest.ExpectError(t, other.Exec(ctx, fmt.Sprintf(sql, path)), "another DB has it open")
	}
	_, err := kodiak.Open(ctx, link)
	dbtest.ExpectError(t, err, "another DB has it open")
	expectAnother(t, path, "INSERT INTO t VALUES (9)", "lock")
	expectAnother(t, path+readOnly, "FROM t", "lock")

	dbtest.Succeed(t, db.Exec(ctx, "INSERT INTO t VALUES (2)"))
	dbtest.Succeed(t, db.Close())
	expectAnother(t, path, "INSERT INTO t VALUES (3)", "done")
	dbtest.Expect(t, dbtest.Open(t, path).Table("t"), "i int32: 1; 2; 3")
}

func TestAnAttachedFileIsLockedUntilItIsLetGo(t *testing.T) {
	ctx, path := t.Context(), fileWithTable(t)
	attach := "ATTACH '" + path + "' AS a"
	t.Chdir(filepath.Dir(path))
	t.Setenv("HOME", filepath.Dir(path))
	for _, script := range [][2]string{
		{attach, "DETACH a"},
		{"ATTACH 'a.duckdb'", "DETACH a"},
		{"ATTACH '~/a.duckdb'", "DETACH a"},
		{attach + "; ATTACH IF NOT EXISTS '" + path + "' AS a", "ATTACH OR REPLACE ':memory:' AS a"},
		{attach + "; DETACH a; " + attach + " (READ_ONLY)", "DETACH a"},
		{attach + " (READ_ONLY); DETACH a; " + attach, "DETACH a"},
		{"BEGIN; " + attach, "COMMIT; DETACH a"},
		{"BEGIN; " + attach, "ROLLBACK"},
	} {
		t.Run(strings.ReplaceAll(script[0]+" … "+script[1], path, "file"), func(t *testing.T) {
			db := dbtest.OpenWith(t, "", script[0])
			_, err := os.ReadFile(path)
			dbtest.Succeed(t, err)
			second, err := kodiak.Open(ctx, path)
			if dbtest.ExpectError(t, err, "another DB has it open"); err == nil {
				dbtest.Succeed(t, second.Close())
			}
			dbtest.Succeed(t, db.Exec(ctx, script[1]))
			dbtest.Expect(t, dbtest.Open(t, path).Table("t"), "i int32: 1")
		})
	}
}

func TestADetachedFileIsLockedWhileItIsInUse(t *testing.T) {
	ctx, path, shared := t.Context(), fileWithTable(t), filepath.Join(t.TempDir(), "shared.duckdb")
	db := dbtest.OpenWith(t, shared, "ATTACH '"+path+"'")
	user := dbtest.OpenWith(t, shared, "BEGIN; INSERT INTO a.t VALUES (2)")
	dbtest.Succeed(t, db.Exec(ctx, "DETACH a"))
	expectAnother(t, path, "INSERT INTO t VALUES (9)", "lock")
	dbtest.Succeed(t, user.Exec(ctx, "COMMIT"))
	dbtest.Expect(t, dbtest.Open(t, path).Table("t"), "i int32: 1; 2")
}

func TestOnlyOneOfSeveralAttachesAFile(t *testing.T) {
	path := fileWithTable(t)
	var group sync.WaitGroup
	dbs, errs := make([]*kodiak.DB, 4), make([]error, 4)
	for i := range dbs {
		dbs[i] = dbtest.Open(t, "")
	}
	for i, db := range dbs {
		group.Go(func() { errs[i] = db.Exec(t.Context(), "ATTACH '"+path+"'; INSERT INTO a.t VALUES (2)") })
	}
	group.Wait()
	succeeded := 0
	for i, db := range dbs {
		if dbtest.Succeed(t, db.Close()); errs[i] == nil {
			succeeded++
		}
	}
	if succeeded != 1 {
		t.Errorf("got the errors %v, want all but one", errs)
	}
	dbtest.Expect(t, dbtest.Open(t, path).Table("t"), "i int32: 1; 2")
}

func TestReadOnly(t *testing.T) {
	ctx, path := t.Context(), fileWithTable(t)
	before, err := os.ReadFile(path)
	dbtest.Succeed(t, err)
	for _, db := range []*kodiak.DB{dbtest.Open(t, path, kodiak.ReadOnly()), dbtest.Open(t, path+"?access_mode=READ_ONLY")} {
		cached, err := db.Table("t").Cache(ctx)
		dbtest.Succeed(t, err)
		dbtest.Expect(t, cached, "i int32: 1")
		dbtest.Succeed(t, db.Exec(ctx, "CREATE FUNCTION f LANGUAGE PYTHON AS $$def f(x: int) -> str: return hex(x)$$"))
		dbtest.Expect(t, db.SQL("SELECT f(i) AS s FROM t"), "s text: 0x1")
		dbtest.ExpectError(t, db.Exec(ctx, "DELETE FROM t"), "read-only")
		dbtest.ExpectError(t, cached.WriteTable(ctx, "t", frame.Append()), "read-only")
	}
	if after, err := os.ReadFile(path); err != nil || string(after) != string(before) {
		t.Errorf("the file changed (error: %v)", err)
	}
	expectAnother(t, path+readOnly, "FROM t", "done")
	expectAnother(t, path, "DELETE FROM t", "lock")

	writable := fileWithTable(t)
	dbtest.Open(t, writable+"?access_mode=read_write")
	for dsn, want := range map[string]string{
		path:                           "is open read-only in this process",
		writable + readOnly:            "is open for writing in this process",
		path + "2" + readOnly:          "does not exist",
		readOnly:                       "in memory",
		path + "?access_mode=readonly": "read_only or read_write",
	} {
		_, err := kodiak.Open(ctx, dsn)
		dbtest.ExpectError(t, err, want)
	}
	_, err = kodiak.Open(ctx, "postgres:///none?host="+t.TempDir(), kodiak.ReadOnly())
	dbtest.ExpectError(t, err, "only a DuckDB file")
}

func TestALaterRunClearsWhatAKilledOneLeft(t *testing.T) {
	const spill = "CREATE TEMP TABLE big AS SELECT md5(range::TEXT) || repeat('x', 200) AS s FROM range(300000)"
	for name, dsn := range map[string]string{"in memory": "", "file": fileWithTable(t), "read-only": fileWithTable(t) + readOnly} {
		t.Run(name, func(t *testing.T) {
			temporary, out := t.TempDir(), filepath.Join(t.TempDir(), "x.csv")
			t.Setenv("TMPDIR", temporary)
			spilled := filepath.Join(temporary, "*", "duckdb_temp*")
			if name == "file" {
				spilled = filepath.Join(dsn+".tmp", "*")
			}
			expect := func(pattern string, want bool) {
				t.Helper()
				if found, _ := filepath.Glob(pattern); (len(found) > 0) != want {
					t.Errorf("%s matches %v", pattern, found)
				}
			}
			runAgain := func() {
				if db, err := kodiak.Open(t.Context(), dsn); err == nil { // a file is refused while the other lives
					dbtest.Succeed(t, db.SQL("SELECT 1 AS i").WriteFile(t.Context(), out))
					dbtest.Succeed(t, db.Close())
				}
			}
			said, kill := startAnother(t, dsn, spill, out)
			if said != "stalled" {
				t.Fatal(said)
			}
			unfinished := filepath.Join(filepath.Dir(out), ".kodiak*")
			runAgain()
			kill()
			expect(spilled, true)
			expect(unfinished, true)
			runAgain()
			expect(spilled, false)
			expect(filepath.Dir(spilled), false)
			expect(unfinished, false)
		})
	}
}
