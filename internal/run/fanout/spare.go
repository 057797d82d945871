package fanout

import (
	"os"
	"runtime"
)

// KeepSpare raises GOMAXPROCS by one, unless the user has set it. With none to spare,
// Go's monitor thread keeps waking to reclaim those that are in kernels, for about a
// tenth of the time. It is for our own programs: a library must leave the setting alone.
func KeepSpare() {
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 1)
	}
}
