package chart

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// How much the engine may hand back.
const (
	mostSeries            = 8
	mostBars              = 40
	mostLinePoints        = 1000
	usualBins             = 40
	gridColumns, gridRows = 120, 60
	secondsADay           = 86400
	noValue               = "NULL"
)

// point is one row of the reduced data. For categories, X is an index into data.categories.
type point struct {
	Series string
	X, Y   float64
	Rows   int64
}

// data is all that a chart draws.
type data struct {
	points     []point
	series     []string // "" alone without By
	categories []string
	yName      string
	// xIsTime and yIsTime mark an axis in seconds since 1970.
	xIsTime, yIsTime bool
	// xUnit and yUnit are the least distances between two values on an axis, or 0.
	xUnit, yUnit float64
	binWidth     float64
	// remarks say what was left out.
	remarks []string
}

// reduction is one drawing's work in the engine. Its own columns are named apart from the user's.
type reduction struct {
	*Chart
	*data
	rows                           *frame.DataFrame
	xType                          frame.Type
	xKey, yKey, seriesKey, rankKey string
}

func (c *Chart) query(ctx context.Context) (*data, error) {
	schema, err := c.df.Schema(ctx)
	if err != nil {
		return nil, err
	}
	if c.ofContributions {
		return meanContributions(ctx, c.df, schema)
	}
	namer := plan.NewNamer(schema)
	r := &reduction{
		Chart: c, data: &data{}, rows: c.df,
		xKey: namer.Fresh("chart_x"), yKey: namer.Fresh("chart_y"), seriesKey: namer.Fresh("chart_series"), rankKey: namer.Fresh("chart_rank"),
	}
	if r.xType, err = r.typeOf(ctx, c.x); err != nil {
		return nil, err
	}
	r.xUnit = unitOf(r.xType)
	if err := r.chooseSeries(ctx); err != nil {
		return nil, err
	}
	switch {
	case c.kind == scatter:
		err = r.reduceScatter(ctx)
	case c.kind == histogram:
		err = r.reduceHistogram(ctx)
	case c.kind == line && (r.xType.IsNumeric() || r.xType.IsTemporal()):
		err = r.reduceLine(ctx)
	default:
		err = r.reduceCategories(ctx)
	}
	slices.SortFunc(r.points, func(a, b point) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
	return r.data, err
}

func unitOf(t frame.Type) float64 {
	switch {
	case t.IsInteger():
		return 1
	case t.Kind == plan.Date:
		return secondsADay
	}
	return 0
}

func (r *reduction) typeOf(ctx context.Context, column string) (frame.Type, error) {
	schema, err := r.df.Select(column).Schema(ctx)
	if err != nil {
		return frame.Type{}, err
	}
	return schema[0].Type, nil
}

// asLabel quotes the text NULL, which would otherwise share a bar with the missing values.
func asLabel(column string) frame.Expr {
	text := frame.Col(column).Cast(frame.Text)
	return frame.When(text.Eq(noValue), `"`+noValue+`"`).Otherwise(text.FillNull(noValue))
}

func (r *reduction) chooseSeries(ctx context.Context) error {
	if r.settings.by == "" {
		r.series, r.rows = []string{""}, r.rows.WithColumn(r.seriesKey, frame.Lit(""))
		return nil
	}
	r.rows = r.rows.WithColumn(r.seriesKey, asLabel(r.settings.by))
	var err error
	r.series, err = r.largest(ctx, r.settings.by, r.seriesKey, frame.Count(), mostSeries, true)
	return err
}

// largest keeps the rows of the n labels with the largest sizes, and returns
// those labels: by size, or in the order of the column that they spell.
func (r *reduction) largest(ctx context.Context, column, label string, size frame.Expr, n int, byColumn bool) ([]string, error) {
	top := r.rows.GroupBy(column, label).Agg(size.As(r.yKey)).Sort(frame.Col(r.yKey).Abs().Desc(), column).Limit(n + 1)
	// The rank is found before the order changes, to tell which label is the one too many.
	top = top.WithColumn(r.rankKey, frame.RowNumber().Over().OrderBy(frame.Col(r.yKey).Abs().Desc(), column))
	if top = top.Sort(frame.Col(r.yKey).Desc(), column); byColumn {
		top = top.Sort(column)
	}
	found, err := frame.Collect[struct {
		Label string
		Rank  int
	}](ctx, top.Select(frame.Col(label).As("label"), frame.Col(r.rankKey).As("rank")))
	var labels []string
	var kept []any
	for _, f := range found {
		if f.Rank <= n {
			labels, kept = append(labels, f.Label), append(kept, f.Label)
		}
	}
	if len(found) > n {
		r.rows = r.rows.Filter(frame.Col(label).In(kept...))
		r.remarks = append(r.remarks, fmt.Sprintf("only the %d largest values of %s", n, column))
	}
	return labels, err
}

func isFinite(e frame.Expr) frame.Expr { return e.Between(-math.MaxFloat64, math.MaxFloat64) }

// addAxis adds a column's values as floats under key, and keeps the rows where they are finite.
func (r *reduction) addAxis(column string, t frame.Type, key string) (isTime bool, err error) {
	value := frame.Col(column)
	switch {
	case t.Kind == plan.Date:
		value = value.Cast(frame.Timestamp).Epoch()
	case t.IsTemporal():
		value = value.Epoch().Add(value.Microsecond().Div(1e6))
	case !t.IsNumeric():
		return false, fmt.Errorf("the column %q is %s, and this chart needs numbers or times", column, t)
	}
	r.rows = r.rows.WithColumn(key, value.Cast(frame.Float64)).Filter(isFinite(frame.Col(key)))
	return t.IsTemporal(), nil
}

// measure returns the aggregate for y, and notes its name.
func (r *reduction) measure(ctx context.Context) (frame.Expr, error) {
	var y frame.Expr
	switch given := r.y.(type) {
	case string:
		if y = frame.Col(given).Mean(); r.kind == bar {
			y = frame.Col(given).Sum()
		}
		y = y.As(given)
	case frame.Expr:
		y = given
	default:
		return y, fmt.Errorf("y is a Go %T, and must be a column's name or an aggregate", r.y)
	}
	schema, err := r.df.Agg(y).Schema(ctx)
	if err != nil {
		return y, err
	}
	if !schema[0].Type.IsNumeric() {
		return y, fmt.Errorf("y is %s, and must be a number", schema[0].Type)
	}
	r.yName, r.yUnit = schema[0].Name, unitOf(schema[0].Type)
	return y.Cast(frame.Float64), nil
}

// measureAlongX is measure for a chart whose x is a number or a time, and adds that axis.
func (r *reduction) measureAlongX(ctx context.Context) (y frame.Expr, err error) {
	if y, err = r.measure(ctx); err == nil {
		r.xIsTime, err = r.addAxis(r.x, r.xType, r.xKey)
	}
	return y, err
}

// collect groups the rows by series and by the given cells, and gives a point for each group.
func (r *reduction) collect(ctx context.Context, x, y frame.Expr, cells ...frame.Expr) (err error) {
	keys := []any{frame.Col(r.seriesKey).As("series")}
	for i, cell := range cells {
		keys = append(keys, cell.As(fmt.Sprint("cell", i)))
	}
	groups := r.rows.GroupBy(keys...).Agg(x.As("x"), y.As("y"), frame.Count().As("rows"))
	r.points, err = frame.Collect[point](ctx, groups.Filter(isFinite(frame.Col("y"))))
	return err
}

// span is the range of an axis.
type span struct{ low, high float64 }

func spanOf(key string) (low, high frame.Expr) {
	return frame.Col(key).Min().FillNull(0).As(key + "_low"), frame.Col(key).Max().FillNull(0).As(key + "_high")
}

// cell numbers the n equal parts of the span from 0. Halving first keeps a huge span finite.
func (s span) cell(key string, n int) frame.Expr {
	width := max((s.high/2-s.low/2)/float64(n), math.SmallestNonzeroFloat64)
	return frame.Least(frame.Col(key).Div(2).Sub(s.low/2).Div(width).Floor(), n-1)
}

func (r *reduction) reduceLine(ctx context.Context) error {
	y, err := r.measureAlongX(ctx)
	if err != nil {
		return err
	}
	var s span
	var distinct int64
	x := frame.Col(r.xKey)
	low, high := spanOf(r.xKey)
	if err := r.rows.Agg(low, high, x.CountDistinct()).Scan(ctx, &s.low, &s.high, &distinct); err != nil {
		return err
	}
	if distinct <= mostLinePoints {
		return r.collect(ctx, x.Min(), y, x)
	}
	r.remarks = append(r.remarks, fmt.Sprintf("%s in %d ranges", r.x, mostLinePoints))
	return r.collect(ctx, x.Mean(), y, s.cell(r.xKey, mostLinePoints))
}

func (r *reduction) reduceScatter(ctx context.Context) error {
	r.yName = r.y.(string)
	yType, err := r.typeOf(ctx, r.yName)
	if err != nil {
		return err
	}
	r.yUnit = unitOf(yType)
	if r.xIsTime, err = r.addAxis(r.x, r.xType, r.xKey); err != nil {
		return err
	}
	if r.yIsTime, err = r.addAxis(r.yName, yType, r.yKey); err != nil {
		return err
	}
	var xs, ys span
	xLow, xHigh := spanOf(r.xKey)
	yLow, yHigh := spanOf(r.yKey)
	if err := r.rows.Agg(xLow, xHigh, yLow, yHigh).Scan(ctx, &xs.low, &xs.high, &ys.low, &ys.high); err != nil {
		return err
	}
	return r.collect(ctx, frame.Col(r.xKey).Mean(), frame.Col(r.yKey).Mean(), xs.cell(r.xKey, gridColumns), ys.cell(r.yKey, gridRows))
}

func (r *reduction) reduceHistogram(ctx context.Context) error {
	y, err := r.measureAlongX(ctx)
	if err != nil {
		return err
	}
	var s span
	low, high := spanOf(r.xKey)
	if err := r.rows.Agg(low, high).Scan(ctx, &s.low, &s.high); err != nil {
		return err
	}
	bins := r.settings.bins
	switch {
	case s.low == s.high:
		bins, r.binWidth = 1, 1
	case bins > 0:
		r.binWidth = (s.high - s.low) / float64(bins)
	default:
		r.binWidth = r.roundWidth((s.high - s.low) / (usualBins - 1))
		s.low, bins = math.Floor(s.low/r.binWidth)*r.binWidth, usualBins+1
	}
	// The nudge keeps 0.3 out of the bin that ends at 3 times 0.1.
	bin := frame.Least(frame.Col(r.xKey).Sub(s.low).Div(r.binWidth).Add(1e-9).Floor(), bins-1)
	return r.collect(ctx, bin.Min().Mul(r.binWidth).Add(s.low), y, bin)
}

// roundWidth returns the next 1, 2 or 5 times a power of ten. Whole numbers and
// days get whole bins, or some would hold more possible values than others.
func (r *reduction) roundWidth(least float64) float64 {
	unit := 1.0
	if r.xType.Kind == plan.Date || r.xIsTime && least > secondsADay/2 {
		unit = secondsADay
	}
	if r.xType.IsInteger() || unit > 1 {
		least = max(least, unit)
	}
	return unit * roundUp(least/unit)
}

func roundUp(x float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= x {
			return factor * power
		}
	}
	return 10 * power
}

