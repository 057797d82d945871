package tier

import (
	"context"
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"sync"
	"sync/atomic"
)

// The results of a batch are all held at once, and the engine then copies them. Go cannot
// recover from a failed allocation, so a batch that would not fit must end before it does.

// Budget counts the bytes of one batch's results, on all threads. A nil one has no limit.
type Budget struct {
	limit int64
	spent atomic.Int64
}

type budgetKey struct{}

// WithBudget returns a context for one batch, whose results may take so many bytes.
func WithBudget(ctx context.Context, limit int64) context.Context {
	return context.WithValue(ctx, budgetKey{}, &Budget{limit: limit})
}

// BudgetOf returns the budget of a batch, or nil.
func BudgetOf(ctx context.Context) *Budget {
	b, _ := ctx.Value(budgetKey{}).(*Budget)
	return b
}

// Spend counts more results, and fails once they pass the limit.
func (b *Budget) Spend(bytes int) error {
	if b == nil || b.spent.Add(int64(bytes)) <= b.limit {
		return nil
	}
	return fmt.Errorf("MemoryError: the results of one batch of rows pass %d MiB, which is their share of this process's memory; "+
		"return less for each row, or allow more memory", b.limit>>20)
}

// ResultLimit returns the budget that suits the memory which Linux allows this process. Elsewhere there is none.
var ResultLimit = sync.OnceValue(func() int64 {
	limit := int64(math.MaxInt64)
	share := func(path, pattern string, unit, parts int64) {
		text, _ := os.ReadFile(path) // a file that is missing sets no limit
		for _, m := range regexp.MustCompile(pattern).FindAllSubmatch(text, -1) {
			if n, err := strconv.ParseInt(string(m[1]), 10, 64); err == nil {
				limit = min(limit, n/parts*unit)
			}
		}
	}
	share("/proc/meminfo", `MemTotal: +(\d+)`, 1024, 4)
	share("/sys/fs/cgroup/memory.max", `(\d+)`, 1, 8)
	share("/sys/fs/cgroup/memory/memory.limit_in_bytes", `(\d+)`, 1, 8)
	// Much of an address space is taken before any row is.
	share("/proc/self/limits", `Max (?:address space|data size) +(\d+)`, 1, 32)
	return limit
})
