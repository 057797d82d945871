// Command bench runs Kodiak beside its peers on the same data and threads,
// checks that their answers agree, and writes the tables of docs/benchmarks.md.
//
//	go run ./bench -write            everything
//	go run ./bench models            one suite
//	go run ./bench -only trees models
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strings"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	write := flag.Bool("write", false, "write the tables into "+page)
	only := flag.String("only", "", "run just the workloads whose names match this regular expression")
	skip := flag.String("skip", "^$", "leave out the peers whose names match this regular expression")
	dir := flag.String("dir", "", "keep data and peers here (default: kodiak-bench in the user's cache folder)")
	child := flag.Bool("child", false, "internal: run one contender")
	flag.Parse()
	if *child {
		return runChild(ctx, findContender(flag.Arg(0), flag.Arg(1), flag.Arg(2)))
	}
	workloads, err := regexp.Compile(*only)
	if err != nil {
		return err
	}
	skipped, err := regexp.Compile(*skip)
	if err != nil {
		return err
	}
	if *write && (*only != "" || *skip != "^$") {
		return errors.New("-write replaces whole tables, so it takes neither -only nor -skip")
	}
	chosen, err := chooseSuites(flag.Args())
	if err != nil {
		return err
	}
	env, err := newEnvironment(ctx, *dir)
	if err != nil {
		return err
	}
	for _, s := range chosen {
		text, err := runSuite(ctx, env, s, workloads, skipped)
		if err == nil && *write {
			err = publish(s.Name, text)
		}
		if err != nil {
			return err
		}
	}
	if !*write {
		return nil
	}
	text, err := machine(ctx, env)
	if err != nil {
		return err
	}
	if err := publish("machine", text); err != nil {
		return err
	}
	published, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	return publish("summary", summarize(string(published)))
}

func chooseSuites(names []string) ([]suite, error) {
	if len(names) == 0 {
		return suites, nil
	}
	var known []string
	for _, s := range suites {
		known = append(known, s.Name)
	}
	var chosen []suite
	for _, name := range names {
		i := slices.Index(known, name)
		if i < 0 {
			return nil, fmt.Errorf("unknown suite %q; the suites are %s", name, strings.Join(known, ", "))
		}
		chosen = append(chosen, suites[i])
	}
	return chosen, nil
}

func findContender(suiteName, workloadName, name string) contender {
	s := suites[slices.IndexFunc(suites, func(s suite) bool { return s.Name == suiteName })]
	w := s.Workloads[slices.IndexFunc(s.Workloads, func(w workload) bool { return w.Name == workloadName })]
	return w.Contenders[slices.IndexFunc(w.Contenders, func(c contender) bool { return c.Name == name })]
}

func runSuite(ctx context.Context, env *environment, s suite, only, skipped *regexp.Regexp) (string, error) {
	fmt.Printf("\n## %s\n\n%s", s.Name, tableHeader)
	t := table{ratios: map[string][]float64{}}
	for _, w := range s.Workloads {
		if !only.MatchString(w.Name) {
			continue
		}
		peers := slices.DeleteFunc(slices.Clone(w.Contenders[1:]), func(c contender) bool { return skipped.MatchString(c.Name) })
		w.Contenders = append(w.Contenders[:1:1], peers...)
		measured, err := runWorkload(ctx, env, s, w)
		if err != nil {
			return "", err
		}
		fmt.Print(t.add(w, measured))
	}
	if s.Summary {
		t.rows = append(t.rows, t.summary())
		fmt.Print(t.summary())
	}
	return tableHeader + strings.Join(t.rows, ""), nil
}

func runWorkload(ctx context.Context, env *environment, s suite, w workload) ([]measurement, error) {
	env.Threads = cmp.Or(w.Threads, 1)
	if w.Prepare != nil {
		if err := w.Prepare(ctx, env); err != nil {
			return nil, fmt.Errorf("preparing %s: %w", w.Name, err)
		}
	}
	measured, err := measure(ctx, env, s, w)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", w.Name, err)
	}
	return measured, nil
}
