package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// palette is Okabe and Ito's, whose colours stay apart for colour-blind readers.
var palette = [mostSeries]color.NRGBA{
	{0, 114, 178, 255}, {230, 159, 0, 255}, {0, 158, 115, 255}, {213, 94, 0, 255},
	{204, 121, 167, 255}, {86, 180, 233, 255}, {240, 228, 66, 255}, {0, 0, 0, 255},
}

const pixel = vg.Inch / 96

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newPlot() *plot.Plot {
	p := plot.New()
	p.Title.TextStyle.Font, p.Title.Padding, p.Legend.TextStyle.Font = sans(12), 8, sans(9)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Label.Padding = sans(10), sans(9), 4
		axis.Color, axis.Tick.Color, axis.Tick.Length = color.Gray{150}, color.Gray{150}, 3
	}
	return p
}

func errorPlot(err error) *plot.Plot {
	p := newPlot()
	p.HideAxes()
	p.Title.Text, p.Title.TextStyle.Font, p.Title.TextStyle.Color = runewidth.Wrap(label(err.Error(), 400), 100), sans(10), palette[3]
	return p
}

func (c *Chart) plot(d *data) (*plot.Plot, error) {
	p := newPlot()
	x, y := c.labels(d)
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = label(c.settings.title, 100), label(x, 60), label(y, 50)
	if len(d.points) == 0 {
		d.remarks = append(d.remarks, "no rows")
	}
	if d.remarks != nil {
		p.X.Label.Text += " (" + label(strings.Join(d.remarks, "; "), 90) + ")"
	}
	p.X.Tick.Marker, p.Y.Tick.Marker = ticksFor(d.xIsTime, d.xUnit), ticksFor(d.yIsTime, d.yUnit)
	p.Add(&plotter.Grid{Horizontal: draw.LineStyle{Color: color.Gray{230}, Width: 0.5}})
	legend := distinctLabels(d.series)
	for i, name := range d.series {
		points := slices.DeleteFunc(slices.Clone(d.points), func(p point) bool { return p.Series != name })
		if len(points) == 0 {
			continue
		}
		layers, err := c.layers(d, i, points)
		if err != nil {
			return nil, err
		}
		if p.Add(layers...); c.settings.by != "" {
			p.Legend.Add(legend[i], swatch{palette[i]})
		}
	}
	markOnlyInstant(&p.X, d.xIsTime)
	markOnlyInstant(&p.Y, d.yIsTime)
	if d.categories != nil {
		c.nameCategories(p, d.categories)
	}
	if c.kind == bar || c.kind == histogram {
		p.Y.Padding, p.X.Padding = 0, 0
	}
	return p, nil
}

func (c *Chart) layers(d *data, series int, points []point) ([]plot.Plotter, error) {
	colour := palette[series]
	xys := make(plotter.XYs, len(points))
	for i, p := range points {
		xys[i] = plotter.XY{X: p.X, Y: p.Y}
	}
	switch c.kind {
	case bar:
		width := 0.8 / float64(len(d.series))
		return []plot.Plotter{bars{xys, float64(series)*width - 0.4, width, colour}}, nil
	case histogram:
		if len(d.series) > 1 {
			colour.A = 130
		}
		return []plot.Plotter{bars{xys, 0.03 * d.binWidth, 0.94 * d.binWidth, colour}}, nil
	}
	path, dots, err := plotter.NewLinePoints(xys)
	if err != nil {
		return nil, err
	}
	path.Color, path.Width, dots.GlyphStyle = colour, 1.4, draw.GlyphStyle{Color: colour, Radius: 2, Shape: draw.CircleGlyph{}}
	switch {
	case c.kind == line && len(points) > mostBars:
		return []plot.Plotter{path}, nil
	case c.kind == line:
		return []plot.Plotter{path, dots}, nil
	}
	densest := slices.MaxFunc(d.points, func(a, b point) int { return int(a.Rows - b.Rows) }).Rows
	dots.GlyphStyleFunc = func(i int) draw.GlyphStyle {
		style, shade := dots.GlyphStyle, colour
		shade.A = uint8(70 + 185*math.Log1p(float64(points[i].Rows))/math.Log1p(float64(densest)))
		style.Color = shade
		return style
	}
	return []plot.Plotter{dots}, nil
}

