package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"
)

const tableHeader = "| Work | Contender | Median | Spread | First call | Peak memory | Time ÷ Kodiak's | Target |\n" +
	"|---|---|--:|--:|--:|--:|--:|---|\n"

// table gathers one suite's rows.
type table struct {
	rows   []string
	peers  []string
	ratios map[string][]float64
}

// add returns the rows of one workload, whose first measurement is Kodiak's.
func (t *table) add(w workload, measured []measurement) string {
	rows := func(i int) float64 { return float64(cmp.Or(w.Contenders[i].Rows, w.Rows, 1)) }
	var b strings.Builder
	for i, m := range measured {
		c, work, typical, ratio, target := w.Contenders[i], "", duration(median(m.seconds)/rows(i)), "", ""
		if w.Rows > 0 {
			typical += "/row"
		}
		if i == 0 {
			work = w.Name
		} else {
			r := m.over(measured[0]) * rows(0) / rows(i)
			ratio = figure(r) + "x"
			if t.ratios[c.Name] == nil {
				t.peers = append(t.peers, c.Name)
			}
			t.ratios[c.Name] = append(t.ratios[c.Name], r)
			if c.Target > 0 {
				target = fmt.Sprintf("%.3gx, %s", c.Target, map[bool]string{true: "met", false: "**missed**"}[r >= c.Target])
			}
		}
		fmt.Fprintf(&b, "| %s | %s | %s | %.0f%% | %s | %d MB | %s | %s |\n",
			work, c.Name, typical, 100*m.spread(), duration(m.first), m.peakBytes>>20, ratio, target)
	}
	t.rows = append(t.rows, b.String())
	return b.String()
}

func (t *table) summary() string {
	var b strings.Builder
	for _, peer := range t.peers {
		fmt.Fprintf(&b, "| **Geometric mean** | %s | | | | | **%sx** | lowest %sx |\n",
			peer, figure(geometricMean(t.ratios[peer])), figure(slices.Min(t.ratios[peer])))
	}
	return b.String()
}

// figure keeps three significant digits, without an exponent.
func figure(x float64) string {
	return fmt.Sprintf("%.*f", max(0, min(2, 2-int(math.Floor(math.Log10(x))))), x)
}

func duration(seconds float64) string {
	for _, unit := range []string{"s", "ms", "µs"} {
		if seconds >= 1 {
			return figure(seconds) + " " + unit
		}
		seconds *= 1000
	}
	return figure(seconds) + " ns"
}

const page = "docs/benchmarks.md"

// publish replaces the text between a name's two markers in the page.
func publish(name, text string) error {
	old, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	begin, end := "<!-- "+name+" -->\n", "<!-- /"+name+" -->"
	before, rest, found := strings.Cut(string(old), begin)
	_, after, closed := strings.Cut(rest, end)
	if !found || !closed {
		return fmt.Errorf("%s has no place for %s; add the markers %q and %q", page, name, begin, end)
	}
	return os.WriteFile(page, []byte(before+begin+text+end+after), 0o644)
}

// machine describes the hardware and the versions.
func machine(ctx context.Context, env *environment) (string, error) {
	field := func(file, name string) string {
		text, _ := os.ReadFile(file)
		if match := regexp.MustCompile(name + `\s*: *(.*)`).FindSubmatch(text); match != nil {
			return string(match[1])
		}
		return "unknown"
	}
	var kilobytes int
	_, _ = fmt.Sscan(field("/proc/meminfo", "MemTotal"), &kilobytes)
	vectors := "no AVX-512"
	if strings.Contains(field("/proc/cpuinfo", "flags"), "avx512f") {
		vectors = "AVX-512"
	}
	versions, err := env.command(ctx, env.Python, peerPath("harness.py")).Output()
	if err != nil {
		return "", err
	}
	db, err := env.open(ctx, "")
	if err != nil {
		return "", err
	}
	defer func() { _ = db.Close() }()
	engine, err := db.SQL("SELECT version()").Value(ctx)
	return fmt.Sprintf("Measured on %s: %s (family %s, %s), %d cores, %.0f GB, %s/%s.\nKodiak on %s and DuckDB %s.\nPeers: %s",
		time.Now().Format(time.DateOnly), field("/proc/cpuinfo", "model name"), field("/proc/cpuinfo", "cpu family"), vectors,
		runtime.NumCPU(), float64(kilobytes)/(1<<20), runtime.GOOS, runtime.GOARCH, runtime.Version(), engine, versions), err
}
