package udf_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/udf"
)

// show prints the function's results on a column x of the given values.
func show(f *udf.Func, values any) {
	ctx := context.Background()
	db, err := kodiak.Open(ctx, "")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	records, err := db.FromColumns(map[string]any{"x": values}).Select(frame.Call(f, frame.Col("x"))).Records(ctx)
	if err != nil {
		fmt.Println(err)
	}
	for _, record := range records {
		fmt.Printf("%q\n", record)
	}
}

func ExamplePython() {
	slot, err := udf.Python(`
def slot(hhmm: int) -> str:
    return "am" if hhmm < 1200 else "pm"
`)
	if err != nil {
		log.Fatal(err)
	}
	show(slot, []int{517, 1545})
	// Output:
	// ["slot"]
	// ["am"]
	// ["pm"]
}

func ExampleColumns() {
	clock, err := udf.Python("lambda hhmm: divmod(hhmm, 100)", udf.Columns("hour", "minute"))
	if err != nil {
		log.Fatal(err)
	}
	show(clock, []int{517})
	// Output:
	// ["hour" "minute"]
	// ["5" "17"]
}

func ExampleNullOnError() {
	price, err := udf.Python(`price = lambda text: float(text.lstrip("$"))`, udf.NullOnError())
	if err != nil {
		log.Fatal(err)
	}
	show(price, []string{"$4.50", "n/a"})
	// Output:
	// ["price"]
	// ["4.5"]
	// [""]
}

func ExampleGo() {
	shout, err := udf.Go("shout", strings.ToUpper)
	if err != nil {
		log.Fatal(err)
	}
	show(shout, []string{"jfk"})
	// Output:
	// ["shout"]
	// ["JFK"]
}

func ExampleGoVector() {
	kilometres, err := udf.GoVector("km", func(miles []float64) []float64 {
		for i := range miles {
			miles[i] *= 1.609344
		}
		return miles
	})
	if err != nil {
		log.Fatal(err)
	}
	show(kilometres, []int{1000})
	// Output:
	// ["km"]
	// ["1609.344"]
}
