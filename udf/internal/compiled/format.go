package compiled

import (
	"slices"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Templates and format specifications are parsed at compile time. The common
// forms then run inside the module, and the rest go to the host.

// concat joins texts, with one allocation for all of them.
func (c *compiler) concat(parts []*value) *value {
	if c.b.Dead {
		return never
	}
	var merged []*value
	for _, part := range parts {
		s, isConst := c.constText(part)
		if n := len(merged) - 1; isConst && n >= 0 {
			if before, ok := c.constText(merged[n]); ok {
				merged[n] = c.text(before + s)
				continue
			}
		}
		if !isConst || s != "" {
			merged = append(merged, part)
		}
	}
	switch len(merged) {
	case 0:
		return c.text("")
	case 1:
		return merged[0]
	case 2:
		return c.runtime("_append_text", merged...)
	}
	return c.runtime("_concat", record(kTuple, mapped(merged, c.asText)...))
}

func (c *compiler) fString(e *syntax.JoinedStr) *value {
	return c.concat(mapped(e.Values, func(part syntax.Expr) *value {
		f, ok := part.(*syntax.FormattedValue)
		if !ok {
			return c.expr(part)
		}
		v, spec := c.expr(f.Value), c.text("")
		if f.Spec != nil {
			spec = c.fString(f.Spec)
		}
		node, line := c.enter(f)
		text := c.format(c.converted(v, rune(f.Conversion)), spec)
		c.node, c.line = node, line
		return text
	}))
}

func (c *compiler) converted(v *value, conversion rune) *value {
	switch conversion {
	case 0:
		return v
	case 's':
		return c.runtime("builtin_str", v)
	case 'r':
		return c.runtime("builtin_repr", v)
	case 'a':
		return c.runtime("builtin_ascii", v)
	}
	c.decline("an unknown conversion in a template")
	return nil
}

// format is format(v, spec).
func (c *compiler) format(v, spec *value) *value {
	return c.splitBoth(v, spec, func(v, spec *value) *value {
		text, isConst := c.constText(spec)
		if isConst && text == "" {
			return c.runtime("builtin_str", v)
		}
		if parsed, err := pylib.ParseSpec(text, ""); isConst && err == nil {
			if done := c.formatSimply(v, parsed); done != nil {
				return done
			}
		}
		return c.special(v, "format", spec)
	})
}

// maxFixed is the most decimal places that the runtime formats by itself.
const maxFixed = 15

// formatSimply formats text, a decimal integer or a number with fixed places, or returns nil.
func (c *compiler) formatSimply(v *value, s pylib.Spec) *value {
	fill, align := ' ', s.Align
	if s.HasFill {
		fill = s.Fill
	} else if s.Zero {
		fill = '0'
	}
	groupsZeros := s.Group != 0 && fill == '0'
	if s.Alt || s.PlusZero || fill > 127 || groupsZeros {
		return nil
	}
	sign, group := integer(int64(s.Sign)), integer(int64(s.Group))
	if s.Sign == '-' {
		sign = integer(0)
	}
	if align == 0 && s.Zero && v.kind().isNumber() {
		align = '='
	}
	var text *value
	onlyPads := s.Sign == 0 && s.Group == 0 && s.Precision < 0 && align != '='
	switch k := v.kind(); {
	case k.isText() && (s.Type == 0 || s.Type == 's') && onlyPads:
		text, align = v, max(align, '<')
	case k.isInteger() && (s.Type == 0 || s.Type == 'd') && s.Precision < 0:
		text = c.runtime("_format_int", v, sign, group)
	case k.isNumber() && (s.Type == 'f' || s.Type == '%') && s.Precision <= maxFixed:
		x, places := plain(kFloat, c.asFloat(v)), int64(s.Precision)
		if places < 0 {
			places = 6
		}
		if s.Type == '%' {
			x = plain(kFloat, c.b.Binary(ir.FMul, x.word, ir.F(100)))
		}
		if text = c.runtime("_format_fixed", x, integer(places), sign, group); s.Type == '%' {
			text = c.concat([]*value{text, c.text("%")})
		}
	default:
		return nil
	}
	if s.Width == 0 {
		return text
	}
	return c.runtime("_align", text, integer(int64(s.Width)), integer(int64(fill)), integer(int64(align)))
}

func (c *compiler) template(v *value) string {
	text, ok := c.constText(v)
	if !ok {
		c.decline("a template that is not a constant")
	}
	return text
}

// formatMethod is template.format(…).
func (c *compiler) formatMethod(template *value, args arguments) *value {
	next, numbered := 0, false
	var expand func(string, int) *value
	expand = func(text string, depth int) *value {
		var parts []*value
		for _, f := range pylib.ParseTemplate(text) {
			if f.Err != nil || f.Present && depth > 1 {
				c.decline("a faulty template")
			}
			if parts = append(parts, c.text(f.Literal)); !f.Present {
				continue
			}
			var v *value
			at, err := strconv.ParseUint(f.Name, 10, 16)
			if numbered = numbered || err == nil; f.Name == "" {
				at, err, next = uint64(next), nil, next+1
			}
			if i := slices.Index(args.names, f.Name); i >= 0 {
				v = args.named[i]
			} else if err == nil && int(at) < len(args.positional) {
				v = args.positional[at]
			}
			if v == nil || numbered && next > 0 {
				c.decline("the field {%s} is not compiled", f.Name)
			}
			v = c.converted(v, f.Conversion)
			parts = append(parts, c.format(v, expand(f.Spec, depth+1)))
		}
		return c.concat(parts)
	}
	return expand(c.template(template), 0)
}

// percent is template % operand.
func (c *compiler) percent(template, operand *value) *value {
	values := []*value{operand}
	if operand.kind() == kTuple {
		values = operand.items
	}
	var parts []*value
	for _, d := range pylib.ParsePercent(c.template(template)) {
		if parts = append(parts, c.text(d.Literal)); d.Spec.Type == 0 && d.Err == nil {
			continue
		}
		takesOneValue := d.Err == nil && !d.HasKey && !d.StarWidth && !d.StarPrecision
		if !takesOneValue || len(values) == 0 || operand.kind() == kSeq {
			c.decline("this %% template is not compiled")
		}
		parts = append(parts, c.split(values[0], func(v *value) *value { return c.directive(d, v) }))
		values = values[1:]
	}
	if len(values) > 0 {
		c.decline("this %% template is not compiled")
	}
	return c.concat(parts)
}

func (c *compiler) directive(d pylib.Directive, v *value) *value {
	s := d.Spec
	switch {
	case strings.ContainsRune("sra", s.Type):
		v = c.converted(v, s.Type)
		if s.Type, s.Sign, s.Zero = 's', 0, false; s.Align == 0 {
			s.Align = '>'
		}
	case s.Type == 'i' || s.Type == 'u':
		s.Type = 'd'
	}
	return c.split(v, func(v *value) *value {
		if s.Type == 's' || v.kind().isNumber() {
			if text := c.formatSimply(v, s); text != nil {
				return text
			}
		}
		return c.runtime("_percent", v, integer(int64(c.hostObject(d))))
	})
}
