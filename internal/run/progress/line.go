package progress

import (
	"fmt"
	"strings"
	"time"
)

// Tick is how often a line is worth drawing.
const Tick = 100 * time.Millisecond

// Line fills a bar by the fraction, or moves a mark along it if that is unknown.
func Line(fraction float64, elapsed time.Duration, columns int) string {
	width := min(max(columns-18, 4), 40)
	before, filled, percent := int(elapsed/Tick)%(width-2), 3, ""
	if fraction > 0 {
		before, filled, percent = 0, int(fraction*float64(width)), fmt.Sprintf(" %3.0f%%", 100*fraction)
	}
	return fmt.Sprintf("%s%s%s%s %.1fs", strings.Repeat("░", before), strings.Repeat("█", filled),
		strings.Repeat("░", width-before-filled), percent, elapsed.Seconds())
}
