package jupyter

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync/atomic"
	"unicode/utf8"

	"github.com/go-zeromq/zmq4"
)

func (s *Server) answer(ctx context.Context, socket zmq4.Socket, queue <-chan *message) {
	toAbort := 0 // of the requests that were waiting when a cell failed
	for {
		var m *message
		select {
		case m = <-queue:
		case <-ctx.Done():
			return
		}
		s.publish(m, "status", fields{"execution_state": "busy"})
		reply := fields{"status": "aborted"}
		if toAbort == 0 || m.kind != "execute_request" {
			reply = s.handle(ctx, m)
		}
		toAbort = max(0, toAbort-1)
		if reply["status"] == "error" && m.kind == "execute_request" && m.stopsOnError() {
			toAbort = len(queue)
		}
		if reply != nil {
			s.send(socket, m.identities, m, strings.TrimSuffix(m.kind, "request")+"reply", reply)
		}
		s.publish(m, "status", fields{"execution_state": "idle"})
		if m.kind == "shutdown_request" {
			s.stop()
		}
	}
}

// handle returns the reply to a request, or nil for a message that takes none.
func (s *Server) handle(ctx context.Context, m *message) (reply fields) {
	defer func() {
		if p := recover(); p != nil { // the notebook's state is worth more than one answer
			reply = fields{"status": "error", "ename": "Error", "evalue": fmt.Sprint("internal error: ", p), "traceback": []string{}}
		}
	}()
	reply = fields{"status": "ok"}
	switch m.kind {
	case "execute_request":
		return s.execute(ctx, m)
	case "kernel_info_request":
		reply["protocol_version"] = protocolVersion
		maps.Copy(reply, s.Info)
	case "complete_request":
		before, after := m.aroundCursor()
		matches, start := s.Interpreter.Complete(ctx, before, after)
		reply["matches"], reply["metadata"] = append([]string{}, matches...), fields{}
		reply["cursor_start"], reply["cursor_end"] = utf8.RuneCountInString(before[:start]), utf8.RuneCountInString(before)
	case "is_complete_request":
		if reply["status"] = "complete"; !s.Interpreter.IsComplete(m.content.Code) {
			reply["status"], reply["indent"] = "incomplete", "\t"
		}
	case "inspect_request":
		reply["found"], reply["data"], reply["metadata"] = false, fields{}, fields{}
		if text := s.Interpreter.Inspect(m.aroundCursor()); text != "" {
			reply["found"], reply["data"] = true, fields{"text/plain": text}
		}
	case "history_request":
		reply["history"] = []any{}
	case "comm_info_request":
		reply["comms"] = fields{}
	case "interrupt_request":
		s.Interrupt()
	case "shutdown_request":
		s.Interrupt()
		reply["restart"] = m.content.Restart
	default:
		return nil
	}
	return reply
}

func (s *Server) execute(ctx context.Context, m *message) fields {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s.mu.Lock()
	s.interrupt = cancel
	if !m.content.Silent && (m.content.StoreHistory == nil || *m.content.StoreHistory) {
		s.count++
	}
	count := s.count
	s.mu.Unlock()
	out := &cellOutput{server: s, request: m}
	out.publish("execute_input", fields{"code": m.content.Code, "execution_count": count})
	value, err := s.Interpreter.Execute(ctx, count, m.content.Code, out)
	if err != nil {
		name := "Error"
		if errors.Is(err, context.Canceled) {
			name = "Interrupted"
		}
		failure := fields{"ename": name, "evalue": err.Error(), "traceback": strings.Split(err.Error(), "\n")}
		out.publish("error", failure)
		failure["status"], failure["execution_count"] = "error", count
		return failure
	}
	if value != nil {
		out.publish("execute_result", fields{"execution_count": count, "data": value, "metadata": fields{}})
	}
	return fields{"status": "ok", "execution_count": count, "user_expressions": fields{}, "payload": []any{}}
}

type cellOutput struct {
	server   *Server
	request  *message
	statusID atomic.Pointer[string]
}

func (o *cellOutput) publish(kind string, content fields) {
	if !o.request.content.Silent {
		o.server.publish(o.request, kind, content)
	}
}

func (o *cellOutput) Stream(name, text string) {
	o.publish("stream", fields{"name": name, "text": text})
}

func (o *cellOutput) Display(value Bundle) {
	o.publish("display_data", fields{"data": value, "metadata": fields{}, "transient": fields{}})
}

func (o *cellOutput) Status(text string) {
	kind, id := "update_display_data", rand.Text()
	if o.statusID.CompareAndSwap(nil, &id) {
		kind = "display_data"
	}
	value := Bundle{}
	if text != "" {
		value["text/plain"] = text
	}
	o.publish(kind, fields{"data": value, "metadata": fields{}, "transient": fields{"display_id": *o.statusID.Load()}})
}
