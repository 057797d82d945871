package files

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/run/storage"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
	"github.com/kodiakframe/kodiak/internal/source/files/jsonrows"
	"github.com/kodiakframe/kodiak/internal/source/files/xlsx"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// WriteOptions adjust [Write].
type WriteOptions struct {
	Format, Sheet           string
	Separator               rune
	NoHeader, GuardFormulas bool
}

func (o WriteOptions) formatOf(path string) (format Format, compression string, err error) {
	extension, compression := input.SplitExtensions(path)
	if format, err = parseFormat(cmp.Or(o.Format, extension)); err != nil {
		return "", "", err
	}
	isDelimited := format == CSV || format == TSV
	switch {
	case compression != "" && (format == Parquet || format == XLSX):
		err = fmt.Errorf("%s has its own compression; leave out the last extension", format)
	case compression != "" && compression != "gzip" && compression != "zstd":
		err = fmt.Errorf("%s can be read but not written; use .gz or .zst", compression)
	case !isDelimited && (o.Separator != 0 || o.NoHeader):
		err = fmt.Errorf("Separator and NoHeader are for CSV, not %s", format) //nolint:staticcheck // the names of options
	case format != XLSX && o.Sheet != "":
		err = fmt.Errorf("a sheet is for xlsx, not %s", format)
	case o.Separator < 0 || o.Separator >= utf8.RuneSelf || strings.ContainsRune("\"\r\n\\", o.Separator):
		err = fmt.Errorf("%q cannot be the separator", o.Separator)
	}
	return format, compression, err
}

// Write writes a frame's final plan to a file.
func Write(ctx context.Context, s *session.Session, rel plan.Rel, path string, o WriteOptions) error {
	format, compression, err := o.formatOf(path)
	if err != nil {
		return err
	}
	return WriteAtomically(ctx, path, func(f *os.File) error {
		if format == CSV || format == TSV || format == Parquet {
			return copyTo(ctx, s, rel, f.Name(), format, compression, o)
		}
		rows, err := s.Run(ctx, rel)
		if err != nil {
			return err
		}
		defer rows.Release()
		return compressed(f, compression, func(w io.Writer) error {
			if format == XLSX {
				return xlsx.Write(w, rel.Schema(), rows, o.Sheet)
			}
			return jsonrows.Write(w, rel.Schema(), rows, format == JSON)
		})
	})
}

func compressed(f *os.File, compression string, write func(io.Writer) error) (err error) {
	buffer := bufio.NewWriterSize(f, 1<<16)
	var packer io.WriteCloser
	switch compression {
	case "":
		return cmp.Or(write(buffer), buffer.Flush())
	case "gzip":
		packer = gzip.NewWriter(buffer)
	default:
		if packer, err = zstd.NewWriter(buffer); err != nil {
			return err
		}
	}
	return cmp.Or(write(packer), packer.Close(), buffer.Flush())
}

// copyTo has the embedded engine write the file, on all its threads.
func copyTo(ctx context.Context, s *session.Session, rel plan.Rel, path string, format Format, compression string, o WriteOptions) error {
	embedded, err := s.Embedded(ctx)
	if err != nil {
		return err
	}
	if rel, err = streamedTo(ctx, s, embedded, rel); err != nil {
		return err
	}
	options := []plan.Option{{Name: "use_tmp_file", Value: false}}
	exprs := plan.Pass(rel.Schema())
	var metadata map[string]string
	if format == Parquet {
		options = append(options, plan.Option{Name: "format", Value: "parquet"})
		exprs, metadata = forParquet(rel.Schema())
	} else {
		options = append(options,
			plan.Option{Name: "format", Value: "csv"}, plan.Option{Name: "header", Value: !o.NoHeader},
			plan.Option{Name: "delimiter", Value: string(cmp.Or(o.Separator, map[Format]rune{CSV: ',', TSV: '\t'}[format]))},
			plan.Option{Name: "compression", Value: cmp.Or(compression, "none")})
	}
	for i, n := range exprs {
		if n.Name == "" || strings.Contains(n.Name, "\x00") {
			return errors.New("a column's name is empty or holds a NUL; rename it")
		}
		if o.GuardFormulas && format != Parquet {
			exprs[i] = guarded(n)
		}
	}
	if padded := paddedNames(exprs); padded != nil && format != Parquet {
		options = append(options, plan.Option{Name: "force_quote", Value: padded})
	}
	c, err := s.Compile(ctx, session.Reproject(rel, exprs), embedded)
	if err != nil {
		return err
	}
	statement, err := storage.CopyToFile(embedded.Dialect(), c.Query, path, options, metadata)
	if err != nil {
		return err
	}
	return embedded.Exec(ctx, statement)
}

// paddedNames returns the names that start or end with a space. Without quotes, they would pass for a padded header.
func paddedNames(columns []plan.Named) (names []string) {
	for _, c := range columns {
		if strings.TrimSpace(c.Name) != c.Name {
			names = append(names, c.Name)
		}
	}
	return names
}

// streamedTo leaves all the work of a plan on the server that it reads, and streams just the result.
func streamedTo(ctx context.Context, s *session.Session, embedded engine.Engine, rel plan.Rel) (plan.Rel, error) {
	readsServer := false
	plan.WalkRel(rel, func(r plan.Rel) {
		home, _ := plan.HomeOf(r)
		readsServer = readsServer || home != nil && home != plan.Home(embedded)
	})
	if !readsServer {
		return rel, nil
	}
	c, err := s.Compile(ctx, rel, nil)
	if err != nil || c.Engine == embedded {
		return rel, err
	}
	return &plan.Local{Columns: rel.Schema(), Rows: -1, Open: func(ctx context.Context) (array.RecordReader, error) {
		return c.Engine.Query(ctx, c.Query)
	}}, nil
}

// formulaStarts are the characters that make a spreadsheet run a cell.
const formulaStarts = "=+-@\t\r"

func guarded(n plan.Named) plan.Named {
	if strings.ContainsRune(formulaStarts, rune(n.Name[0])) {
		n.Name = "'" + n.Name
	}
	if kind := n.Expr.Type().Kind; kind != plan.String && kind != plan.Other && kind != plan.Bytes {
		return n
	}
	text := plan.Of(plan.String)
	value := plan.Convert(n.Expr, text)
	starts := []plan.Expr{plan.Apply(plan.OpSubstring, text, value, plan.Const(plan.Int64, int64(0)), plan.Const(plan.Int64, int64(1)))}
	for _, start := range formulaStarts {
		starts = append(starts, plan.Const(plan.String, string(start)))
	}
	n.Expr = plan.If(plan.Apply(plan.OpIn, plan.Of(plan.Bool), starts...), plan.Apply(plan.OpConcat, text, plan.Const(plan.String, "'"), value), value)
	return n
}