// followFrame puts the categories in the order of their first rows, if the frame has an order.
func (r *reduction) followFrame(ctx context.Context) error {
	if ordered, err := session.HasOrder(ctx, r.df); !ordered {
		return err
	}
	numbered := r.rows.WithColumn(r.rankKey, frame.RowNumber())
	firsts := numbered.GroupBy(r.xKey).Agg(frame.Col(r.rankKey).Min().As(r.rankKey)).Sort(r.rankKey)
	return firsts.Select(r.xKey).CollectInto(ctx, &r.categories)
}

func (r *reduction) reduceCategories(ctx context.Context) error {
	y, err := r.measure(ctx)
	if err != nil {
		return err
	}
	r.rows = r.rows.WithColumn(r.xKey, asLabel(r.x))
	isOrdered := r.kind == line || r.xType.IsNumeric() || r.xType.IsTemporal()
	if r.categories, err = r.largest(ctx, r.x, r.xKey, y, mostBars, isOrdered); err != nil {
		return err
	}
	if r.kind == line {
		if err := r.followFrame(ctx); err != nil {
			return err
		}
	}
	position := frame.When(false, -1.0)
	for i, label := range r.categories {
		position = position.When(frame.Col(r.xKey).Eq(label), float64(i))
	}
	return r.collect(ctx, position.Otherwise(-1.0).Min(), y, frame.Col(r.xKey))
}
