package frame

import (
	"fmt"
	"html"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/kodiakframe/kodiak/internal/column/layout"
)

// The measures of a plan's picture, in pixels.
const (
	boxWidth, boxHeight = 230, 44
	gapX, gapY          = 24, 20
	margin, legendSpace = 12, 28
	detailWidth         = 34 // in characters
	mostBoxes           = 200
)

var engineColours = [...]struct{ fill, edge string }{
	{"#fdf3d1", "#b58900"}, {"#dbe9f8", "#2f6fad"}, {"#fde3d5", "#c8551b"}, {"#dcf1e3", "#2e8b57"}, {"#ece1f5", "#7d4fa8"},
}

// box is a step's place in the picture. Row 0 is the last step, at the bottom.
type box struct {
	step   *Step
	column float64
	row    int
	inputs []*box
}

type picture struct {
	boxes         []*box
	drawn         map[*Step]bool
	engines       []string
	columns, rows int
}

// place lays the steps out as a tree. One that several others read is drawn in full only once.
func (p *picture) place(s *Step, row int) *box {
	b := &box{step: s, row: row}
	p.boxes, p.rows = append(p.boxes, b), max(p.rows, row+1)
	if !slices.Contains(p.engines, s.Engine) {
		p.engines = append(p.engines, s.Engine)
	}
	if p.drawn[s] && len(s.Inputs) > 0 {
		b.step = &Step{Name: s.Name, Detail: "the same rows as on the left", Engine: s.Engine}
	}
	p.drawn[s] = true
	for _, in := range b.step.Inputs {
		if len(p.boxes) >= mostBoxes {
			b.inputs = append(b.inputs, p.place(&Step{Name: "…", Detail: "more steps", Engine: in.Engine}, row+1))
			break
		}
		b.inputs = append(b.inputs, p.place(in, row+1))
	}
	if len(b.inputs) == 0 {
		b.column = float64(p.columns)
		p.columns++
	} else {
		b.column = (b.inputs[0].column + b.inputs[len(b.inputs)-1].column) / 2
	}
	return b
}

func (p *picture) corner(b *box) (x, y float64) {
	return margin + b.column*(boxWidth+gapX), float64(margin + (p.rows-1-b.row)*(boxHeight+gapY))
}

// SVG draws the plan that ends in this step, from its sources down, with a colour
// for each engine. Notebook kernels call it to show a plan.
func (s *Step) SVG() string {
	p := &picture{drawn: map[*Step]bool{}}
	p.place(s, 0)
	var body strings.Builder
	for _, b := range p.boxes {
		p.draw(&body, b)
	}
	x, bottom := margin, margin+p.rows*(boxHeight+gapY)-gapY+legendSpace
	for i, name := range p.engines {
		colour := engineColours[i%len(engineColours)]
		fmt.Fprintf(&body, `<rect x="%d" y="%d" width="12" height="12" rx="3" fill="%s" stroke="%s"/><text x="%d" y="%d">on %s</text>`+"\n",
			x, bottom-11, colour.fill, colour.edge, x+17, bottom, svgText(name, 60))
		x += 60 + 7*min(runewidth.StringWidth(name), 60)
	}
	width, height := max(2*margin+p.columns*(boxWidth+gapX)-gapX, x), bottom+margin
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#222">`+"\n"+
		`<rect width="%[1]d" height="%[2]d" fill="#fff"/>`+"\n%s</svg>\n", width, height, &body)
}

func (p *picture) draw(out *strings.Builder, b *box) {
	x, y := p.corner(b)
	middle := x + boxWidth/2
	for _, in := range b.inputs {
		fromX, fromY := p.corner(in)
		dashes := ""
		if in.step.Engine != b.step.Engine {
			dashes = ` stroke-dasharray="4 3"`
		}
		fmt.Fprintf(out, `<path d="M%g %gv7H%gV%g" fill="none" stroke="#777"%s/><path d="M%g %gl-4 -7h8z" fill="#777"/>`+"\n",
			fromX+boxWidth/2, fromY+boxHeight, middle, y, dashes, middle, y)
	}
	colour := engineColours[slices.Index(p.engines, b.step.Engine)%len(engineColours)]
	detail, nameY := b.step.Detail, y+18
	if b.step.Name == "Read" {
		detail = detail[strings.LastIndexAny(detail, `/\`)+1:]
	}
	if detail == "" {
		nameY += 8
	}
	fmt.Fprintf(out, `<g text-anchor="middle"><rect x="%g" y="%g" width="%d" height="%d" rx="6" fill="%s" stroke="%s"/>`+
		`<text x="%g" y="%g" font-weight="bold">%s</text><text x="%g" y="%g">%s</text></g>`+"\n",
		x, y, boxWidth, boxHeight, colour.fill, colour.edge, middle, nameY, svgText(b.step.Name, detailWidth), middle, y+34, svgText(detail, detailWidth))
}

func svgText(text string, width int) string {
	return html.EscapeString(runewidth.Truncate(layout.Printable(text), width, "…"))
}
