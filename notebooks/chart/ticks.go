package chart

import (
	"math"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"
)

const mostTicks = 8

// ticksFor returns ticks that are at least a unit apart.
func ticksFor(isTime bool, unit float64) plot.Ticker {
	return plot.TickerFunc(func(low, high float64) []plot.Tick {
		if isTime {
			return timeTicks(low, high, unit)
		}
		return numberTicks(low, high, unit)
	})
}

// numberTicks marks round numbers, with just the digits that tell them apart.
func numberTicks(low, high, unit float64) (ticks []plot.Tick) {
	step := max(roundUp(high/mostTicks-low/mostTicks), unit)
	decimals := max(0, -int(math.Floor(math.Log10(step))))
	first := math.Ceil(low / step)
	for i := range mostTicks + 1 {
		value := (first+float64(i))*step + 0 // adding zero drops the sign of -0
		if value > high {
			break
		}
		text := strconv.FormatFloat(value, 'f', decimals, 64)
		if step >= 1e7 || step < 1e-6 {
			text = strconv.FormatFloat(value, 'g', 6, 64)
		}
		ticks = append(ticks, plot.Tick{Value: value, Label: text})
	}
	return ticks
}

// timeSteps are the distances between ticks on an axis of times, from the shortest.
var timeSteps = []struct {
	seconds, months int
	layout          string
}{
	{1, 0, time.TimeOnly}, {10, 0, time.TimeOnly}, {60, 0, "15:04"}, {300, 0, "15:04"}, {900, 0, "15:04"},
	{3600, 0, "Jan 2 15:04"}, {3 * 3600, 0, "Jan 2 15:04"}, {12 * 3600, 0, "Jan 2 15:04"},
	{secondsADay, 0, time.DateOnly}, {2 * secondsADay, 0, time.DateOnly}, {7 * secondsADay, 0, time.DateOnly}, {14 * secondsADay, 0, time.DateOnly},
	{0, 1, "Jan 2006"}, {0, 2, "Jan 2006"}, {0, 3, "Jan 2006"}, {0, 6, "Jan 2006"},
	{0, 12, "2006"}, {0, 24, "2006"}, {0, 60, "2006"}, {0, 120, "2006"}, {0, 600, "2006"}, {0, 1200, "2006"}, {0, 12000, "2006"},
}

// timeTicks marks whole minutes, days, months or years, in UTC.
func timeTicks(low, high, unit float64) (ticks []plot.Tick) {
	if high-low < 2 && unit == 0 { // too short for two whole seconds
		second := math.Floor(low)
		ticks = numberTicks(low-second, high-second, 0)
		for i, tick := range ticks {
			t := time.Unix(int64(second), 0).UTC().Add(time.Duration(math.Round(tick.Value*1e6)) * time.Microsecond)
			ticks[i] = plot.Tick{Value: second + tick.Value, Label: t.Format("15:04:05.999999")}
		}
		return ticks
	}
	for _, step := range timeSteps {
		if length := float64(step.seconds + step.months*30*secondsADay); length < unit || length*mostTicks < high-low {
			continue
		}
		t := time.Unix(int64(low), 0).UTC().Truncate(time.Duration(step.seconds) * time.Second)
		if step.months > 0 {
			t = time.Date(0, time.Month(t.Year()*12/step.months*step.months+1), 1, 0, 0, 0, 0, time.UTC)
		}
		for ; float64(t.Unix()) <= high; t = t.AddDate(0, step.months, 0).Add(time.Duration(step.seconds) * time.Second) {
			if float64(t.Unix()) >= low {
				ticks = append(ticks, plot.Tick{Value: float64(t.Unix()), Label: t.Format(step.layout)})
			}
		}
		break
	}
	return ticks
}

// markOnlyInstant gives an axis of times that has one value a tick that spells all of it.
func markOnlyInstant(axis *plot.Axis, isTime bool) {
	if !isTime || axis.Min != axis.Max {
		return
	}
	text := time.UnixMicro(int64(math.Round(axis.Min * 1e6))).UTC().Format("2006-01-02 15:04:05.999999")
	axis.Tick.Marker = plot.ConstantTicks{{Value: axis.Min, Label: strings.TrimSuffix(text, " 00:00:00")}}
}
