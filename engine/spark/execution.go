package spark

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/google/uuid"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// execution is a running plan. It is of the reattachable kind: only then does
// the server wait for a slow reader, and mark the end of a complete result.
type execution struct {
	session *session
	ctx     context.Context
	cancel  context.CancelFunc
	id      string

	responses    grpc.ClientStream
	attached     int // how many streams there have been
	lastResponse string
	complete     bool
}

func (s *session) execute(ctx context.Context, plan fields) (*execution, error) {
	x := &execution{session: s, id: uuid.NewString()}
	x.ctx, x.cancel = context.WithCancel(ctx)
	err := x.attach("ExecutePlan", fields{"plan": plan, "request_options": []any{fields{"reattach_options.reattachable": true}}})
	if err != nil {
		x.close()
		return nil, err
	}
	return x, nil
}

func (x *execution) attach(method string, body fields) (err error) {
	s := x.session
	x.attached++
	body["operation_id"] = x.id
	x.responses, err = s.conn.NewStream(s.withHeaders(x.ctx), &grpc.StreamDesc{ServerStreams: true}, service+method)
	if err == nil {
		err = x.responses.SendMsg(s.request(method, body).proto())
	}
	if errors.Is(err, io.EOF) { // the next receive says why
		return nil
	}
	return s.rpcError(x.ctx, err)
}

// next returns the next Arrow stream of rows, or io.EOF once the plan is complete.
func (x *execution) next() ([]byte, error) {
	for !x.complete {
		response := newMessage("ExecutePlanResponse")
		err := x.responses.RecvMsg(response.proto())
		if errors.Is(err, io.EOF) { // the server ends a stream every so often
			from := fields{}
			if x.lastResponse != "" {
				from["last_response_id"] = x.lastResponse
			}
			if err := x.attach("ReattachExecute", from); err != nil {
				return nil, err
			}
			continue
		}
		if err = x.session.rpcError(x.ctx, err); x.attached > 1 && hasClass(err, sessionGone) {
			return nil, errors.New("the Spark session ended while the query ran") // so it must not be run again
		} else if err != nil {
			return nil, err
		}
		x.lastResponse, x.complete = response.text("response_id"), response.has("result_complete")
		if response.has("arrow_batch") {
			return response.get("arrow_batch.data").Bytes(), nil
		}
	}
	return nil, io.EOF
}

// close stops the plan's jobs if they are still running.
func (x *execution) close() {
	unanswered := x.ctx.Err() != nil && x.lastResponse == ""
	x.cancel()
	x.session.cleanUp(func(ctx context.Context) {
		// The server may take the interrupt before the plan, which would then run on.
		for tries := 1; !x.complete && !x.interrupt(ctx) && unanswered && tries < 4; tries++ {
			time.Sleep(200 * time.Millisecond)
		}
		_, _ = x.session.call(ctx, "ReleaseExecute", fields{"operation_id": x.id, "release_all": fields{}})
	})
}

// interrupt reports whether the server found the plan running.
func (x *execution) interrupt(ctx context.Context) bool {
	response, err := x.session.call(ctx, "Interrupt", fields{"interrupt_type": protoreflect.Name("INTERRUPT_TYPE_OPERATION_ID"), "operation_id": x.id})
	return err == nil && response.has("interrupted_ids")
}

// run executes a plan and discards its rows.
func (s *session) run(ctx context.Context, plan fields) error {
	x, err := s.execute(ctx, plan)
	if err != nil {
		return err
	}
	defer x.close()
	for {
		if _, err := x.next(); err == io.EOF { //nolint:errorlint // an error that wraps EOF is a dropped connection
			return nil
		} else if err != nil {
			return err
		}
	}
}

func sqlRelation(text string) fields { return fields{"sql.query": text} }
