package delimited

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

// eachRow visits the rows below the header that hold something, whatever their
// width, until visit returns false. It reports whether the text ended first.
func (sc *scanner) eachRow(ctx context.Context, visit func(row grid.Row, end int64) bool) (ended bool, err error) {
	r, err := openRows(ctx, sc.text, sc.layout, sc.settings, sc.layout.start, math.MaxInt64)
	if err != nil {
		return false, err
	}
	defer func() { _ = r.Close() }()
	for r.Lines = sc.layout.linesAbove; len(r.Data) > 0 || !r.EOF; {
		length, lines, err := r.splitter.split(r.Data, r.EOF)
		if err != nil {
			if err = r.recoverFrom(err); err != nil {
				return false, err
			}
			continue
		}
		row := grid.Row{Cells: r.splitter.cells, Line: r.Lines + 1}
		if r.Consume(length, lines); row.Filled() > 0 && !visit(row, r.Offset) {
			return false, nil
		}
	}
	return true, nil
}

// cutFooter ends the table above the rows that the user skips.
func (sc *scanner) cutFooter(ctx context.Context) error {
	ends := []int64{sc.layout.start} // of the last row that stays, and of those below it
	_, err := sc.eachRow(ctx, func(_ grid.Row, end int64) bool {
		if ends = append(ends, end); len(ends)-1 > sc.settings.SkipFooter {
			ends = ends[1:]
		}
		return true
	})
	sc.layout.end = ends[0]
	return err
}

// withFooterAdvice adds the option to the fault of a row that does not fit, if it is among notes that end the text.
func (sc *scanner) withFooterAdvice(ctx context.Context, err error) error {
	var fault *input.LineError
	if !errors.As(err, &fault) || !errors.As(err, &misfit{}) || sc.settings.SkipFooter > 0 {
		return err
	}
	var tail []grid.Row
	ended, _ := sc.eachRow(ctx, func(row grid.Row, _ int64) bool { // the first fault says more than another
		if row.Line > fault.Line-grid.TailRows {
			tail = append(tail, row.Clone())
		}
		return row.Line < fault.Line+grid.TailRows
	})
	if advice := sc.layout.place.FooterAdvice(tail, fault.Line); ended && advice != "" {
		fault.Err = fmt.Errorf("%w; or %s", fault.Err, advice)
	}
	return err
}
