package spark

import (
	"bytes"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"path"
	"regexp"

	"github.com/apache/arrow-go/v18/arrow/ipc"
	"google.golang.org/grpc"

	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/run/routinename"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

//go:embed kodiak_worker.py
var workerModule []byte

const (
	scalarArrowUDF = 250 // PySpark's SQL_SCALAR_ARROW_UDF
	artifactChunk  = 1 << 20
)

// install registers a routine in the session, unless the same one is there.
func (s *session) install(ctx context.Context, d *transpile.Dialect, r *plan.Routine) error {
	if r.Language != plan.ArrowPython {
		return fmt.Errorf("%s: Spark runs no %s routines", r.Name, r.Language)
	}
	select {
	case s.installing <- struct{}{}:
		defer func() { <-s.installing }()
	case <-ctx.Done():
		return stream.Cause(ctx)
	}
	if s.python == "" {
		if err := s.findPython(ctx, d); err != nil {
			return fmt.Errorf("%s needs Python with pyarrow on Spark's executors: %w", r.Name, err)
		}
	}
	name := routinename.OnSpark(r)
	if s.installed[name] {
		return nil
	}
	err := s.register(ctx, d, name, r, s.python)
	s.installed[name] = err == nil
	return err
}

var likelyPython = "3.11"

var workerVersion = regexp.MustCompile(`different version:? \(?(\d+)[., ]+(\d+)`)

// findPython learns the workers' version, which every function must state. A
// worker that is told the wrong one gives the right one in its error.
func (s *session) findPython(ctx context.Context, d *transpile.Dialect) error {
	if err := s.addArtifact(ctx, "pyfiles/kodiak_worker.py", workerModule); err != nil {
		return err
	}
	probe := &plan.Routine{Result: plan.Of(plan.Int32), Body: "def run(files, column):\n    return column\n"}
	version := likelyPython
	if err := s.register(ctx, d, "kodiak_probe", probe, version); err != nil {
		return err
	}
	err := s.run(ctx, fields{"root": sqlRelation("SELECT kodiak_probe(0)")})
	if e := (*Error)(nil); errors.As(err, &e) {
		if found := workerVersion.FindStringSubmatch(e.Message); found != nil {
			version, err = found[1]+"."+found[2], nil
		}
	}
	if err == nil {
		s.python = version
	}
	return err
}

// workerSpec is what kodiak_worker.py is told of a routine.
type workerSpec struct {
	Module string            `json:"module"`
	Files  map[string]string `json:"files"`
	Schema string            `json:"schema"` // of the result, in Arrow's format, as hexadecimal
}

func (s *session) register(ctx context.Context, d *transpile.Dialect, name string, r *plan.Routine, python string) (err error) {
	spec := workerSpec{Files: map[string]string{}}
	if spec.Module, err = s.ship(ctx, ".py", []byte(r.Body)); err != nil {
		return err
	}
	for file, content := range r.Files {
		if spec.Files[file], err = s.ship(ctx, plainExtension.FindString(path.Ext(file)), content); err != nil {
			return err
		}
	}
	result := plan.Schema{{Name: "value", Type: r.Result}, {Name: "error", Type: plan.Of(plan.String)}}
	var schema bytes.Buffer
	if err := ipc.NewWriter(&schema, ipc.WithSchema(arrowtype.Schema(result))).Close(); err != nil {
		return err
	}
	spec.Schema = hex.EncodeToString(schema.Bytes())
	typeName, err := d.TypeName(plan.StructOf(result))
	if err != nil {
		return err
	}
	parsed, err := s.call(ctx, "AnalyzePlan", fields{"ddl_parse.ddl_string": typeName})
	if err != nil {
		return err
	}
	encoded, err := json.Marshal(spec)
	if err != nil {
		return err
	}
	// A pickle, in its text protocol, of the call kodiak_worker.command("…").
	command := fmt.Appendf(nil, "ckodiak_worker\ncommand\n(V%x\ntR.", encoded)
	return s.run(ctx, fields{"command.register_function": fields{
		"function_name": name, "deterministic": true,
		"python_udf": fields{
			"output_type": parsed.child("ddl_parse.parsed"), "eval_type": int32(scalarArrowUDF), "command": command, "python_ver": python,
		},
	}})
}

var plainExtension = regexp.MustCompile(`^\.\w{1,16}$`)

// ship makes content a file on every executor, and returns its name there.
func (s *session) ship(ctx context.Context, extension string, content []byte) (string, error) {
	name := fmt.Sprintf("kodiak_%.16x%s", sha256.Sum256(content), extension)
	return name, s.addArtifact(ctx, "files/"+name, content)
}

func (s *session) addArtifact(ctx context.Context, name string, content []byte) error {
	if s.installed[name] {
		return nil
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	upload, err := s.conn.NewStream(s.withHeaders(ctx), &grpc.StreamDesc{ClientStreams: true}, service+"AddArtifacts")
	if err != nil {
		return s.rpcError(ctx, err)
	}
	chunks := max(1, (len(content)+artifactChunk-1)/artifactChunk)
	for i := 0; i < chunks && err == nil; i++ {
		data := content[i*artifactChunk : min((i+1)*artifactChunk, len(content))]
		chunk := fields{"data": data, "crc": int64(crc32.ChecksumIEEE(data))}
		body := fields{"chunk": chunk}
		if chunks == 1 {
			body = fields{"batch.artifacts": []any{fields{"name": name, "data": chunk}}}
		} else if i == 0 {
			body = fields{"begin_chunk": fields{"name": name, "total_bytes": int64(len(content)), "num_chunks": int64(chunks), "initial_chunk": chunk}}
		}
		err = upload.SendMsg(s.request("AddArtifacts", body).proto())
	}
	response := newMessage("AddArtifactsResponse")
	if err == nil || errors.Is(err, io.EOF) { // after EOF the receive says why
		_ = upload.CloseSend()
		err = upload.RecvMsg(response.proto())
	}
	if err != nil {
		return s.rpcError(ctx, err)
	}
	for _, summary := range response.children("artifacts") {
		if !summary.get("is_crc_successful").Bool() {
			return fmt.Errorf("%s was damaged on its way to Spark", name)
		}
	}
	s.installed[name] = true
	return nil
}
