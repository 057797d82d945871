package chart_test

import (
	"bytes"
	"context"
	"fmt"
	"image/png"
	"log"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/notebooks/chart"
)

func ExampleBar() {
	ctx := context.Background()
	db, err := kodiak.Open(ctx, "")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()

	flights := db.Read("../../examples/flights/flights.parquet")
	busiest := chart.Bar(flights, "carrier", frame.Count().As("flights"), chart.By("origin"), chart.Size(800, 400))

	var picture bytes.Buffer // or busiest.Save(ctx, "busiest.png")
	fmt.Println(busiest.Write(ctx, &picture, "png"))
	size, err := png.DecodeConfig(&picture)
	fmt.Println(size.Width, size.Height, err)
	// Output:
	// <nil>
	// 800 400 <nil>
}
