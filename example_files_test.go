package kodiak_test

import (
	"context"
	"fmt"
	"log"
	"path/filepath"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
)

func ExampleDB_Read() {
	ctx := context.Background()
	db, err := kodiak.Open(ctx, "")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()

	// A title, semicolons, decimal commas and dates with dots need no option.
	sales := db.Read(filepath.Join("testdata", "umsatz.csv"))
	fmt.Println(sales.Schema(ctx))
	fmt.Println(sales.Records(ctx))
	// Output:
	// PLZ text, Ort text, Tag date, Umsatz float64 <nil>
	// [[PLZ Ort Tag Umsatz] [01067 Dresden 2024-02-01 1234.5] [50667 Köln 2024-02-02 ]] <nil>
}

func ExampleDB_FromStructs() {
	ctx := context.Background()
	db, err := kodiak.Open(ctx, "")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()

	type Stock struct {
		Item  string `kodiak:"item"`
		Count int    `kodiak:"count"`
	}
	fmt.Println(db.FromStructs([]Stock{{"nail", 10}, {"screw", 5}}).WriteTable(ctx, "stock"))
	fmt.Println(db.FromStructs([]Stock{{"screw", 0}, {"bolt", 7}}).WriteTable(ctx, "stock", frame.Upsert("item")))
	fmt.Println(frame.Collect[Stock](ctx, db.Table("stock").Sort("item")))
	// Output:
	// <nil>
	// <nil>
	// [{bolt 7} {nail 10} {screw 0}] <nil>
}
