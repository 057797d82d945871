package spark_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/engine/spark"
)

func ExampleError() {
	ctx := context.Background()
	db, err := kodiak.Open(ctx, "sc://localhost:15002")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()

	var failure *spark.Error
	if err := db.Exec(ctx, "DROP TABLE sales"); errors.As(err, &failure) && failure.Class == "TABLE_OR_VIEW_NOT_FOUND" {
		fmt.Println("there was no such table")
	}
}
