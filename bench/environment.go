package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

const environmentVariable = "KODIAK_BENCH"

func peerPath(name string) string { return filepath.Join("bench", "peers", name) }

// newEnvironment installs the pinned peers, unless KODIAK_BENCH_PYTHON names a
// Python that has them.
func newEnvironment(ctx context.Context, dir string) (*environment, error) {
	if _, err := os.Stat(peerPath("harness.py")); err != nil {
		return nil, fmt.Errorf("run the benchmarks from the repository's root: %w", err)
	}
	if dir == "" {
		cache, err := os.UserCacheDir()
		if err != nil {
			return nil, err
		}
		dir = filepath.Join(cache, "kodiak-bench")
	}
	dir, err := filepath.Abs(dir)
	if err == nil {
		err = os.MkdirAll(dir, 0o755)
	}
	env := &environment{Dir: dir, Python: os.Getenv("KODIAK_BENCH_PYTHON"), Threads: 1, Values: map[string]string{}}
	if env.Python != "" || err != nil {
		return env, err
	}
	env.Python = env.path("venv/bin/python")
	for _, command := range [][]string{
		{"python3", "-m", "venv", env.path("venv")},
		{env.Python, "-m", "pip", "install", "--quiet", "-r", filepath.Join("bench", "requirements.txt")},
	} {
		if output, err := exec.CommandContext(ctx, command[0], command[1:]...).CombinedOutput(); err != nil {
			return nil, fmt.Errorf("installing the peers: %w\n%s", err, output)
		}
	}
	return env, nil
}

// variables hands the environment to a child, and holds its libraries to the thread count.
func (e *environment) variables() []string {
	encoded, _ := json.Marshal(e) // it holds only strings and numbers
	variables := []string{environmentVariable + "=" + string(encoded), "KODIAK_PYTHON=" + e.Python}
	for _, name := range []string{"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS", "POLARS_MAX_THREADS"} {
		variables = append(variables, name+"="+strconv.Itoa(cmp.Or(e.Threads, 1)))
	}
	return variables
}

// needPostgres sets e.Postgres to the server that KODIAK_TEST_POSTGRES names,
// or to a throw-away one that ends with this process.
func (e *environment) needPostgres() (err error) {
	e.Postgres, err = testenv.PostgresServer()
	return err
}

// open opens a database with the workload's thread count.
func (e *environment) open(ctx context.Context, dsn string, options ...kodiak.Option) (*kodiak.DB, error) {
	return kodiak.Open(ctx, dsn, append([]kodiak.Option{kodiak.Threads(e.Threads)}, options...)...)
}
