package spark

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/google/uuid"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// uploadBytes is the size at which uploaded rows go on in another request. The
// server takes 128 MB in one.
const uploadBytes = 16 << 20

// prepared is a query whose routines and inputs are on the server.
type prepared struct {
	session *session
	dialect *transpile.Dialect
	sql     string
	sent    bool // to be run
	// inline holds inputs that travel with the query, and views names those that were too large.
	inline      []any
	inlineBytes int
	views       []string
}

// relation returns a query that can read the inputs.
func (p *prepared) relation(sql string) fields {
	if len(p.inline) == 0 {
		return sqlRelation(sql)
	}
	return fields{"with_relations": fields{"root": sqlRelation(sql), "references": p.inline}}
}

// prepare uploads the inputs' rows only if withRows is set.
func (s *session) prepare(ctx context.Context, d *transpile.Dialect, q *transpile.Query, withRows bool) (*prepared, error) {
	for _, r := range q.Routines {
		if err := s.install(ctx, d, r); err != nil {
			return nil, err
		}
	}
	p := &prepared{session: s, dialect: d, sql: q.SQL}
	var renames []string
	for _, input := range q.Inputs {
		view, err := p.upload(ctx, input, withRows)
		if err != nil {
			p.close()
			return nil, err
		}
		renames = append(renames, d.Input(input), view)
	}
	// Queries that run at once share the session, and may give their inputs the same name.
	p.sql = strings.NewReplacer(renames...).Replace(p.sql)
	return p, nil
}

// upload returns the SQL that reads the input.
func (p *prepared) upload(ctx context.Context, input *plan.Local, withRows bool) (string, error) {
	schema := arrowtype.Schema(input.Columns)
	var data bytes.Buffer
	var parts []string
	writer := ipc.NewWriter(&data, ipc.WithSchema(schema))
	flush := func() error {
		if err := writer.Close(); err != nil {
			return err
		}
		view, err := p.addPart(ctx, bytes.Clone(data.Bytes()))
		parts = append(parts, view)
		data.Reset()
		writer = ipc.NewWriter(&data, ipc.WithSchema(schema))
		return err
	}
	if withRows {
		err := eachSlice(ctx, input, schema, func(slice arrow.RecordBatch) error {
			if data.Len() >= uploadBytes {
				if err := flush(); err != nil {
					return err
				}
			}
			return writer.Write(slice)
		})
		if err != nil {
			return "", err
		}
	}
	if err := flush(); err != nil || len(parts) == 1 {
		return strings.Join(parts, ""), err
	}
	return "(TABLE " + strings.Join(parts, " UNION ALL TABLE ") + ")", nil
}

// eachSlice reads the input in slices of about uploadBytes at most.
func eachSlice(ctx context.Context, input *plan.Local, schema *arrow.Schema, use func(arrow.RecordBatch) error) error {
	reader, err := input.Open(ctx)
	if err != nil {
		return err
	}
	defer reader.Release()
	for reader.Next() {
		batch := reader.RecordBatch()
		if err := vectors.CheckInput(batch, schema); err != nil {
			return fmt.Errorf("input %s: %w", input.Name, err)
		}
		var size uint64
		for _, column := range batch.Columns() {
			size += column.Data().SizeInBytes()
		}
		step := max(1, batch.NumRows()/int64(1+size/uploadBytes))
		for from := int64(0); from < batch.NumRows(); from += step {
			slice := batch.NewSlice(from, min(from+step, batch.NumRows()))
			err := use(relabel(schema, slice))
			slice.Release()
			if err != nil {
				return err
			}
		}
	}
	return reader.Err()
}

// addPart returns the name under which the query sees an Arrow stream.
func (p *prepared) addPart(ctx context.Context, data []byte) (string, error) {
	name, relation := "kodiak_input_"+strings.ReplaceAll(uuid.NewString(), "-", ""), fields{"local_relation.data": data}
	if p.inlineBytes+len(data) < uploadBytes {
		p.inline, p.inlineBytes = append(p.inline, fields{"subquery_alias": fields{"alias": name, "input": relation}}), p.inlineBytes+len(data)
		return name, nil
	}
	p.views = append(p.views, name)
	return name, p.session.run(ctx, fields{"command.create_dataframe_view": fields{"name": name, "input": relation}})
}

func (p *prepared) close() {
	for _, view := range p.views {
		p.session.cleanUp(func(ctx context.Context) {
			_ = p.session.run(ctx, fields{"root.catalog.drop_temp_view.view_name": view})
		})
	}
}
