package jsonrows

import (
	"encoding/json"
	"errors"
	"io"
	"testing"

	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

// FuzzScan checks that only what encoding/json accepts passes for strict JSON, and that the types found hold every record.
func FuzzScan(f *testing.F) {
	for _, seed := range []string{
		`[{"a":[1,2.5e3,null],"b":{"c":"\u00e9\n"}},{"a":[],"d":"2024-01-31"}]`, `{"a":-0} {"a":"NaN"} /* c */ 7`, `[[1],[true,],01]`, `{"a":1e999,"":{}}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p := parser{data: data, eof: true, cancelled: t.Context().Err}
		if p.skip(0) == nil && !p.lenient && !json.Valid(data[:p.at]) {
			t.Fatalf("%q passed for JSON", data[:p.at])
		}
		table := &Table{Rules: &infer.Rules{}}
		if table.Scan(t.Context(), input.Text{File: input.InMemory("x.json", data), Encoding: "utf-8"}) != nil {
			return
		}
		columns, _, _, err := table.Decide(nil)
		if err != nil {
			return
		}
		rows, err := table.Open(t.Context(), 0)
		builder := array.NewRecordBuilder(memory.DefaultAllocator, arrowtype.Schema(columns))
		for err == nil {
			_, err = rows.AppendRow(builder)
		}
		if !errors.Is(err, io.EOF) || builder.NewRecordBatch().NumRows() != table.Rows {
			t.Fatalf("%q as %s: %v", data, columns, err)
		}
	})
}
