package infer

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Route is the least that must be done to read a column rightly.
type Route uint8

// The routes, from the fastest.
const (
	Direct Route = iota // an engine's reader parses it as its type
	Cast                // read as text, and cast unless it is one of the column's Missing
	InGo                // only [Column.Append] reads it
)

// Column is how the cells of one column become values.
type Column struct {
	Name  string
	Type  plan.Type
	Route Route
	// Missing are the usual markers that stand in the column.
	Missing []string
	// Notes tell of guesses that the user may want to overrule.
	Notes []string

	rules *Rules
	mark  byte
	order Order
	// quotesAll is set where the file's writer quoted all text. An unquoted NA
	// is then a missing value, and so is "" if numbers are quoted too.
	quotesAll, quotesNumbers bool
}

// Table is what was learned of all the columns of a table.
type Table struct {
	Names    []string
	Profiles []Profile
	// Types are the types that the user asked for, by position. Kind Null asks for none.
	Types []plan.Type
	// Separator is that of a text file, or 0.
	Separator byte
	// Mixed is set for files of several separators. They have several writers, so
	// one's numbers and dates do not tell how to read another's.
	Mixed bool
	// QuotedHeader is set if every name was in quotes.
	QuotedHeader bool
}

// habits are what a table's unambiguous columns say of its writer.
type habits struct {
	marks         [2]bool // by decimalMarks
	orders        Order
	quotesNumbers bool
	mixed         bool
}

func (t *Table) habits() (h habits) {
	h.mixed = t.Mixed
	anyBare := false
	for i := range t.Profiles {
		p := &t.Profiles[i]
		for m, n := range p.numbers {
			if !n.ruledOut && p.numbers[1-m].ruledOut && n.traits&hasMark != 0 {
				h.marks[m] = true
			}
		}
		if p.seen&notTime == 0 && p.badOrders != 0 {
			h.orders |= eitherOrder &^ p.badOrders
		}
		anyBare = anyBare || p.seen&sawBare != 0
		h.quotesNumbers = h.quotesNumbers || p.seen&sawValue != 0 && !p.IsText()
	}
	h.quotesNumbers = h.quotesNumbers && !anyBare && t.QuotedHeader
	return h
}

// Decide gives each column its type. It fails where values can be read in two ways.
func (t *Table) Decide(rules *Rules) ([]*Column, error) {
	h := t.habits()
	columns := make([]*Column, len(t.Names))
	for i, name := range t.Names {
		p := &t.Profiles[i]
		c := &Column{Name: name, Type: plan.Of(plan.String), rules: rules, mark: cmp.Or(rules.DecimalMark, '.'), order: rules.Order}
		c.quotesAll = t.QuotedHeader && p.seen&sawBare == 0 && rules.Nulls == nil
		c.quotesNumbers = h.quotesNumbers
		columns[i] = c
		asked := t.Types[i]
		if asked.Kind != plan.String {
			if err := c.guess(p, h, t.Separator, asked); err != nil {
				return nil, err
			}
		}
		c.settle(p, asked)
	}
	return columns, nil
}

func (c *Column) guess(p *Profile, h habits, separator byte, asked plan.Type) error {
	unasked := asked.Kind == plan.Null
	switch {
	case p.seen&(sawValue|sawNumber) == 0:
	case p.seen&(sawTextCell|sawTypeCell) == sawTextCell && unasked && (!c.rules.DescribeDates() || p.seen&notTime != 0):
		if !p.IsText() {
			c.note("is stored as text; ColumnType (--type) converts it")
		} else {
			c.explainText(p)
		}
	case p.seen&(sawValue|notBool) == sawValue:
		c.Type = plan.Of(plan.Bool)
	case p.seen&(sawValue|notTime) == sawValue && !asked.IsNumeric():
		return c.guessTime(p, h)
	case !p.numbers[0].ruledOut || !p.numbers[1].ruledOut:
		return c.guessNumber(p, h, separator)
	case !unasked:
		// Some values are refused only as guesses, so the mark and the order may still matter.
		if c.rules.DecimalMark == 0 && (separator == ';' || h.marks[1]) {
			c.mark = 0
		}
	default:
		c.explainText(p)
	}
	return nil
}

// explainText adds a note if the user may have expected another type than text.
func (c *Column) explainText(p *Profile) {
	switch odd := p.notNumber; {
	case isFullWidth(odd.Value):
		c.note("is text because of %q (%s); ColumnType (--type) reads full-width digits", odd.Value, odd)
	case isAmount(odd.Value):
		c.note("is text because of %q (%s); ColumnType (--type) drops the currency sign", odd.Value, odd)
	case p.seen&sawNumber != 0 && odd.Value != "", p.stray.Value != "":
		if p.seen&sawNumber == 0 || odd.Value == "" {
			odd = p.stray
		}
		c.note("is text because of %q (%s); if that means no value, NullValues (--null) says so", odd.Value, odd)
	}
}

func isAmount(text string) bool {
	digits := withoutCurrency([]byte(text))
	return len(digits) < len(text) && Glance(digits, Bare).Kind == Number
}

func isFullWidth(text string) bool {
	digits := narrowed([]byte(text))
	return len(digits) < len(text) && Glance(withoutCurrency(digits), Bare).Kind == Number
}

