// Package chart draws line, bar, scatter and histogram charts of frames.
//
// The engine reduces the rows to at most a few thousand points, so a chart of a
// billion rows takes no more memory here than one of a thousand. Like a frame,
// a chart is lazy and immutable: it runs its queries each time it is drawn. As
// the last value of a notebook cell it shows itself.
//
// Rows whose x or y is NULL, NaN or infinite are left out.
package chart

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/source/files"
)

// Chart is the recipe for a picture.
type Chart struct {
	df       *frame.DataFrame
	kind     kind
	x        string
	y        any
	settings settings
	// ofContributions marks bars that stand for columns, and not for rows.
	ofContributions bool
}

type kind uint8

const (
	line kind = iota
	bar
	scatter
	histogram
)

type settings struct {
	title, xLabel, yLabel, by string
	bins, width, height       int
}

// Option adjusts a chart.
type Option struct{ apply func(*settings) }

// Title puts a text above the chart.
func Title(text string) Option { return Option{func(s *settings) { s.title = text }} }

// Labels names the axes. By default they have the names of their columns.
func Labels(x, y string) Option { return Option{func(s *settings) { s.xLabel, s.yLabel = x, y }} }

// By draws a series for each value of a column, up to the eight most common.
func By(column string) Option { return Option{func(s *settings) { s.by = column }} }

// Bins sets the number of a histogram's bins, from 1 to 1000. By default there are up to 40, with round edges.
func Bins(n int) Option { return Option{func(s *settings) { s.bins = n }} }

// Size sets the size in pixels, from 100 to 5000 each way. The default is 720 by 360.
func Size(width, height int) Option {
	return Option{func(s *settings) { s.width, s.height = width, height }}
}

func newChart(df *frame.DataFrame, k kind, x string, y any, options []Option) *Chart {
	c := &Chart{df: df, kind: k, x: x, y: y, settings: settings{width: 720, height: 360}}
	for _, option := range options {
		if option.apply != nil {
			option.apply(&c.settings)
		}
	}
	return c
}

// Line draws y against x. y is an aggregate such as frame.Count(), or the name
// of a column to take the mean of. Beyond 1000 values of x, neighbours are grouped.
func Line(df *frame.DataFrame, x string, y any, options ...Option) *Chart {
	return newChart(df, line, x, y, options)
}

// Bar draws a bar for each value of x, up to the 40 largest. y is an aggregate,
// or the name of a column to sum. Bars for text go from the largest to the smallest.
func Bar(df *frame.DataFrame, x string, y any, options ...Option) *Chart {
	return newChart(df, bar, x, y, options)
}

// Scatter draws a dot for each row. Rows too close to tell apart share a darker dot.
func Scatter(df *frame.DataFrame, x, y string, options ...Option) *Chart {
	return newChart(df, scatter, x, y, options)
}

// Histogram counts the rows in ranges of x of equal width.
func Histogram(df *frame.DataFrame, x string, options ...Option) *Chart {
	return newChart(df, histogram, x, frame.Count().As("rows"), options)
}

// Write draws the chart as "svg" or "png".
func (c *Chart) Write(ctx context.Context, w io.Writer, format string) (err error) {
	defer func() {
		if r := recover(); r != nil { // the plotting library panics on what it cannot lay out
			err = fmt.Errorf("the chart cannot be drawn: %v", r)
		}
	}()
	switch s := c.settings; {
	case format != "svg" && format != "png":
		return fmt.Errorf("a chart is svg or png, not %q", format)
	case min(s.width, s.height) < 100 || max(s.width, s.height) > 5000:
		return fmt.Errorf("a chart's sides are 100 to 5000 pixels, not %d by %d", s.width, s.height)
	case s.bins < 0 || s.bins > 1000:
		return fmt.Errorf("a histogram has 1 to 1000 bins, not %d", s.bins)
	case c.df == nil:
		return errors.New("the chart has no frame")
	}
	d, err := c.query(ctx)
	if err != nil {
		return err
	}
	p, err := c.plot(d)
	if err != nil {
		return err
	}
	return c.render(p, w, format)
}

// Save draws the chart into a .svg or .png file, under a temporary name first.
func (c *Chart) Save(ctx context.Context, path string) error {
	err := files.WriteAtomically(ctx, path, func(f *os.File) error {
		return c.Write(ctx, f, strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	})
	if err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	return nil
}

// SVG returns the chart, or else a picture of the error that kept it from being
// drawn. Notebook kernels call it. It gives up after five minutes.
func (c *Chart) SVG() string { return string(c.picture("svg")) }

// PNG is like [Chart.SVG].
func (c *Chart) PNG() []byte { return c.picture("png") }

func (c *Chart) picture(format string) []byte {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	var out bytes.Buffer
	if err := c.Write(ctx, &out, format); err != nil {
		out.Reset()
		notice := &Chart{settings: settings{width: 720, height: 100}}
		_ = notice.render(errorPlot(err), &out, format) // a buffer takes all that it is given
	}
	return out.Bytes()
}

func (c *Chart) labels(d *data) (x, y string) {
	return cmp.Or(c.settings.xLabel, c.x), cmp.Or(c.settings.yLabel, d.yName)
}
