package fanout

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

type kernelFunc func(context.Context, []plan.Vector, *plan.Vector) error

func (f kernelFunc) Run(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	return f(ctx, args, out)
}

// costly is cut into the smallest parts.
func costly(f kernelFunc) *kernel {
	for helping.Load() > 0 {
		time.Sleep(time.Millisecond) // an earlier kernel's helper is leaving
	}
	k := &kernel{inner: f, threads: 3}
	k.rowTime.Store(int64(time.Second))
	return k
}

var record = plan.StructOf(plan.Schema{{Name: "n", Type: plan.Of(plan.Int64)}, {Name: "words", Type: plan.ListOf(plan.Of(plan.String))}})

// setRow gives a row values, and NULLs at every level, that follow from n.
func setRow(v *plan.Vector, row int, n int64) {
	plan.Values[int64](&v.Children[0])[row] = n
	lists, count := &v.Children[1], int(n%4)
	words := &lists.Children[0]
	first := words.Grow(count)
	plan.Values[plan.ListEntry](lists)[row] = plan.ListEntry{Offset: uint64(first), Len: uint64(count)}
	for i := range count {
		if (n+int64(i))%5 == 0 {
			words.SetNull(first + i)
		} else {
			words.SetBytes(first+i, fmt.Append(nil, n, "/", i))
		}
	}
	if n%7 == 0 {
		lists.SetNull(row)
	}
	if n%11 == 0 {
		v.SetNull(row)
	}
}

func show(v *plan.Vector, row int) string {
	lists := &v.Children[1]
	text := fmt.Sprint(v.IsNull(row), plan.Values[int64](&v.Children[0])[row], lists.IsNull(row))
	entry := plan.Values[plan.ListEntry](lists)[row]
	for i := int(entry.Offset); i < int(entry.Offset+entry.Len); i++ {
		text += fmt.Sprint(" ", lists.Children[0].IsNull(i), lists.Children[0].Strings[i])
	}
	return text
}

func records(n int) []plan.Vector {
	v := plan.NewVector(record, n)
	for row := range n {
		setRow(&v, row, int64(row))
	}
	return []plan.Vector{v}
}

func firstOf(args []plan.Vector) int64 { return plan.Values[int64](&args[0].Children[0])[0] }

func TestPartsGiveTheWholeAnswer(t *testing.T) {
	echo := kernelFunc(func(_ context.Context, args []plan.Vector, out *plan.Vector) error {
		for row, n := range plan.Values[int64](&args[0].Children[0]) {
			if setRow(out, row, n); show(out, row) != show(&args[0], row) {
				return fmt.Errorf("row %d arrived as %s", n, show(&args[0], row))
			}
		}
		return nil
	})
	for _, rows := range []int{0, 1, 64, 65, 129, 1000, 2048} {
		for name, k := range map[string]*kernel{"costly": costly(echo), "untried": {inner: echo, threads: 2}} {
			args, out := records(rows), plan.NewVector(record, rows)
			if err := k.Run(t.Context(), args, &out); err != nil {
				t.Fatal(err)
			}
			for row := range rows {
				if got, want := show(&out, row), show(&args[0], row); got != want {
					t.Fatalf("%s, %d rows: got %s, want %s", name, rows, got, want)
				}
			}
		}
	}
}

// The first part waits for the second to fail and the third to be stopped, so all three must run at once.
func TestTheFirstRowsErrorWinsAndStopsLaterRows(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	earliest, started, stopped := errors.New("earliest"), make(chan struct{}), make(chan struct{})
	k := costly(func(ctx context.Context, args []plan.Vector, _ *plan.Vector) error {
		switch firstOf(args) {
		case 0:
			select {
			case <-stopped:
				return errors.Join(earliest, ctx.Err())
			case <-ctx.Done():
			}
		case fewestRows:
			select {
			case <-started:
			case <-ctx.Done():
			}
			return errors.New("later")
		case 2 * fewestRows:
			close(started)
			<-ctx.Done()
			close(stopped)
		}
		return ctx.Err()
	})
	out := plan.NewVector(record, fewestParts*fewestRows)
	if err := k.Run(ctx, records(out.Len), &out); err == nil || err.Error() != earliest.Error() {
		t.Errorf("got %v, want the first part's own error", err)
	}
}

func TestAPanicInAPartIsAnError(t *testing.T) {
	k := costly(func(context.Context, []plan.Vector, *plan.Vector) error { panic("boom") })
	out := plan.NewVector(record, 1000)
	if err := k.Run(t.Context(), records(out.Len), &out); err == nil || !strings.Contains(err.Error(), "boom") {
		t.Errorf("got %v, want the panic's text", err)
	}
}
