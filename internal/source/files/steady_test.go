package files_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf"
)

const changedError = "changed while it was being read"

func writeAt(path string, offset int64, text string) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteAt([]byte(text), offset)
	return errors.Join(err, f.Close())
}

func replaceByRename(path, text string) error {
	return errors.Join(os.WriteFile(path+".new", []byte(text), 0o600), os.Rename(path+".new", path))
}

func relink(link, target string) error {
	return errors.Join(os.Symlink(target, link+".new"), os.Rename(link+".new", link))
}

type bindHook struct {
	*udf.Func
	hook func()
}

func (b bindHook) Bind(args []plan.Type) (plan.BoundFunction, error) {
	b.hook()
	return b.Func.Bind(args)
}

// changedAfterTheCheck calls change in the frame's first action: a function is bound after the files below it are checked.
func changedAfterTheCheck(t *testing.T, df *frame.DataFrame, change func() error) *frame.DataFrame {
	always, err := udf.Go("always", func(int64) bool { return true })
	dbtest.Succeed(t, err)
	return df.Filter(frame.Call(bindHook{always, sync.OnceFunc(func() { dbtest.Succeed(t, change()) })}, 1))
}

func TestAFileThatChangesAfterItsCheckFailsTheQuery(t *testing.T) {
	const before = "a,b\n1,200\n"
	db := dbtest.Open(t, "")
	for name, c := range map[string]struct {
		change func(path string) error
		after  string
	}{
		"a new line": {
			func(path string) error { return writeAt(path, int64(len(before)), "-1,2.6\n") }, "a int64, b float64: 1|200.0; -1|2.6"},
		"the same size and time": {
			func(path string) error {
				info, err := os.Stat(path)
				dbtest.Succeed(t, err)
				return errors.Join(writeAt(path, 7, ".6"), os.Chtimes(path, info.ModTime(), info.ModTime()))
			}, "a int64, b float64: 1|2.6"},
		"another file": {
			func(path string) error { return replaceByRename(path, "b,a\n2.5,1\n") }, "b float64, a int64: 2.5|1"},
		"what the engine cannot read": {
			func(path string) error { return replaceByRename(path, "a,b\n1,two\n") }, "a int64, b text: 1|two"},
		"away and back": {
			func(path string) error {
				return errors.Join(os.Rename(path, path+".old"), os.Rename(path+".old", path))
			}, "a int64, b int64: 1|200"},
		"no file": {os.Remove, "error: no such file"},
	} {
		for reader, options := range map[string][]kodiak.ReadOption{"the engine": nil, "Go": {kodiak.FileColumn("file")}} {
			t.Run(name+", by "+reader, func(t *testing.T) {
				path := dbtest.SaveFile(t, "x.csv", before)
				df := db.Read(path, options...)
				if options != nil {
					df = df.Drop("file")
				}
				df = changedAfterTheCheck(t, df, func() error { return c.change(path) })
				dbtest.Expect(t, df, "error: "+path+" "+changedError)
				dbtest.Expect(t, df, c.after)
			})
		}
	}
}

func TestALinkThatPointedElsewhereFailsTheQuery(t *testing.T) {
	dir := t.TempDir()
	dbtest.SaveFile(t, filepath.Join(dir, "one", "x.csv"), "a\n1\n")
	link := filepath.Join(dir, "current")
	dbtest.Succeed(t, relink(link, "one"))
	df := changedAfterTheCheck(t, dbtest.Open(t, "").Read(filepath.Join(link, "x.csv")), func() error {
		return errors.Join(relink(link, "two"), relink(link, "one"))
	})
	dbtest.Expect(t, df, "error: "+changedError)
	dbtest.Expect(t, df, "a int64: 1")
}

