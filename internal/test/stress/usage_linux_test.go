package stress

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// usage is how much the process holds of each resource.
type usage map[string]int

const (
	goroutines  = "goroutines"
	files       = "file descriptors"
	children    = "child processes"
	connections = "server connections"
	goHeap      = "KB of Go heap"
	cHeap       = "KB from malloc"
	cMappings   = "MB mapped by malloc"
	machineCode = "KB of machine code"
	resident    = "MB resident" // with DuckDB's buffers, and what the allocators keep in hand
)

func measure(t *testing.T, dsn string) usage {
	for range 3 { // cleanups run after a collection, and free more for the next
		debug.FreeOSMemory()
		time.Sleep(10 * time.Millisecond)
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	descriptors, err := os.ReadDir("/proc/self/fd")
	check(t, err)
	small, mapped := mallocBytes()
	return usage{
		goroutines: runtime.NumGoroutine(), files: len(descriptors), children: countChildren(t), connections: countConnections(t, dsn),
		goHeap: int(stats.HeapAlloc >> 10), cHeap: small >> 10, cMappings: mapped >> 20,
		machineCode: machineCodeKB(t), resident: residentMB(t),
	}
}

// wantNoGrowth fails unless the process gets back to before, give or take the allowance and a little memory.
func wantNoGrowth(t *testing.T, dsn string, before, allowance usage) {
	t.Helper()
	allowance[goHeap], allowance[machineCode] = 256, 16
	allowance[cHeap] += 1024
	allowance[cMappings] += 8
	allowance[resident] = size(150, 60)                   // the allocators' caches take a few hundred queries to fill
	for deadline := time.Now().Add(10 * time.Second); ; { // a server or a worker takes a moment to go
		growth, fits := measure(t, dsn), true
		for resource := range growth {
			growth[resource] -= before[resource]
			fits = fits && growth[resource] <= allowance[resource]
		}
		if fits {
			t.Logf("grew by %v", growth)
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("grew by %v\nallowed %v", growth, allowance)
		}
	}
}

func residentMB(t *testing.T) int {
	statm, err := os.ReadFile("/proc/self/statm")
	check(t, err)
	var total, resident, shared int
	_, err = fmt.Sscan(string(statm), &total, &resident, &shared)
	check(t, err)
	return (resident - shared) * os.Getpagesize() >> 20
}

// machineCodeKB adds up the executable memory that comes from no file.
func machineCodeKB(t *testing.T) (total int) {
	maps, err := os.ReadFile("/proc/self/maps")
	check(t, err)
	for line := range strings.Lines(string(maps)) {
		if fields := strings.Fields(line); len(fields) == 5 && strings.Contains(fields[1], "x") {
			var from, to uint64
			_, err := fmt.Sscanf(fields[0], "%x-%x", &from, &to)
			check(t, err)
			total += int((to - from) >> 10)
		}
	}
	return total
}

// countChildren counts those that have ended but were not waited for, too.
func countChildren(t *testing.T) (count int) {
	paths, err := filepath.Glob("/proc/[0-9]*/status")
	check(t, err)
	for _, path := range paths {
		status, _ := os.ReadFile(path) // the process may be gone by now
		if strings.Contains(string(status), fmt.Sprintf("\nPPid:\t%d\n", os.Getpid())) {
			count++
		}
	}
	return count
}

func countConnections(t *testing.T, dsn string) int {
	if !isPostgres(dsn) {
		return 0
	}
	conn, err := pgconn.Connect(t.Context(), dsn)
	check(t, err)
	defer func() { check(t, conn.Close(t.Context())) }()
	results, err := conn.Exec(t.Context(), "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'kodiak'").ReadAll()
	check(t, err)
	count, err := strconv.Atoi(string(results[0].Rows[0][0]))
	check(t, err)
	return count
}
