package embedded_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// scale multiplies the number of random cases, for a longer run.
func scale() int { return testenv.Size(1, 10) }

// TestGrid tries each expression of testdata/grid.txt on combinations of edge values.
func TestGrid(t *testing.T) {
	prelude, rest, _ := strings.Cut(readTestdata(t, "grid.txt"), "# --- pools\n")
	poolText, expressions, _ := strings.Cut(rest, "# --- expressions\n")
	pools := map[string][]string{}
	for line := range strings.Lines(poolText) {
		name, values, _ := strings.Cut(strings.TrimSpace(line), " ")
		for v := range strings.SplitSeq(values, " ¦ ") {
			if other, ok := strings.CutPrefix(v, "$"); ok {
				pools[name] = append(pools[name], pools[other]...)
			} else {
				pools[name] = append(pools[name], v)
			}
		}
	}
	var jobs []job
	for line := range strings.Lines(expressions) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			for _, expression := range alternatives(line) {
				jobs = append(jobs, gridJob(prelude, expression, pools))
			}
		}
	}
	agree(t, "", jobs) // too many answers to record, and some hold addresses
}

var (
	choice = regexp.MustCompile(`«(.*?)»`)
	hole   = regexp.MustCompile(`\$([a-z]+)`)
)

// alternatives spells out a line that holds «a b c».
func alternatives(line string) (all []string) {
	at := choice.FindStringSubmatchIndex(line)
	if at == nil {
		return []string{line}
	}
	for word := range strings.FieldsSeq(line[at[2]:at[3]]) {
		all = append(all, alternatives(line[:at[0]]+word+line[at[1]:])...)
	}
	return all
}

// gridJob fills each $pool of the expression, in every way if there are few and otherwise by even strides.
func gridJob(prelude, expression string, pools map[string][]string) job {
	var used [][]string
	var tables strings.Builder
	combinations := 1
	body := hole.ReplaceAllStringFunc(expression, func(name string) string {
		pool := pools[name[1:]]
		fmt.Fprintf(&tables, "P%d = [lambda: %s]\n", len(used), strings.Join(pool, ", lambda: "))
		pick := fmt.Sprintf("P%d[n // %d %% %d]()", len(used), combinations, len(pool))
		used, combinations = append(used, pool), combinations*len(pool)
		return pick
	})
	calls, stride, start := min(combinations, 150*scale()), 1_000_003, rand.New(rand.NewPCG(1, uint64(scale()))).IntN(combinations)
	return job{
		Source: fmt.Sprintf("%s%sdef f(i):\n    n = i * %d + %d\n    return repr((%s))\n", prelude, &tables, stride, start, body),
		Calls:  calls, name: expression, leastAnswered: 0.5,
		describe: func(i int) string {
			var picks []string
			n := i*stride + start
			for _, pool := range used {
				picks, n = append(picks, pool[n%len(pool)]), n/len(pool)
			}
			return strings.Join(picks, " ¦ ")
		},
	}
}

// TestPrograms runs the chunks of testdata/programs.py, none of which may be refused.
func TestPrograms(t *testing.T) {
	var jobs []job
	for _, chunk := range strings.Split(readTestdata(t, "programs.py"), "\n# --- ")[1:] {
		header, source, _ := strings.Cut(chunk, "\n")
		name, count, _ := strings.Cut(header, ", calls: ")
		calls, _ := strconv.Atoi(count)
		if strings.HasPrefix(name, "random") {
			calls *= scale()
		}
		jobs = append(jobs, job{Source: source, Calls: max(calls, 1), name: name, describe: strconv.Itoa, leastAnswered: 1})
		if strings.HasPrefix(name, "random") {
			jobs[len(jobs)-1].leastAnswered = 0.4
		}
	}
	agree(t, "embedded."+t.Name(), jobs)
}
