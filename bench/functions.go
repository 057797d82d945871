package main

import (
	"context"
	_ "embed"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak"
)

//go:embed testdata/functions.py
var timedFunctions string

const functionData = "functions.parquet"

// Kodiak and DuckDB's Python UDFs run a whole query over a table in memory: scan,
// call, and sum the results or their lengths. Numba runs a compiled loop over numpy
// arrays, with no overflow checks, and CPython runs map over ready-made lists.
func init() {
	numeric := func(name string) workload {
		const rows = 1_000_000
		return functionWorkload(name, rows, functionPeer("Numba", "numba", name, rows, 1/1.5))
	}
	register(suite{Name: "numeric", Summary: true, Workloads: []workload{
		numeric("collatz"), numeric("is_prime"), numeric("digit_root"),
		numeric("mandelbrot"), numeric("payoff"), numeric("haversine"), numeric("call_price"),
	}})

	text := func(name string, rows int) workload {
		return functionWorkload(name, rows,
			functionPeer("CPython `map`", "map", name, rows, 5),
			functionPeer("DuckDB UDF, rows", "native", name, rows, 10),
			functionPeer("DuckDB UDF, Arrow", "arrow", name, rows, 10))
	}
	register(suite{Name: "text", Summary: true, Workloads: []workload{
		text("avg_word_len", 200_000), text("levenshtein", 20_000), text("luhn", 100_000), text("tidy_name", 200_000),
		text("top_word", 200_000), text("jaccard", 200_000), text("fnv", 200_000), text("ip_number", 200_000),
		text("domain", 500_000), text("price", 500_000), text("money", 200_000), text("monday", 200_000),
		text("slug", 200_000), text("bedrooms", 200_000), text("drawdown", 100_000), text("median", 100_000),
	}})

	work := func(name string, rows int) workload {
		return functionWorkload(name, rows, functionPeer("CPython `map`", "map", name, rows, 2))
	}
	register(suite{Name: "datawork", Summary: true, Workloads: []workload{
		work("plan_of", 50_000), work("tidy_authors", 50_000), work("email_key", 200_000), work("bucket", 200_000),
		work("decoded", 50_000), work("top_terms", 100_000), work("quantity", 200_000), work("lowered", 50_000),
	}})
}

func functionWorkload(name string, rows int, peers ...contender) workload {
	return workload{
		Name: name, Rows: rows,
		Prepare: func(ctx context.Context, env *environment) error {
			return env.once(functionData, func(path string) error { return env.script(ctx, "function_data.py", path) })
		},
		Contenders: append([]contender{{Name: "Kodiak", Go: functionQuery(name, rows)}}, peers...),
	}
}

func functionPeer(title, way, name string, rows int, target float64) contender {
	source, columns, _ := timedFunction(name)
	return contender{Name: title, Target: target, Peer: []string{"functions.py", way, name, source, columns, fmt.Sprint(rows)}}
}

// timedFunction returns a function's source, the columns that it takes, and whether it returns text.
func timedFunction(name string) (source, columns string, isText bool) {
	chunks := strings.Split(timedFunctions, "# ---\n")
	source = chunks[slices.IndexFunc(chunks, func(chunk string) bool { return strings.Contains(chunk, "def "+name+"(") })]
	def := regexp.MustCompile(`def ` + name + `\((.*)\) -> (\w+)`).FindStringSubmatch(source)
	return source, regexp.MustCompile(`: [^,]*`).ReplaceAllString(def[1], ""), def[2] == "str"
}

func functionQuery(name string, rows int, options ...kodiak.Option) func(context.Context, *environment) (job, error) {
	return func(ctx context.Context, env *environment) (job, error) {
		db, err := env.open(ctx, "", options...)
		if err != nil {
			return nil, err
		}
		source, columns, isText := timedFunction(name)
		path := strings.ReplaceAll(env.path(functionData), "'", "''")
		err = db.Exec(ctx, fmt.Sprintf("CREATE TABLE t AS SELECT %s FROM '%s' LIMIT %d; CREATE FUNCTION %s LANGUAGE PYTHON AS $$\n%s$$",
			columns, path, rows, name, source))
		call := name + "(" + columns + ")"
		if isText {
			call = "length(" + call + ")"
		}
		return numbersOf(db.SQL("SELECT sum(" + call + "::DOUBLE) FROM t")), err
	}
}
