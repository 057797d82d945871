package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"regexp"
	"runtime/pprof"
	"slices"
	"strconv"
	"time"

	"github.com/kodiakframe/kodiak/frame"
)

// measurement is what a contender's process prints as its last line.
type measurement struct {
	// First includes setting up: opening, compiling and loading.
	First     float64   `json:"first"`
	Seconds   []float64 `json:"seconds"`
	PeakBytes int64     `json:"peak_bytes"`
	Answer    []float64 `json:"answer"`
}

// add pools another round's runs. The first call stays the first round's.
func (m *measurement) add(round measurement) {
	m.First, m.Answer = cmp.Or(m.First, round.First), round.Answer
	m.Seconds, m.PeakBytes = append(m.Seconds, round.Seconds...), max(m.PeakBytes, round.PeakBytes)
}

func (m measurement) median() float64 {
	sorted := slices.Sorted(slices.Values(m.Seconds))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

// spread is the range of the runs as a share of their median.
func (m measurement) spread() float64 {
	return (slices.Max(m.Seconds) - slices.Min(m.Seconds)) / m.median()
}

const repeatsVariable = "KODIAK_BENCH_REPEATS"

// measure runs a contender in a new process, so that its peak memory is its own.
func measure(ctx context.Context, env *environment, s suite, w workload, c contender) (measurement, error) {
	self, err := os.Executable()
	if err != nil {
		return measurement{}, err
	}
	command := []string{self, "-child", s.Name, w.Name, c.Name}
	if c.Go == nil {
		command = append([]string{env.Python, peerPath(c.Peer[0])}, c.Peer[1:]...)
	}
	// One thread means one core, for collectors and helper threads too.
	if taskset, err := exec.LookPath("taskset"); err == nil && !w.Server {
		command = append([]string{taskset, "-c", fmt.Sprintf("0-%d", env.Threads-1)}, command...)
	}
	cmd := env.command(ctx, command[0], command[1:]...)
	cmd.Env = append(append(cmd.Env, c.Env...), repeatsVariable+"="+strconv.Itoa(cmp.Or(w.Repeats, 5)))
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	var m measurement
	if err == nil {
		output = bytes.TrimSpace(output)
		err = json.Unmarshal(output[bytes.LastIndexByte(output, '\n')+1:], &m)
	}
	if err != nil {
		return m, fmt.Errorf("%s, %s: %w\n%s", w.Name, c.Name, err, stderr.Bytes())
	}
	return m, nil
}

// runChild is the process that measure starts for a Go contender.
func runChild(ctx context.Context, c contender) error {
	var env environment
	if err := json.Unmarshal([]byte(os.Getenv(environmentVariable)), &env); err != nil {
		return err
	}
	repeats, err := strconv.Atoi(os.Getenv(repeatsVariable))
	if err != nil {
		return err
	}
	var m measurement
	start := time.Now()
	run, err := c.Go(ctx, &env)
	if err != nil {
		return err
	}
	if m.Answer, err = run(ctx); err != nil {
		return err
	}
	m.First = time.Since(start).Seconds()
	if path := os.Getenv("KODIAK_BENCH_PROFILE"); path != "" {
		file, err := os.Create(path)
		if err == nil {
			err = pprof.StartCPUProfile(file)
		}
		if err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	for range repeats {
		start = time.Now()
		if m.Answer, err = run(ctx); err != nil {
			return err
		}
		m.Seconds = append(m.Seconds, time.Since(start).Seconds())
	}
	m.PeakBytes = peakMemory()
	return json.NewEncoder(os.Stdout).Encode(m)
}

// peakMemory is the most that the process has had resident, or 0 off Linux.
func peakMemory() int64 {
	status, _ := os.ReadFile("/proc/self/status")
	match := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)
	if match == nil {
		return 0
	}
	kilobytes, _ := strconv.ParseInt(string(match[1]), 10, 64)
	return kilobytes << 10
}

func agree(a, b []float64, tolerance float64) bool {
	return len(a) > 0 && slices.EqualFunc(a, b, func(x, y float64) bool {
		return math.Abs(x-y) <= tolerance*max(math.Abs(x), math.Abs(y))
	})
}

// numbersOf returns the job that runs a frame. Its answer is the numbers in the
// result, row by row.
func numbersOf(df *frame.DataFrame) job {
	return func(ctx context.Context) ([]float64, error) {
		rows, err := df.Rows(ctx)
		if err != nil {
			return nil, err
		}
		defer rows.Close()
		var answer []float64
		for rows.Next() {
			for _, value := range rows.Values() {
				if x, ok := asNumber(value); ok {
					answer = append(answer, x)
				}
			}
		}
		return answer, rows.Err()
	}
}

func asNumber(value any) (float64, bool) {
	switch v := value.(type) {
	case int64:
		return float64(v), true
	case float32:
		return float64(v), true
	case float64:
		return v, true
	case interface{ InexactFloat64() float64 }:
		return v.InexactFloat64(), true
	}
	return 0, false
}
