package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"slices"
	"time"
)

// A workload gets at least fewestTurns, and more while it is within its time.
const (
	fewestTurns  = 3
	mostTurns    = 31
	workloadTime = 6 * time.Second
)

// measurement is all that is known of one contender.
type measurement struct {
	// first includes setting up: opening, compiling and loading.
	first     float64
	seconds   []float64 // by turn
	peakBytes int64
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

// spread is the range of the middle half of the runs, as a share of their median.
func (m measurement) spread() float64 {
	sorted := slices.Sorted(slices.Values(m.seconds))
	quarter := len(sorted) / 4
	return (sorted[len(sorted)-1-quarter] - sorted[quarter]) / median(sorted)
}

// over is the median of m's time over base's in the same turn. A slow spell of
// the machine slows both, and so leaves this as it was.
func (m measurement) over(base measurement) float64 {
	ratios := make([]float64, len(m.seconds))
	for turn, seconds := range m.seconds {
		ratios[turn] = seconds / base.seconds[turn]
	}
	return median(ratios)
}

// measure sets up each contender, and then lets them take turns, a run at a time.
func measure(ctx context.Context, env *environment, s suite, w workload) (measured []measurement, err error) {
	measured = make([]measurement, len(w.Contenders))
	var processes []*process
	defer func() {
		for _, p := range processes {
			err = errors.Join(err, p.stop())
		}
	}()
	var expected []float64
	record := func(i int) (float64, error) {
		c := w.Contenders[i]
		r, err := processes[i].next()
		if err != nil {
			return 0, fmt.Errorf("%s: %w", c.Name, err)
		}
		if expected == nil {
			expected = r.Answer
		}
		if c.Rows == 0 && !agree(r.Answer, expected, cmp.Or(w.Tolerance, 1e-9)) {
			return 0, fmt.Errorf("%s answers %.300s, but %s first answered %.300s",
				c.Name, fmt.Sprint(r.Answer), w.Contenders[0].Name, fmt.Sprint(expected))
		}
		measured[i].peakBytes = r.PeakBytes
		return r.Seconds, nil
	}
	for i, c := range w.Contenders {
		p, err := start(ctx, env, s, w, c)
		if err != nil {
			return nil, err
		}
		processes = append(processes, p)
		if measured[i].first, err = record(i); err != nil {
			return nil, err
		}
	}
	began := time.Now()
	for turn := 0; turn < fewestTurns || turn < mostTurns && time.Since(began) < cmp.Or(w.Time, workloadTime); turn++ {
		for i := range processes {
			seconds, err := record(i)
			if err != nil {
				return nil, err
			}
			measured[i].seconds = append(measured[i].seconds, seconds)
		}
	}
	return measured, nil
}

func agree(a, b []float64, tolerance float64) bool {
	return len(a) > 0 && slices.EqualFunc(a, b, func(x, y float64) bool {
		return math.Abs(x-y) <= tolerance*max(math.Abs(x), math.Abs(y))
	})
}

// process is a contender. It has a process of its own, so that its peak memory is its own.
// For each line that it is sent, it runs its job and prints a [report].
type process struct {
	cmd    *exec.Cmd
	stdin  io.WriteCloser
	stdout *bufio.Reader
	stderr bytes.Buffer
}

func start(ctx context.Context, env *environment, s suite, w workload, c contender) (*process, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	command := []string{self, "-child", s.Name, w.Name, c.Name}
	if c.Go == nil {
		command = append([]string{env.Python, peerPath(c.Peer[0])}, c.Peer[1:]...)
	}
	// One thread means one core, for collectors and helper threads too.
	if taskset, err := exec.LookPath("taskset"); err == nil && !w.Server {
		command = append([]string{taskset, "-c", fmt.Sprintf("0-%d", env.Threads-1)}, command...)
	}
	p := &process{cmd: env.command(ctx, command[0], command[1:]...)}
	p.cmd.Env, p.cmd.Stderr = append(p.cmd.Env, c.Env...), &p.stderr
	if p.stdin, err = p.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	stdout, err := p.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	p.stdout = bufio.NewReader(stdout)
	return p, p.cmd.Start()
}

// next has the job run once. It passes over whatever else a library prints.
func (p *process) next() (r report, err error) {
	if _, err := io.WriteString(p.stdin, "\n"); err != nil {
		return r, err
	}
	for {
		line, err := p.stdout.ReadBytes('\n')
		if err != nil {
			return r, fmt.Errorf("it ended without an answer: %w", err)
		}
		if at := bytes.Index(line, []byte(`{"seconds"`)); at >= 0 {
			return r, json.Unmarshal(line[at:], &r)
		}
	}
}

func (p *process) stop() error {
	_ = p.stdin.Close()
	if err := p.cmd.Wait(); err != nil {
		return fmt.Errorf("%w\n%s", err, p.stderr.Bytes())
	}
	return nil
}
