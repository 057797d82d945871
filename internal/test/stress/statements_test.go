package stress

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

const statementRows = `CREATE SEQUENCE draws;
CREATE TABLE t (id bigint, a bigint, b integer, kodiak_value1 bigint);
INSERT INTO t VALUES (1, 3, 0, 9), (2, 0, 2, 9), (3, -4, 2, 8), (4, NULL, 11, 7), (5, 3, NULL, 1), (6, 12, -1, 0), (7, 1, 5, NULL);
CREATE TABLE u (id integer, a bigint, c bigint, kodiak_result2 bigint);
INSERT INTO u VALUES (1, 2, 7, 4), (2, 0, 0, 4), (2, 3, NULL, 5), (5, NULL, 1, 6), (9, 1, 2, 0)`

const pythonFunctions = `
CREATE FUNCTION twice LANGUAGE PYTHON AS $$ def twice(x: int) -> int: return x + x $$;
CREATE FUNCTION zero LANGUAGE PYTHON AS $$ def zero(x: int) -> int: return x - x $$;
CREATE FUNCTION ratio LANGUAGE PYTHON AS $$ def ratio(x: int) -> int: return 60 // abs(x) $$;
CREATE FUNCTION label LANGUAGE PYTHON AS $$ def label(x: int) -> str: return 'odd' if x % 2 else 'even' $$;
CREATE FUNCTION clamp LANGUAGE PYTHON AS $$
def clamp(x: int) -> int:
    if x > 4:
        return 4
    return 0 if x < 0 else x
$$;
CREATE FUNCTION digits LANGUAGE PYTHON AS $$
def digits(x: int) -> int:
    n = 1
    while abs(x) >= 10:
        x, n = abs(x) // 10, n + 1
    return n
$$`

var goFunctions = map[string]any{
	"inc":   func(x int64) int64 { return x + 1 },
	"minus": func(x, y int64) int64 { return x - y },
	"size":  func(s string) int64 { return int64(len(s)) },
	"apart": func(x, y int64) int64 { return min(max(x-y, y-x), 1) },
}

// twins are the same functions, and the model, in the SQL of both engines.
var twins = []struct{ name, params, result, body string }{
	{"inc", "x bigint", "bigint", "x + 1"},
	{"minus", "x bigint, y bigint", "bigint", "x - y"},
	{"size", "s text", "bigint", "length(s)"},
	{"twice", "x bigint", "bigint", "x * 2"},
	{"ratio", "x bigint", "bigint", "(60 - 60 % abs(x)) / abs(x)"},
	{"label", "x bigint", "text", "CASE WHEN x % 2 = 0 THEN 'even' WHEN x IS NOT NULL THEN 'odd' END"},
	{"clamp", "x bigint", "bigint", "CASE WHEN x > 4 THEN 4 WHEN x < 0 THEN 0 ELSE x END"},
	{"digits", "x bigint", "bigint", "length(CAST(abs(x) AS text))"},
	{"m", "x bigint, y bigint", "real", "10 * x + y"},
}

// enginesOwn defines the twins, a volatile function and an aggregate.
func enginesOwn(dsn string) string {
	script := "CREATE MACRO noisy() AS nextval('draws'); CREATE MACRO total(x) AS sum(x)"
	if isPostgres(dsn) {
		script = `GRANT USAGE ON draws TO PUBLIC; CREATE AGGREGATE total(bigint) (SFUNC = int8pl, STYPE = bigint);
			CREATE FUNCTION noisy() RETURNS bigint LANGUAGE plpgsql AS $$ BEGIN RETURN nextval('draws'); END $$`
	}
	for _, f := range twins {
		value := fmt.Sprintf("CAST(%s AS %s)", f.body, f.result)
		if isPostgres(dsn) {
			script += fmt.Sprintf("; CREATE FUNCTION own_%s(%s) RETURNS %s IMMUTABLE RETURN %s", f.name, f.params, f.result, value)
		} else {
			script += fmt.Sprintf("; CREATE MACRO own_%s(%s) AS %s", f.name, strings.NewReplacer(" bigint", "", " text", "").Replace(f.params), value)
		}
	}
	return script
}

