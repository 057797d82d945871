package main

import (
	"context"
	"os"
	"strconv"

	"github.com/kodiakframe/kodiak"
	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

const (
	sparkRows     = 5_000_000
	sparkFunction = `
def postage(grams: int, zone: int) -> float:
    if grams <= 100:
        price = 1.5
    elif grams <= 2000:
        price = 3.0 + 0.25 * (grams // 250)
    else:
        price = 6.0 + grams / 1000
    return price * 1.5 if zone > 4 else price
`
)

// The sum of one Python function over generated rows, on one Spark Connect
// server with two cores. Kodiak inlines the function. PySpark runs the same
// source as a UDF, with its rows sent to Python in Arrow batches or pickled.
func init() {
	query := "SELECT id * 7919 % 5000 AS grams, id % 8 AS zone FROM range(" + strconv.Itoa(sparkRows) + ")"
	peer := func(name, transport string) contender {
		return contender{Name: name, Target: 3, Peer: []string{"spark_udf.py", transport, query, sparkFunction}}
	}
	inlined := func(ctx context.Context, env *environment) (job, error) {
		db, err := kodiak.Open(ctx, env.Values["spark"], kodiak.NoMoves())
		if err != nil {
			return nil, err
		}
		postage, err := udf.Python(sparkFunction)
		return numbersOf(db.SQL(query).Agg(frame.Call(postage, frame.Col("grams"), frame.Col("zone")).Sum())), err
	}
	register(suite{Name: "spark", Workloads: []workload{{
		Name: "A function with branches", Threads: 2, Rows: sparkRows, Server: true, Prepare: needSpark,
		Contenders: []contender{{Name: "Kodiak", Go: inlined}, peer("PySpark UDF, Arrow", "arrow"), peer("PySpark UDF, pickled", "pickle")},
	}}})
}

// sparkServer ends with this process.
var sparkServer *testenv.SparkServer

func needSpark(_ context.Context, env *environment) (err error) {
	if env.Values["spark"] = os.Getenv("KODIAK_TEST_SPARK"); env.Values["spark"] != "" {
		return nil
	}
	if sparkServer, err = testenv.LaunchSpark(env.Python, "local[2]", []string{"spark.ui.enabled=false", "spark.driver.memory=2g"}); err == nil {
		env.Values["spark"] = sparkServer.DSN
	}
	return err
}
