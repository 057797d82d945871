package pool

import (
	"bufio"
	"context"
	"io"
	"math"
	"os"
	"slices"

	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// spoolInputs reads the statements' inputs into temporary files.
func (l *Lease) spoolInputs() error {
	l.Queries = slices.Clone(l.Queries)
	for i, original := range l.Queries {
		q := *original
		q.Inputs, l.Queries[i] = slices.Clone(q.Inputs), &q
		for j, input := range q.Inputs {
			var err error
			if q.Inputs[j], err = l.spool(*input); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *Lease) spool(input plan.Local) (*plan.Local, error) {
	file, err := os.CreateTemp("", "kodiak-input-")
	if err != nil {
		return nil, err
	}
	unlinked := os.Remove(file.Name()) == nil
	l.undo = append(l.undo, func() {
		if _ = file.Close(); !unlinked {
			_ = os.Remove(file.Name())
		}
	})
	reader, err := input.Open(l.Ctx)
	if err != nil {
		return nil, err
	}
	defer reader.Release()
	buffered := bufio.NewWriter(file)
	writer := ipc.NewWriter(buffered, ipc.WithSchema(reader.Schema()))
	for input.Rows = 0; l.Ctx.Err() == nil && reader.Next(); input.Rows += reader.RecordBatch().NumRows() {
		if err := writer.Write(reader.RecordBatch()); err != nil {
			return nil, err
		}
	}
	for _, finish := range []func() error{l.Ctx.Err, reader.Err, writer.Close, buffered.Flush} {
		if err := finish(); err != nil {
			return nil, err
		}
	}
	input.Open = func(context.Context) (array.RecordReader, error) {
		return ipc.NewReader(bufio.NewReader(io.NewSectionReader(file, 0, math.MaxInt64)))
	}
	return &input, nil
}
