package routinename

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// OnSpark names a routine by its content. A Spark session keeps its functions,
// so one name must always mean the same code, which is then shipped only once.
func OnSpark(r *plan.Routine) string {
	sum := sha256.New()
	_, _ = fmt.Fprintf(sum, "%q %q %q", r.Params, r.Result, r.Body)
	for _, name := range slices.Sorted(maps.Keys(r.Files)) {
		_, _ = fmt.Fprintf(sum, " %q %d ", name, len(r.Files[name]))
		sum.Write(r.Files[name])
	}
	return fmt.Sprintf("kodiak_%s_%.6x", r.Name, sum.Sum(nil))
}
