package kodiak_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/udf"
)

func ExampleDB_Exec() {
	ctx := context.Background()
	db, err := kodiak.Open(ctx, "")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()

	err = db.Exec(ctx, `
CREATE TABLE trips AS FROM (VALUES (830, 2.0, 10), (1745, 5.0, 20)) AS t(hhmm, km, minutes);
CREATE MODEL fare FROM 'modeljoin/testdata/fare.onnx';
CREATE FUNCTION slot LANGUAGE PYTHON AS $$
def slot(hhmm: int) -> str:
    return 'am' if hhmm < 1200 else 'pm'
$$`)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(db.SQL("SELECT slot(hhmm), prediction FROM trips MODEL JOIN fare USING (km, minutes) ORDER BY hhmm").Records(ctx))
	// Output: [[slot(hhmm) prediction] [am 9.0] [pm 20.0]] <nil>
}

func ExampleDB_RegisterFunction() {
	ctx := context.Background()
	db, err := kodiak.Open(ctx, "")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()

	words, err := udf.Go("words", func(s string) int { return len(strings.Fields(s)) })
	if err == nil {
		err = db.RegisterFunction("words", words)
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(db.SQL("SELECT words('move the analysis') AS n").Records(ctx))
	// Output: [[n] [3]] <nil>
}
