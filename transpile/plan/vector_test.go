package plan

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestAVectorHoldsWhatASliceWould(t *testing.T) {
	type row struct {
		null   bool
		number int64
		text   string
	}
	random := rand.New(rand.NewPCG(1, 2))
	v, want := NewVector(StructOf(Schema{{"n", integer}, {"s", text}}), 1), make([]row, 1)
	for step := range 3000 {
		i, n := random.IntN(len(want)), 1+random.IntN(70)
		switch action := random.IntN(40); {
		case action == 0:
			v.Reset(n)
			want = make([]row, n)
		case action < 5:
			if first := v.Grow(n); first != len(want) {
				t.Fatalf("step %d: new rows start at %d, want %d", step, first, len(want))
			}
			want = append(want, make([]row, n)...)
		case action < 15:
			v.SetNull(i)
			want[i].null = true
		default:
			want[i].number, want[i].text = random.Int64(), strings.Repeat(string(rune('a'+step%26)), n*n)
			buffer := []byte(want[i].text)
			Values[int64](&v.Children[0])[i] = want[i].number
			v.Children[1].SetBytes(i, buffer)
			copy(buffer, bytes.ToUpper(buffer)) // as a kernel that uses its buffer again would
		}
		for i, w := range want {
			if got := (row{v.IsNull(i), Values[int64](&v.Children[0])[i], v.Children[1].Strings[i]}); got != w {
				t.Fatalf("step %d, row %d: got %v, want %v", step, i, got, w)
			}
		}
	}
}
