package main

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	headingOrTable = regexp.MustCompile(`(?m)^## (.*)$|^<!-- (\w+) -->\n((?:\|.*\n)+)`)
	notInAnchor    = regexp.MustCompile(`[^\w -]`)
)

// outcome is what a table of the page comes to.
type outcome struct {
	closest     []float64 // for each workload, the ratio of its fastest peer
	met, missed int
}

// readOutcome reads a table that [table.add] wrote. Another setting of Kodiak is no peer.
func readOutcome(text string) (o outcome) {
	o.met, o.missed = strings.Count(text, ", met |"), strings.Count(text, "**missed**")
	hasPeer := false
	for line := range strings.Lines(text) {
		cells := strings.Split(line, "|")
		work, contender := strings.TrimSpace(cells[1]), strings.TrimSpace(cells[2])
		if work != "" {
			hasPeer = false
			continue
		}
		ratio, err := strconv.ParseFloat(strings.Trim(cells[7], " x"), 64)
		switch last := len(o.closest) - 1; {
		case err != nil || strings.HasPrefix(contender, "Kodiak"):
		case hasPeer:
			o.closest[last] = min(o.closest[last], ratio)
		default:
			o.closest, hasPeer = append(o.closest, ratio), true
		}
	}
	return o
}

// summarize returns a row for each table of the page that has peers, unless it only adds detail to another.
func summarize(page string) string {
	var b strings.Builder
	b.WriteString("| Work | Suite | Workloads | Kodiak's speed | Worst | Best | Targets met |\n|---|---|--:|--:|--:|--:|--:|\n")
	heading := ""
	for _, match := range headingOrTable.FindAllStringSubmatch(page, -1) {
		if match[1] != "" {
			heading = match[1]
		}
		if !strings.HasPrefix(match[3], tableHeader) {
			continue
		}
		o := readOutcome(match[3])
		if namedInHeading := strings.Contains(heading, "`"+match[2]+"`"); len(o.closest) == 0 || !namedInHeading {
			continue
		}
		title, _, _ := strings.Cut(heading, " (")
		anchor := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(heading), ""), " ", "-")
		targets := ""
		if o.met+o.missed > 0 {
			targets = fmt.Sprintf("%d of %d", o.met, o.met+o.missed)
		}
		fmt.Fprintf(&b, "| [%s](#%s) | `%s` | %d | **%sx** | %sx | %sx | %s |\n", title, anchor, match[2], len(o.closest),
			figure(geometricMean(o.closest)), figure(slices.Min(o.closest)), figure(slices.Max(o.closest)), targets)
	}
	return b.String()
}

func geometricMean(values []float64) float64 {
	logs := 0.0
	for _, v := range values {
		logs += math.Log(v)
	}
	return math.Exp(logs / float64(len(values)))
}