// nameCategories labels the x axis, and slants the labels if they would touch.
func (c *Chart) nameCategories(p *plot.Plot, categories []string) {
	ticks := make(plot.ConstantTicks, len(categories))
	room := vg.Length(c.settings.width) * pixel * 0.75 / vg.Length(len(categories))
	for i, name := range distinctLabels(categories) {
		ticks[i] = plot.Tick{Value: float64(i), Label: name + " "} // an empty label would make a minor tick
		if style := &p.X.Tick.Label; style.Width(ticks[i].Label) > room {
			style.Rotation, style.XAlign, style.YAlign = math.Pi/4, draw.XRight, draw.YCenter
		}
	}
	p.X.Tick.Marker, p.X.Min, p.X.Max = ticks, -0.6, float64(len(categories))-0.4
}

// bars draws a rectangle from zero to each point. Its offset and width are in the units of x.
type bars struct {
	points        plotter.XYs
	offset, width float64
	colour        color.Color
}

func (b bars) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for _, point := range b.points {
		left, right := x(point.X+b.offset), x(point.X+b.offset+b.width)
		c.FillPolygon(b.colour, []vg.Point{{X: left, Y: y(0)}, {X: left, Y: y(point.Y)}, {X: right, Y: y(point.Y)}, {X: right, Y: y(0)}})
	}
}

func (b bars) DataRange() (xLow, xHigh, yLow, yHigh float64) {
	xLow, xHigh, yLow, yHigh = plotter.XYRange(b.points)
	return xLow + min(0, b.offset), xHigh + b.offset + b.width, min(0, yLow), max(0, yHigh)
}

// swatch is a series' square in the legend.
type swatch struct{ colour color.Color }

func (s swatch) Thumbnail(c *draw.Canvas) {
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: s.colour, Radius: 4, Shape: draw.BoxGlyph{}}, c.Center())
}

// paint draws the plot inside a margin, with its legend beside the data and not over it.
func paint(p *plot.Plot, c draw.Canvas) {
	c.FillPolygon(color.White, []vg.Point{c.Min, {X: c.Min.X, Y: c.Max.Y}, c.Max, {X: c.Max.X, Y: c.Min.Y}})
	c = draw.Crop(c, 6, -12, 6, -8)
	legend := p.Legend
	legend.Top, legend.Left, legend.ThumbnailWidth, legend.Padding, p.Legend = true, true, 12, 3, plot.NewLegend()
	width := legend.Rectangle(c).Size().X
	if width > 0 {
		width += 10
	}
	p.Draw(draw.Crop(c, 0, -width, 0, 0))
	legend.Draw(draw.Crop(c, c.Size().X-width+10, 0, 0, -24))
}

var (
	svgProlog  = regexp.MustCompile(`(?s)^.*?<svg`)
	fontFamily = strings.NewReplacer("font-family:Liberation Sans", "font-family:Liberation Sans,Arial,Helvetica,sans-serif")
)

func (c *Chart) render(p *plot.Plot, w io.Writer, format string) error {
	width, height := vg.Length(c.settings.width)*pixel, vg.Length(c.settings.height)*pixel
	if format == "png" {
		canvas := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(96))
		paint(p, draw.New(canvas))
		_, err := vgimg.PngCanvas{Canvas: canvas}.WriteTo(w)
		return err
	}
	canvas := vgsvg.New(width, height)
	paint(p, draw.New(canvas))
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return fmt.Errorf("the chart cannot be drawn: %w", err)
	}
	// Without its XML prolog, the picture can also stand inside a page.
	_, err := fontFamily.WriteString(w, svgProlog.ReplaceAllString(svg.String(), "<svg"))
	return err
}
