// Command tpch generates the TPC-H tables in memory, and shows the SQL and the
// result of the queries whose numbers it is given, or of all 22.
//
//	go run ./examples/tpch -scale 0.1 3 21
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/examples/tpch/queries"
)

func main() {
	scale := flag.Float64("scale", 0.01, "the scale factor; 1 is about 1 GB")
	flag.Parse()
	if err := run(context.Background(), *scale, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "tpch:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, scale float64, chosen []string) error {
	db, err := kodiak.Open(ctx, "")
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }()
	all := queries.All(db)
	for _, arg := range chosen {
		if n, err := strconv.Atoi(arg); err != nil || n < 1 || n > len(all) {
			return fmt.Errorf("%q is not a query's number, from 1 to %d", arg, len(all))
		}
	}
	if err := db.Exec(ctx, fmt.Sprintf("CALL dbgen(sf = %g)", scale)); err != nil {
		return err
	}
	for i, query := range all {
		if len(chosen) > 0 && !slices.Contains(chosen, strconv.Itoa(i+1)) {
			continue
		}
		sql, err := query.SQL(ctx)
		if err != nil {
			return err
		}
		fmt.Printf("-- Q%d\n%s\n\n", i+1, sql)
		if err := query.Print(ctx, os.Stdout, 10); err != nil {
			return err
		}
		fmt.Println()
	}
	return nil
}
