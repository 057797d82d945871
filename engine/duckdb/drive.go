package duckdb

/*
#include <unistd.h>

int duckdb_pending_execute_task(void *pending);

static void drive(void *pending) {
	enum { not_ready = 1, no_tasks = 3, spins = 2000, longest_nap = 500 };
	for (long idle = 0;;) {
		int state = duckdb_pending_execute_task(pending);
		if (state == not_ready) idle = 0;
		else if (state != no_tasks) return;
		else if (++idle > spins) usleep(idle - spins < longest_nap / 10 ? 10 * (idle - spins) : longest_nap);
	}
}
*/
import "C"

import "github.com/duckdb/duckdb-go/v2/mapping"

// drive runs a statement's tasks until it has rows, ends or fails, and naps while
// other threads hold them all. Left to a fetch, DuckDB would spin there, and take
// a core from the Python workers or the helpers of the very function it waits for.
func drive(pending mapping.PendingResult) { C.drive(pending.Ptr) }
