package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// suite is one table of docs/benchmarks.md.
type suite struct {
	// Name selects the suite on the command line, and marks its place in the page.
	Name      string
	Workloads []workload
	// Summary adds a row with the geometric mean of each peer's ratios.
	Summary bool
}

var suites []suite

// register adds a suite. Each file of workloads calls it from init.
func register(s suite) { suites = append(suites, s) }

// workload is one job that several contenders do on the same data.
type workload struct {
	Name    string
	Threads int // 0 means 1
	// Rows, if set, turns times into nanoseconds a row.
	Rows int
	// Time is how long the contenders take turns; 0 means workloadTime.
	Time time.Duration
	// Tolerance is the relative difference allowed between answers; 0 means 1e-9.
	Tolerance float64
	// Server says that the work happens in a server, so the client keeps all cores.
	Server bool
	// Prepare makes the data, once, before any contender starts. It may be nil.
	Prepare func(ctx context.Context, env *environment) error
	// Contenders start with Kodiak. The others are compared with it.
	Contenders []contender
}

// contender is one way to do a workload. It runs in a process of its own,
// which has either Go or Peer.
type contender struct {
	Name string
	// Go sets up, and returns the job to time.
	Go func(ctx context.Context, env *environment) (job, error)
	// Peer is a script in bench/peers and its arguments; see peers/harness.py.
	Peer []string
	// Env holds more variables, as NAME=value.
	Env []string
	// Target is the ratio of this contender's time to Kodiak's that we aim for, or 0.
	Target float64
	// Rows overrides the workload's, for a contender that is given less to do.
	// Its answer is then not compared.
	Rows int
}

// job does the work once, and returns a few numbers that depend on all of it.
type job func(ctx context.Context) ([]float64, error)

// environment is what a workload may use. Contenders inherit it.
type environment struct {
	Dir     string // for data, which is kept between runs
	Python  string
	Threads int
	// Postgres is a superuser's URL. It is set after needPostgres.
	Postgres string
	// Values passes anything else from Prepare to the contenders.
	Values map[string]string
}

// path returns the place of a data file.
func (e *environment) path(name string) string { return filepath.Join(e.Dir, name) }

// once calls create unless the data file exists, and gives the file its name
// only when create has finished it.
func (e *environment) once(name string, create func(path string) error) error {
	if _, err := os.Stat(e.path(name)); err == nil {
		return nil
	}
	partial := e.path("partial-" + name)
	if err := os.RemoveAll(partial); err != nil {
		return err
	}
	if err := create(partial); err != nil {
		return err
	}
	return os.Rename(partial, e.path(name))
}

// script runs a Python script of bench/peers, such as one that makes data.
func (e *environment) script(ctx context.Context, name string, args ...string) error {
	cmd := e.command(ctx, e.Python, append([]string{peerPath(name)}, args...)...)
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", name, err, output)
	}
	return nil
}

func (e *environment) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = append(os.Environ(), e.variables()...)
	return cmd
}
