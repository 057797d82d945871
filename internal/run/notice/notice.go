// Package notice carries remarks on a running query to whoever asked for them.
package notice

import (
	"context"
	"sync"
)

type key struct{}

// With returns a context whose queries call tell once for each remark, one at a time.
func With(ctx context.Context, tell func(remark string)) context.Context {
	var mu sync.Mutex
	told := map[string]bool{}
	return context.WithValue(ctx, key{}, func(remark string) {
		mu.Lock()
		defer mu.Unlock()
		if !told[remark] {
			told[remark] = true
			tell(remark)
		}
	})
}

// From returns the function that takes a remark under ctx, or nil if nobody listens.
func From(ctx context.Context) func(remark string) {
	tell, _ := ctx.Value(key{}).(func(string))
	return tell
}
