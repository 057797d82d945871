package cli

import (
	"bufio"
	"context"
	"errors"
	"io"
	"math"
	"syscall"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/spf13/cobra"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/column/layout"
	"github.com/kodiakframe/kodiak/internal/sql/statement"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

const (
	allRows = math.MaxInt
	// terminalRows is the default limit of a table on a terminal.
	terminalRows = 200
	// pageRows bounds the rows that are held in order to align them.
	pageRows = 10_000
)

var errPipeClosed = errors.New("nothing reads the output")

// output prints results as the flags say.
type output struct {
	format         string
	limit          uint
	stdout, stderr io.Writer
}

func (o *output) addFlags(cmd *cobra.Command, format string) {
	o.format = format
	addChoice(cmd, &o.format, "format", "how rows are printed", "table", "csv", "json")
	cmd.Flags().UintVar(&o.limit, "limit", 0, "print at most this many rows")
}

// start settles the defaults that depend on where the output goes.
func (o *output) start(cmd *cobra.Command) {
	o.stdout, o.stderr = cmd.OutOrStdout(), cmd.ErrOrStderr()
	if o.format == "" {
		if o.format = "csv"; isTerminal(o.stdout) {
			o.format = "table"
		}
	}
	if !cmd.Flags().Changed("limit") || o.limit > allRows {
		if o.limit = allRows; o.format == "table" && isTerminal(o.stdout) {
			o.limit = terminalRows
		}
	}
}

// printer writes one result.
type printer interface {
	rows(batch arrow.RecordBatch) error
	// end is told whether rows were left out.
	end(more bool) error
}

func (o *output) printer(w *bufio.Writer, schema plan.Schema) printer {
	switch {
	case o.format == "json":
		return jsonPrinter{w, statement.DistinctNames(schema)}
	case o.format == "csv":
		return newCSVPrinter(w, schema, isTerminal(o.stdout))
	case len(schema) == 1 && schema[0].Name == statement.ExplainColumn:
		return linePrinter{w}
	}
	return &tablePrinter{w: w, schema: schema, width: layout.Width(o.stdout), page: layout.New(schema)}
}

func (o *output) printFrame(ctx context.Context, df *frame.DataFrame) error {
	if o.limit < allRows {
		df = df.Limit(int(o.limit) + 1)
	}
	return o.print(ctx, df.Batches)
}

// print streams the rows of a query, and shows its progress while it gives none to the terminal.
func (o *output) print(ctx context.Context, query func(context.Context) (array.RecordReader, error)) error {
	ctx, bar := showProgress(ctx, o.stderr)
	defer bar.stop()
	reader, err := query(ctx)
	if err != nil {
		return err
	}
	defer reader.Release()
	schema, err := arrowtype.PlanSchema(reader.Schema())
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(sink{o.stdout, bar}, 64<<10)
	p, limit := o.printer(w, schema), int(o.limit)
	if _, whole := p.(linePrinter); whole {
		limit = allRows
	}
	rows, more := 0, false
	for !more && reader.Next() {
		if len(schema) == 0 { // PostgreSQL has rows with no columns
			continue
		}
		batch := reader.RecordBatch()
		n := min(int(batch.NumRows()), limit-rows)
		shown := batch.NewSlice(0, int64(n))
		err := p.rows(shown)
		if shown.Release(); err != nil {
			return err
		}
		rows, more = rows+n, n < int(batch.NumRows())
	}
	if err := reader.Err(); err != nil || len(schema) == 0 {
		if rows > 0 {
			_ = w.Flush() // so that the output ends with a whole row
		}
		return err
	}
	if err := p.end(more); err != nil {
		return err
	}
	return w.Flush()
}

// sink is standard output. It takes the progress bar off a terminal that they share.
type sink struct {
	w   io.Writer
	bar *progressBar
}

func (s sink) Write(b []byte) (int, error) {
	if isTerminal(s.w) {
		s.bar.stop()
	}
	n, err := s.w.Write(b)
	if errors.Is(err, syscall.EPIPE) {
		err = errPipeClosed
	}
	return n, err
}
