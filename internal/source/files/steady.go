package files

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/run/holdback"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// readSteadily is [Reader.read] for files that must keep their stamps, both
// while they are checked and whenever the reading's rows are read.
func (r *Reader) readSteadily(ctx context.Context, found listing, stamps []stamp, o *Options) (*Reading, error) {
	if err := settle(ctx, stamps); err != nil {
		return nil, err
	}
	reading, err := r.read(ctx, found, o)
	if err = cmp.Or(unchanged(stamps), err); err != nil {
		return nil, err
	}
	byPath := map[string]stamp{}
	for _, s := range stamps {
		byPath[escapePattern(s.path)] = s
	}
	plan.WalkRel(reading.Rel, func(r plan.Rel) {
		switch source := r.(type) {
		case *plan.Local:
			watchLocal(source, stamps)
		case *plan.File:
			own := make([]stamp, len(source.Paths))
			for i, path := range source.Paths {
				own[i] = byPath[path]
			}
			source.Unchanged = func() error { return unchanged(own) }
		}
	})
	return reading, nil
}

func watchLocal(source *plan.Local, stamps []stamp) {
	open, check := source.Open, func() error { return unchanged(stamps) }
	source.Open = func(ctx context.Context) (array.RecordReader, error) {
		rows, err := open(ctx)
		if err != nil {
			return nil, cmp.Or(check(), err)
		}
		return &steadyReader{RecordReader: rows, fetch: holdback.Checked(func() (arrow.RecordBatch, error) {
			if !rows.Next() {
				return nil, cmp.Or(rows.Err(), io.EOF)
			}
			rows.RecordBatch().Retain() // and left to the collector
			return rows.RecordBatch(), nil
		}, len(stamps), check)}, nil
	}
}

// steadyReader gives another reader's batches as fetch lets them through.
type steadyReader struct {
	array.RecordReader
	fetch holdback.Fetch
	batch arrow.RecordBatch
	end   error
}

func (r *steadyReader) RecordBatch() arrow.RecordBatch { return r.batch }
func (r *steadyReader) Record() arrow.RecordBatch      { return r.batch }

func (r *steadyReader) Next() bool {
	r.batch, r.end = r.fetch()
	return r.end == nil
}

func (r *steadyReader) Err() error {
	if r.end == io.EOF { //nolint:errorlint // an error that wraps EOF is a file cut short
		return nil
	}
	return r.end
}

// retried calls resolve again if a file changed under it, as one that is replaced now and then will hold still next time.
func retried(resolve func() (*Reading, error)) (reading *Reading, err error) {
	const tries = 3
	for range tries {
		if reading, err = resolve(); !errors.Is(err, errChanged) {
			break
		}
	}
	return reading, err
}
