package duckdb

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/transpile"
)

func TestCancellingDoesNotWaitForThePlanner(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	planned, discarded := make(chan struct{}), make(chan int)
	plan := func(context.Context, *transpile.Query) (int, error) {
		cancel()
		<-planned
		return 7, nil
	}
	_, err := unlessCancelled(ctx, &transpile.Query{SQL: strings.Repeat(" ", longStatement)}, plan, func(n int) { discarded <- n })
	if close(planned); !errors.Is(err, context.Canceled) || <-discarded != 7 {
		t.Errorf("got %v, want the context's error and the late result discarded", err)
	}
}
