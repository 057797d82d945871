package xlsx

import (
	"context"
	"encoding/xml"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// timeStyle is what a number format makes of a serial number.
type timeStyle uint8

const (
	plainNumber timeStyle = iota
	showsDate
	showsDateAndClock
	showsClock
	showsElapsed // as [h]:mm does, whose hours go beyond 23
)

// loadStyles returns the style of each of a workbook's cell formats.
func loadStyles(ctx context.Context, a *archive, part string) (styles []timeStyle, err error) {
	custom := map[int]timeStyle{} // the schema puts these before the cells' formats
	err = a.eachElement(ctx, part, func(parent string, e xml.StartElement) {
		id, _ := strconv.Atoi(attribute(e, "numFmtId")) // absent, it is General
		switch {
		case parent == "numFmts":
			custom[id] = styleOfCode(attribute(e, "formatCode"))
		case parent == "cellXfs" && e.Name.Local == "xf":
			style, ok := custom[id]
			if !ok {
				style = builtInStyle(id)
			}
			styles = append(styles, style)
		}
	})
	return styles, err
}

func builtInStyle(id int) timeStyle {
	switch {
	case id == 46:
		return showsElapsed
	case id == 22:
		return showsDateAndClock
	case id >= 18 && id <= 21, id >= 45 && id <= 47, id >= 32 && id <= 35:
		return showsClock
	case id >= 14 && id <= 17, id >= 27 && id <= 36, id >= 50 && id <= 58:
		return showsDate
	}
	return plainNumber
}

var (
	elapsedUnit  = regexp.MustCompile(`\[(h+|m+|s+)\]`)
	literalParts = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general|am/pm`)
)

func styleOfCode(code string) timeStyle {
	code = strings.ToLower(code)
	if elapsedUnit.MatchString(code) {
		return showsElapsed
	}
	code = literalParts.ReplaceAllString(code, "")
	switch clock := strings.ContainsAny(code, "hs"); {
	case strings.ContainsAny(code, "0#") && !strings.Contains(code, "s.0"):
		return plainNumber
	case clock && strings.ContainsAny(code, "yd"):
		return showsDateAndClock
	case clock:
		return showsClock
	case strings.ContainsAny(code, "ymd"):
		return showsDate
	}
	return plainNumber
}

const millisADay = 86400e3

// spellTime spells a serial number of days, to the millisecond that a sheet can show.
func (w *workbook) spellTime(serial float64, style timeStyle) (string, bool) {
	// A clock hides the day of a moment, but one in the calendar's first year is a length of time.
	isLength := style == showsElapsed || style == showsClock && math.Abs(serial) < 366
	if inRange := math.Abs(serial) <= 3e6; !inRange || serial < 0 && !isLength {
		return "", false
	}
	millis := int64(math.Round(math.Abs(serial) * millisADay))
	if isLength {
		length := fmt.Sprintf("%02d", millis/3600e3) + time.UnixMilli(millis).UTC().Format(":04:05.999")
		if serial < 0 {
			length = "-" + length
		}
		return length, true
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if w.from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	} else if serial < 60 {
		epoch = epoch.AddDate(0, 0, 1) // Excel counts a 29 February 1900
	}
	moment := time.UnixMilli(epoch.UnixMilli() + millis).UTC()
	if style == showsDate && millis%millisADay == 0 {
		return moment.Format(time.DateOnly), true
	}
	return moment.Format("2006-01-02 15:04:05.999"), true
}

// spellISO spells a time that is stored as text, as Strict workbooks do. Excel
// prints its float in full there, so digits beyond microseconds are noise.
func spellISO(text string) string {
	text = strings.TrimSuffix(strings.TrimSpace(text), "Z")
	if _, fraction, _ := strings.Cut(text, "."); len(fraction) > 6 {
		for _, layout := range []string{"2006-01-02T15:04:05.999", "15:04:05.999"} {
			if t, err := time.Parse(layout, text); err == nil {
				text = t.Round(time.Millisecond).Format(layout)
			}
		}
	}
	return strings.TrimSuffix(text, "T00:00:00")
}
