package stress

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

const diskSize = 2 << 20

// hashes do not fit on the disk, however they are compressed.
const hashes = "SELECT md5(range::TEXT) AS s FROM range(200000)"

func wantFiles(t *testing.T, dir string, count int) {
	t.Helper()
	if found, err := os.ReadDir(dir); err != nil || len(found) != count {
		t.Errorf("the folder holds %v (error: %v), want %d files", found, err, count)
	}
}

func TestAFullDiskLeavesTheOldFileWhole(t *testing.T) {
	testenv.OnSmallDisk(t, diskSize, func(dir string) {
		db := dbtest.Open(t, "")
		for _, extension := range []string{"csv", "csv.gz", "tsv.zst", "parquet", "json", "jsonl.gz", "jsonl.zst", "xlsx"} {
			t.Run(extension, func(t *testing.T) {
				path := filepath.Join(dir, "rows."+extension)
				check(t, db.SQL("SELECT 1 AS old").WriteFile(t.Context(), path))
				defer func() { check(t, os.Remove(path)) }()
				old, err := os.ReadFile(path)
				check(t, err)
				wantFullDisk(t, db.SQL(hashes).WriteFile(t.Context(), path))
				if now, err := os.ReadFile(path); err != nil || !bytes.Equal(now, old) {
					t.Errorf("the old file changed (error: %v)", err)
				}
				wantFiles(t, dir, 1)
			})
		}
	})
}

func TestAFullDiskLeavesTheDatabaseWhole(t *testing.T) {
	testenv.OnSmallDisk(t, diskSize, func(dir string) {
		const count = "SELECT count(*) FROM t"
		path := filepath.Join(dir, "x.duckdb")
		db := dbtest.Open(t, path)
		check(t, db.Exec(t.Context(), "CREATE TABLE t AS SELECT 'old' AS s"))
		// A small write goes to the log, and a large one straight to the file.
		wantFullDisk(t, db.Exec(t.Context(), "INSERT INTO t "+hashes+" LIMIT 100000"))
		wantFullDisk(t, db.Exec(t.Context(), "CREATE OR REPLACE TABLE t AS SELECT md5(range::TEXT) AS s FROM range(1000000)"))
		check(t, wantValue(t.Context(), db.SQL(count), 1))
		check(t, db.Close())
		check(t, wantValue(t.Context(), dbtest.Open(t, path).SQL(count), 1))
	})
}

func TestAFullDiskFailsASpill(t *testing.T) {
	testenv.OnSmallDisk(t, diskSize, func(dir string) {
		t.Setenv("TMPDIR", dir)
		db := openSmall(t)
		// DuckDB keeps to the space that was free at first; with more allowed, it is the write that fails.
		for _, before := range []string{"SELECT 1", "SET max_temp_directory_size = '1GB'"} {
			check(t, db.Exec(t.Context(), before))
			for sql := range spilling {
				wantFullDisk(t, db.Exec(t.Context(), sql))
			}
		}
		check(t, wantValue(t.Context(), db.SQL("SELECT 1"), 1))
		check(t, db.Close())
		wantFiles(t, dir, 0)
	})
}
