package mltosql_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/mltosql"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/transpile"
)

func ExampleSQL() {
	model, err := modeljoin.Load("testdata/stump.onnx") // x <= 5 gives 10, else 20
	if err != nil {
		log.Fatal(err)
	}
	query, err := mltosql.SQL(model, transpile.DuckDB(), mltosql.Source{Table: "parcels", Features: []string{"weight"}, Keep: []string{"id"}})
	if err != nil {
		log.Fatal(err)
	}

	ctx := context.Background()
	db, err := kodiak.Open(ctx, "") // or any other client
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	if err := db.Exec(ctx, "CREATE TABLE parcels AS FROM (VALUES ('a', 5), ('b', 9)) AS t(id, weight)"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(db.SQL(query).Records(ctx))
	// Output: [[id prediction] [a 10.0] [b 20.0]] <nil>
}

func ExampleTable() {
	ctx := context.Background()
	db, err := kodiak.Open(ctx, "")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()

	model, err := modeljoin.Load("testdata/neuron.onnx") // relu(2a - b + 0.5)
	if err != nil {
		log.Fatal(err)
	}
	table, err := mltosql.Table(db, model)
	if err == nil {
		err = table.WriteTable(ctx, "neuron")
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(db.Table("neuron").Filter(frame.Col("layer_in").Ge(0)).Select("node_in", "node", "w_i", "b_i").Records(ctx))

	loaded, err := mltosql.Load(ctx, "neuron", db.Table("neuron"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(db.SQL("SELECT 3 AS a, 1 AS b").ModelJoin(loaded).Select("prediction").Records(ctx))
	// Output:
	// [[node_in node w_i b_i] [0 2 2.0 0.5] [1 2 -1.0 0.5]] <nil>
	// [[prediction] [5.5]] <nil>
}