func TestNothingIsStoredFromAChangedFile(t *testing.T) {
	dbtest.OnBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		ctx, out := t.Context(), dbtest.SaveFile(t, "out.csv", "old\n1\n")
		changing := func() *frame.DataFrame {
			path := dbtest.SaveFile(t, "x.csv", "a\n1\n")
			return changedAfterTheCheck(t, db.Read(path), func() error { return writeAt(path, 4, "2.6\n") })
		}
		dbtest.Succeed(t, db.Exec(ctx, "CREATE TABLE t AS SELECT CAST(7 AS bigint) AS a"))
		for _, mode := range []frame.TableOption{frame.Append(), frame.Replace(), frame.Upsert("a")} {
			dbtest.ExpectError(t, changing().WriteTable(ctx, "t", mode), changedError)
			dbtest.Expect(t, db.Table("t"), "a int64: 7")
		}
		_, err := changing().Cache(ctx)
		dbtest.ExpectError(t, err, changedError)
		dbtest.ExpectError(t, changing().WriteFile(ctx, out), changedError)
		dbtest.Expect(t, db.Read(out), "old int64: 1")

		dbtest.Succeed(t, db.Read(out).WithColumn("old", frame.Col("old").Add(1)).WriteFile(ctx, out))
		dbtest.Expect(t, db.Read(out), "old int64: 2")
	})
}

func TestAFileThatIsCutShortDuringTheScanFailsTheQuery(t *testing.T) {
	const count = 200_000
	db := dbtest.Open(t, "", kodiak.Threads(1))
	padding := strings.Repeat("x", 200) // so that no reader has the whole file in its buffer
	for name, c := range map[string]struct{ head, line string }{
		"utf8.csv":   {"n,city\n", "1,Zürich" + padding + "\n"},
		"cp1252.csv": {"n,city\n", "1,Z\xfcrich" + padding + "\n"},
		"x.jsonl":    {"", `{"n":1,"city":"Zürich` + padding + `"}` + "\n"},
	} {
		t.Run(name, func(t *testing.T) {
			path := dbtest.SaveFile(t, name, c.head+strings.Repeat(c.line, count))
			cut := sync.OnceValue(func() error { return os.Truncate(path, int64(len(c.head)+len(c.line)*count*9/10)) })
			cutting, err := udf.Go("cutting", func(int64) (bool, error) { return true, cut() })
			dbtest.Succeed(t, err)
			dbtest.Expect(t, db.Read(path).Filter(frame.Call(cutting, frame.Col("n"))).Agg(frame.Count()), "error: "+changedError)
		})
	}
}

func TestRowsOfManyFilesComeInOrderAndStopAtAChange(t *testing.T) {
	const files, each = 40, 5000
	dir := t.TempDir()
	for file := range files {
		var text strings.Builder
		for i := range each {
			fmt.Fprintf(&text, "%d\n", 1_000_000+file*each+i)
		}
		dbtest.SaveFile(t, filepath.Join(dir, fmt.Sprintf("%02d.csv", file)), "n\n"+text.String())
	}
	df := dbtest.Open(t, "").Read(dir)
	read := func(afterFirst func() error) (count int, err error) {
		rows, err := df.Rows(t.Context())
		dbtest.Succeed(t, err)
		defer rows.Close()
		for ; rows.Next(); count++ {
			if got := rows.Values()[0]; got != int64(1_000_000+count) {
				t.Fatalf("row %d is %v", count, got)
			}
			if count == 0 {
				dbtest.Succeed(t, afterFirst())
			}
		}
		return count, rows.Err()
	}
	if count, err := read(func() error { return nil }); count != files*each || err != nil {
		t.Errorf("got %d rows and %v", count, err)
	}
	_, err := read(func() error { return writeAt(filepath.Join(dir, "39.csv"), 2, "12345.6") })
	dbtest.ExpectError(t, err, "39.csv "+changedError)
}

func TestAFileThatIsReplacedAgainAndAgainIsNeverMisread(t *testing.T) {
	versions := []string{"a,b\n1,2.5\n", "b,a\n2.5,1\n"}
	path := dbtest.SaveFile(t, "x.csv", versions[0])
	df := dbtest.Open(t, "").Read(path).Select("a", "b")
	for round := range testenv.Size(200, 5000) {
		var writer sync.WaitGroup
		writer.Go(func() {
			for i := range 1 + round%7 {
				if err := replaceByRename(path, versions[(round+i)%2]); err != nil {
					t.Error(err)
				}
			}
		})
		got := dbtest.Spell(t, df)
		writer.Wait()
		const want = "a int64, b float64: 1|2.5"
		if got != want && !strings.Contains(got, changedError) {
			t.Fatalf("round %d: got %s", round, got)
		}
		dbtest.Expect(t, df, want)
	}
}
