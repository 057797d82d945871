package main

import (
	"bufio"
	"context"
	"encoding/json"
	"os"
	"regexp"
	"runtime/pprof"
	"strconv"
	"time"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/run/fanout"
)

// report is what a contender prints after each run. The first run includes setting up.
type report struct {
	Seconds   float64   `json:"seconds"`
	PeakBytes int64     `json:"peak_bytes"`
	Answer    []float64 `json:"answer"`
}

// runChild is the [process] of a Go contender. KODIAK_BENCH_PROFILE names a
// file for a CPU profile of the runs after the first.
func runChild(ctx context.Context, c contender) error {
	var env environment
	if err := json.Unmarshal([]byte(os.Getenv(environmentVariable)), &env); err != nil {
		return err
	}
	fanout.KeepSpare()
	defer pprof.StopCPUProfile()
	var run job
	for turns := bufio.NewScanner(os.Stdin); turns.Scan(); {
		start, isFirst := time.Now(), run == nil
		var err error
		if isFirst {
			if run, err = c.Go(ctx, &env); err != nil {
				return err
			}
		}
		answer, err := run(ctx)
		if err != nil {
			return err
		}
		r := report{Seconds: time.Since(start).Seconds(), PeakBytes: peakMemory(), Answer: answer}
		if path := os.Getenv("KODIAK_BENCH_PROFILE"); isFirst && path != "" {
			if err := startProfile(path); err != nil {
				return err
			}
		}
		if err := json.NewEncoder(os.Stdout).Encode(r); err != nil {
			return err
		}
	}
	return nil
}

func startProfile(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return pprof.StartCPUProfile(file)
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
