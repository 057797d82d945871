package pylib_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// These are the places where Go's library and Python's part ways. Package embedded
// compares the whole of this package with a real CPython.
func TestWhereGoDiffers(t *testing.T) {
	show := func(v any, err error) string {
		if err != nil {
			return err.Error()
		}
		return fmt.Sprint(v)
	}
	for _, c := range [][2]string{
		{pylib.FloatRepr(1e15), "1000000000000000.0"},
		{pylib.FloatRepr(1e16), "1e+16"},
		{show(pylib.Round(2.675, 2)), "2.67"},
		{show(pylib.Round(1250, -2)), "1200"},
		{show(pylib.ParseFloat(" 1_0.٥ ")), "10.5"},
		{show(pylib.ParseFloat("0x1p3")), "ValueError: could not convert string to float: '0x1p3'"},
		{show(pylib.Format(1234567.891, ">16,.2f")), "    1,234,567.89"},
		{show(pylib.Format(int64(1234), "08,")), "0,001,234"},
		{show(pylib.TrueDiv(1<<53+1, 3)), "3.002399751580331e+15"},
		{show(pylib.MathFunctions["log"](0)), "ValueError: math domain error"},
		{show(pylib.Fsum([]float64{1e16, 1, -1e16})), "1"},
		{pylib.Upper("straße"), "STRASSE"},
		{pylib.Lower("ΟΔΟΣ"), "οδος"},
		{pylib.Title("ǆemal o'neil"), "ǅemal O'Neil"},
		{fmt.Sprint(pylib.Fields(nil, "a\x1cb\u00a0c", -1)), "[a b c]"},
		{fmt.Sprint(pylib.IsDigit("²"), pylib.IsDecimal("²")), "true false"},
		{pylib.Repr("\U0001F6DC"), `'\U0001f6dc'`}, // new in Unicode 15
		{show(pylib.Repeat("a", math.MaxInt64)), "MemoryError: a value would be larger than the limit of 256 MiB"},
		{show(pylib.Chr(0xD800)), "Refused: a str with a lone surrogate"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
