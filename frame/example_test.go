package frame_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
)

func exampleSales(ctx context.Context) (*kodiak.DB, *frame.DataFrame) {
	db, err := kodiak.Open(ctx, "")
	if err != nil {
		log.Fatal(err)
	}
	type sale struct {
		Shop  string `kodiak:"shop"`
		Day   int    `kodiak:"day"`
		Units int    `kodiak:"units"`
	}
	return db, db.FromStructs([]sale{{"north", 1, 3}, {"north", 2, 5}, {"south", 1, 4}, {"south", 2, 9}})
}

func Example() {
	ctx := context.Background()
	db, sales := exampleSales(ctx)
	defer func() { _ = db.Close() }()

	err := sales.
		GroupBy("shop").
		Agg(frame.Col("units").Sum().As("total"), frame.Col("units").Mean().As("mean")).
		Sort(frame.Col("total").Desc()).
		Show(ctx)
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// shop   total     mean
	// text   int64  float64
	// -----  -----  -------
	// south     13      6.5
	// north      8      4.0
	// (2 rows)
}

func ExampleCollect() {
	ctx := context.Background()
	db, sales := exampleSales(ctx)
	defer func() { _ = db.Close() }()

	type row struct {
		Shop  string
		SoFar int
	}
	rows, err := frame.Collect[row](ctx, sales.Sort("shop", "day").WithColumn("so_far", frame.Col("units").CumSum().Over("shop")))
	fmt.Println(rows, err)
	// Output: [{north 3} {north 8} {south 4} {south 13}] <nil>
}

func ExampleGroups_Pivot() {
	ctx := context.Background()
	db, sales := exampleSales(ctx)
	defer func() { _ = db.Close() }()

	fmt.Println(sales.GroupBy("day").Pivot("shop", frame.Col("units").Sum()).Sort("day").Records(ctx))
	// Output: [[day north south] [1 3 4] [2 5 9]] <nil>
}

func ExampleDataFrame_Join() {
	ctx := context.Background()
	db, sales := exampleSales(ctx)
	defer func() { _ = db.Close() }()

	first, second := sales.Filter(frame.Col("day").Eq(1)), sales.Filter(frame.Col("day").Eq(2))
	growth := first.Join(second, frame.On("shop")).Select("shop", frame.Col("units_right").Sub(frame.Col("units")).As("growth"))
	fmt.Println(growth.Sort("shop").Records(ctx))
	// Output: [[shop growth] [north 2] [south 5]] <nil>
}
