package cells

import (
	"context"
	"fmt"
	"io"
	"reflect"
	"strings"

	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/jupyter"
)

// longestText is the most bytes of a value's plain form.
const longestText = 100_000

// display shows values in the middle of a cell.
func (s *Session) display(values ...any) error {
	values, err := withoutError(values)
	if err != nil {
		return err
	}
	bundle, err := bundleOf(&s.background, values)
	if s.flush(); bundle != nil {
		(*s.output.Load()).Display(bundle)
	}
	return err
}

// bundleOf returns the richest form that a value offers. Frames and charts
// have forms that take a context, so that an interrupt stops their query.
func bundleOf(ctx context.Context, values []any) (jupyter.Bundle, error) {
	if len(values) == 0 {
		return nil, nil
	}
	if v := reflect.ValueOf(values[0]); len(values) > 1 || v.Kind() == reflect.Pointer && v.IsNil() {
		return plain(values...), nil
	}
	var text strings.Builder
	var err error
	bundle := jupyter.Bundle{"text/plain": fmt.Sprintf("%T", values[0])}
	switch v := values[0].(type) {
	case interface {
		WriteHTML(context.Context, io.Writer, int) error
	}:
		err = v.WriteHTML(ctx, &text, 0)
		bundle["text/html"] = text.String()
	case interface {
		Write(context.Context, io.Writer, string) error
	}:
		err = v.Write(ctx, &text, "svg")
		bundle["image/svg+xml"] = text.String()
	case interface{ HTML() string }:
		bundle["text/html"] = v.HTML()
	case interface{ SVG() string }:
		bundle["image/svg+xml"] = v.SVG()
	case interface{ PNG() []byte }:
		bundle["image/png"] = v.PNG()
	case interface{ Markdown() string }:
		bundle["text/markdown"] = v.Markdown()
	default:
		return plain(v), nil
	}
	if err != nil {
		return nil, err
	}
	return bundle, nil
}

func plain(values ...any) jupyter.Bundle {
	text := strings.TrimSuffix(fmt.Sprintln(values...), "\n")
	if len(text) > longestText {
		text = strings.ToValidUTF8(text[:longestText], "") + "…"
	}
	return jupyter.Bundle{"text/plain": text}
}
