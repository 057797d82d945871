package chart

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Contributions draws a bar for each feature of a frame that was scored with
// [frame.Contributions]: the mean size of its contributions, summed over any
// classes. It shows the 40 largest, in order.
func Contributions(scored *frame.DataFrame, options ...Option) *Chart {
	c := newChart(scored, bar, "feature", nil, options)
	c.ofContributions = true
	return c
}

// meanContributions takes all the means in one query, as each query scores the frame again.
func meanContributions(ctx context.Context, scored *frame.DataFrame, schema frame.Schema) (*data, error) {
	var features []string
	var means []frame.Expr
	classes := 0
	for _, f := range schema {
		_, feature, found := strings.Cut(f.Name, "contribution_")
		if !found || feature == "bias" {
			continue
		}
		column := frame.Col(f.Name)
		size := column.Abs()
		if f.Type.Kind == plan.List {
			if classes == 0 {
				first := scored.Filter(column.IsNotNull()).Limit(1)
				if err := first.Agg(column.Len().Max().FillNull(1)).Scan(ctx, &classes); err != nil {
					return nil, err
				}
			}
			size = frame.Lit(0.0)
			for k := range classes {
				size = size.Add(column.At(k).Abs())
			}
		}
		features, means = append(features, feature), append(means, frame.When(isFinite(size), size).Otherwise(nil).Mean().FillNull(0).As(f.Name))
	}
	if len(features) == 0 {
		return nil, errors.New("the frame has no contributions; score it with frame.Contributions()")
	}
	d, into := &data{points: make([]point, len(features)), series: []string{""}, yName: "mean |contribution|"}, make([]any, len(features))
	for i := range d.points {
		d.points[i].X, into[i] = float64(i), &d.points[i].Y
	}
	if err := scored.Agg(means...).Scan(ctx, into...); err != nil {
		return nil, err
	}
	slices.SortStableFunc(d.points, func(a, b point) int { return cmp.Compare(b.Y, a.Y) })
	if len(d.points) > mostBars {
		d.points, d.remarks = d.points[:mostBars], []string{fmt.Sprintf("only the %d largest features", mostBars)}
	}
	for i, p := range d.points {
		d.categories, d.points[i].X = append(d.categories, features[int(p.X)]), float64(i)
	}
	return d, nil
}
