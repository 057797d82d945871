package cells

import (
	"context"
	"fmt"
	"go/types"
	"io"
	"reflect"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/interp"
	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/jupyter"
	"github.com/kodiakframe/kodiak/frame"
)

// longestText is the most bytes of a value's plain form.
const longestText = 100_000

const displayName = "Display"

// display shows values in the middle of a cell.
func (s *Session) display(values ...any) error {
	values, err := interp.SplitError(values)
	if err != nil {
		return err
	}
	bundle, err := bundleOf(s.interp.Context(), interp.Result{Values: values})
	if s.flush(); bundle != nil {
		(*s.output.Load()).Display(bundle)
	}
	return err
}

// bundleOf returns the richest form that a value offers. Frames and charts
// have forms that take a context, so that an interrupt stops their query.
func bundleOf(ctx context.Context, result interp.Result) (jupyter.Bundle, error) {
	values := result.Values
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
		return plain(readable(result)), nil
	}
	if err != nil {
		return nil, err
	}
	return bundle, nil
}

// readable returns the value, or says what it is if Go would print only addresses.
func readable(result interp.Result) any {
	switch result.Values[0].(type) {
	case fmt.Stringer, error, nil:
		return result.Values[0]
	case frame.Expr:
		return "frame.Expr: an expression, which has values only in a step of a frame, such as Select or Filter"
	case *frame.Groups:
		return "*frame.Groups: the groups of a GroupBy; Agg gives a frame with a row for each"
	}
	v := reflect.ValueOf(result.Values[0])
	if f, ok := result.Object.(*types.Func); ok {
		declaration, _ := documentation(f)
		return declaration
	} else if v.Kind() == reflect.Func && !v.IsNil() || isOpaque(v.Type()) {
		return v.Type().String()
	}
	return v.Interface()
}

// isOpaque reports whether t is one of Kodiak's that shows none of its fields.
func isOpaque(t reflect.Type) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.Kind() == reflect.Struct && strings.HasPrefix(t.PkgPath(), module) &&
		!slices.ContainsFunc(reflect.VisibleFields(t), reflect.StructField.IsExported)
}

func plain(values ...any) jupyter.Bundle {
	text := strings.TrimSuffix(fmt.Sprintln(values...), "\n")
	if len(text) > longestText {
		text = strings.ToValidUTF8(text[:longestText], "") + "…"
	}
	return jupyter.Bundle{"text/plain": text}
}
