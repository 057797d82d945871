package modeljoin_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/udf"
)

func ExampleLoad() {
	ctx := context.Background()
	db, err := kodiak.Open(ctx, "")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	model, err := modeljoin.Load("testdata/fare.onnx") // 2 a kilometre and 0.5 a minute
	if err != nil {
		log.Fatal(err)
	}

	trips := db.SQL("SELECT * FROM (VALUES (3, 10), (12, 25), (NULL, 4)) AS t(km, minutes)")
	records, err := trips.ModelJoin(model, frame.Features("km", "minutes")).Records(ctx)
	fmt.Printf("%q %v\n", records, err)
	// Output: [["km" "minutes" "prediction"] ["3" "10" "11.0"] ["12" "25" "36.5"] ["" "4" ""]] <nil>
}

func ExampleAfter() {
	ctx := context.Background()
	db, err := kodiak.Open(ctx, "")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	price, err := udf.Python("def price(fare: float) -> str:\n    return f'€{fare:.2f}'")
	if err != nil {
		log.Fatal(err)
	}
	model, err := modeljoin.Load("testdata/fare.onnx", modeljoin.After(price))
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println(db.SQL("SELECT 12 AS km, 25 AS minutes").ModelJoin(model).Records(ctx))
	// Output: [[km minutes prediction] [12 25 €36.50]] <nil>
}

func ExampleModel_Describe() {
	model, err := modeljoin.Load("testdata/fare.onnx")
	if err != nil {
		log.Fatal(err)
	}
	description, err := model.Describe()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(description)
	// Output:
	// model fare
	//   inputs: x float32[2]
	//   outputs: prediction float32
	//   operators: MatMul
}