// settle applies the type that the user asked for, and fixes the route.
func (c *Column) settle(p *Profile, asked plan.Type) {
	if asked.Kind != plan.Null && !asked.Equal(c.Type) {
		widens := c.Type.Kind == plan.Int64 && asked.Kind == plan.Float64
		if c.Type, c.Notes = asked, nil; !widens {
			c.Route = InGo
		}
	}
	switch {
	case c.Type.Kind == plan.String:
		if c.Route = Direct; c.quotesNumbers || c.quotesAll && p.seen&sawBareNA != 0 {
			c.Route = InGo
		}
	case p.seen&sawPadding != 0:
		c.Route = InGo
	case p.seen&sawMarker != 0 || p.seen&sawNaN != 0 && !c.Type.IsNumeric():
		c.Route, c.Missing = max(c.Route, Cast), []string{""}
		for i, marker := range Markers {
			if p.markers&(1<<i) != 0 {
				c.Missing = append(c.Missing, marker)
			}
		}
		if p.seen&sawNaN != 0 && !c.Type.IsNumeric() {
			c.Missing = append(c.Missing, "NaN", "nan", "NAN")
		}
	}
}

func (c *Column) note(format string, args ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf("column %q ", c.Name)+fmt.Sprintf(format, args...))
}

func (c *Column) guessTime(p *Profile, h habits) error {
	possible := eitherOrder &^ p.badOrders
	switch {
	case p.times&orderMatters == 0 || c.order != 0:
		// A value that does not fit the order that was asked for fails with its place.
	case possible != eitherOrder && !h.mixed:
		c.order = possible
	case (h.orders == DayFirst || h.orders == MonthFirst) && !h.mixed:
		c.order = h.orders
		c.note("is read in the same order of day and month as the file's other dates; DayFirst or MonthFirst (--day-first, --month-first) sets it")
	default:
		return fmt.Errorf("%s, column %q: %q may be day first or month first; say which with DayFirst or MonthFirst (--day-first, --month-first)",
			p.twoOrders, c.Name, p.twoOrders.Value)
	}
	switch {
	case p.times&hasZone != 0:
		c.Type = plan.Of(plan.TimestampTZ)
	case p.times&hasClock != 0:
		c.Type = plan.Of(plan.Timestamp)
	default:
		c.Type = plan.Of(plan.Date)
	}
	if p.times&notISO != 0 {
		c.Route = InGo
	}
	if p.times&shortYear != 0 && c.rules.CenturyStart == 0 {
		c.note("is read with the year last, from 1969 to 2068; CenturyStart (--century-start) gives other years, and DateFormat (--date-format) another order")
	}
	return nil
}

// chooseMark returns the index in decimalMarks under which to read the column, or -1 to leave it text.
func (c *Column) chooseMark(p *Profile, h habits, separator byte) (int, error) {
	point, comma := p.numbers[0], p.numbers[1]
	switch {
	case c.rules.DecimalMark != 0:
		if i := strings.IndexByte(".,", c.rules.DecimalMark); !p.numbers[i].ruledOut {
			return i, nil
		}
		return -1, nil
	case h.mixed && p.twoMarks.Value != "":
	case point.ruledOut:
		// "1,2" beside 1.5 is a list, and 192.168.100.200 is an address.
		if h.marks[0] && separator != ';' || !h.marks[1] && separator != ';' {
			return -1, nil
		}
		return 1, nil
	case comma.ruledOut || p.twoMarks.Value == "":
		return 0, nil
	case h.marks[1] && !h.marks[0]:
		if separator == ',' && point.traits&hasMark != 0 {
			break // one column of lists such as "1,2" must not turn 1.234 into 1234
		}
		return 1, nil
	case h.marks[0] && !h.marks[1], separator == ',', separator != ';' && point.traits&groupedByOne == 0:
		return 0, nil
	}
	return 0, fmt.Errorf("%s, column %q: %q may hold a decimal mark or a thousands separator; say which mark is decimal with DecimalMark (--decimal-mark)",
		p.twoMarks, c.Name, p.twoMarks.Value)
}

func (c *Column) guessNumber(p *Profile, h habits, separator byte) error {
	i, err := c.chooseMark(p, h, separator)
	if i < 0 || err != nil {
		return err
	}
	n := p.numbers[i]
	c.mark = decimalMarks[i]
	isFloat := n.traits&(hasMark|hasExponent|nonFinite) != 0
	spacesMayGroup := isFloat || h.marks[1] || c.rules.DecimalMark != 0
	switch {
	case n.traits&ordinary == 0, n.traits&groupedBlank != 0 && !spacesMayGroup:
		return nil // footnote marks, or telephone numbers
	case !isFloat && n.traits&beyondInt64 == 0:
		c.Type = plan.Of(plan.Int64)
	case isFloat && n.traits&beyondFloat == 0:
		c.Type = plan.Of(plan.Float64)
	case n.traits&(hasExponent|nonFinite) == 0 && n.whole+n.scale <= plan.MaxPrecision:
		c.Type = plan.DecimalOf(plan.MaxPrecision, n.scale)
	default:
		c.note("is text because no number type holds all its digits")
		return nil
	}
	if n.traits&respelled != 0 {
		c.Route = InGo
	}
	if i == 1 && c.rules.DecimalMark == 0 {
		c.note("is read with a decimal comma; DecimalMark (--decimal-mark) sets the mark")
	}
	return nil
}