// documentedLimits are parts of the errors for what docs/sql.md lists under Limits.
var documentedLimits = []string{
	"cannot run on the server here", "refer to an enclosing query", "is random and is read again", "takes no aggregate or window",
	"depends on an aggregate or a window here", "depend on each other here", "FULL JOIN is only supported",
}

func openForStatements(t *testing.T, dsn string, options ...kodiak.Option) *kodiak.DB {
	db := dbtest.Open(t, dsn, append(options, kodiak.Threads(1))...)
	for name, body := range goFunctions {
		f, err := udf.Go(name, body)
		check(t, err)
		check(t, db.RegisterFunction(name, f))
	}
	path := filepath.Join(t.TempDir(), "m.onnx")
	line := modeltest.Step{Op: "LinearRegressor", Attrs: modeltest.Attrs{"coefficients": []float64{10, 1}, "intercepts": []float64{0}}}
	check(t, os.WriteFile(path, modeltest.Pipeline(onnx.Float, 2, line), 0o600))
	check(t, db.Exec(t.Context(), pythonFunctions+"; CREATE MODEL m FROM '"+path+"'"))
	return db
}

// bagOf returns a query's rows in order of their text, with each number in one spelling.
func bagOf(t *testing.T, db *kodiak.DB, sql string) ([]string, error) {
	records, err := db.SQL(sql).Records(t.Context())
	if err != nil {
		return nil, err
	}
	var rows []string
	for _, record := range records[1:] {
		for i, text := range record {
			if x, err := strconv.ParseFloat(text, 64); err == nil {
				record[i] = fmt.Sprint(x + 0)
			}
		}
		rows = append(rows, strings.Join(record, ","))
	}
	slices.Sort(rows)
	return rows, nil
}

// TestRandomStatements compares statements that call functions and join models
// with the same statements in the engine's own terms. Each is a subtest named by its seed.
func TestRandomStatements(t *testing.T) {
	onDuckDBAndPostgres(t, func(t *testing.T, dsn string) {
		if !isPostgres(dsn) {
			dsn = filepath.Join(t.TempDir(), "x.duckdb")
		}
		oracle := dbtest.OpenWith(t, dsn, statementRows+";"+enginesOwn(dsn))
		dbs := []*kodiak.DB{
			openForStatements(t, dsn),
			openForStatements(t, dsn, kodiak.ForceStrategy("sql")),
			openForStatements(t, dsn, kodiak.ForceTier("compiled"), kodiak.ForceStrategy("native")),
		}
		if isPostgres(dsn) {
			dbs = append(dbs, openForStatements(t, testenv.PostgresReader(t, dsn)))
		}
		var ran, invalid, refused int
		for seed := range uint64(testenv.Size(120, 10_000)) {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				ran++
				statement := randomStatement(seed)
				want, err := bagOf(t, oracle, spelledFor(statement, false))
				if err != nil {
					invalid++
					t.Logf("the engine refuses its own form: %v", err)
					return
				}
				sql := spelledFor(statement, true)
				got, err := bagOf(t, dbs[seed%uint64(len(dbs))], sql)
				if err != nil && slices.ContainsFunc(documentedLimits, func(limit string) bool { return strings.Contains(err.Error(), limit) }) {
					refused++
					t.Log(err)
				} else if err != nil || !slices.Equal(got, want) {
					t.Errorf("%s\n got %.300s (error: %v)\nwant %.300s", sql, strings.Join(got, "; "), err, strings.Join(want, "; "))
				}
			})
		}
		t.Logf("of %d statements, the engine refused %d and Kodiak %d", ran, invalid, refused)
		if ran >= 100 && invalid+refused > ran/5 {
			t.Error("too few statements were compared")
		}
	})
}
