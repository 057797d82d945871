package spark

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/kodiakframe/kodiak/engine/internal/stream"
)

// Error is a failure that Spark reported. Reach it with errors.As.
type Error struct {
	// Class is Spark's error class, such as "TABLE_OR_VIEW_NOT_FOUND", or "".
	Class string
	// SQLState is the five-character SQLSTATE, or "".
	SQLState string
	// Message is all that Spark said, which may run to many lines.
	Message string

	rpc error
}

var (
	pythonException = regexp.MustCompile(`(?m)^[\w.]*(Error|Exception)\b.*`)
	stateSuffix     = regexp.MustCompile(` SQLSTATE: \w{5}.*`)
)

// Error returns the line of the message that says what went wrong.
func (e *Error) Error() string {
	line, _, _ := strings.Cut(strings.TrimSpace(e.Message), "\n")
	line = stateSuffix.ReplaceAllString(line, "")
	if raised, ok := strings.CutPrefix(line, "[USER_RAISED_EXCEPTION] "); ok {
		return raised
	}
	if _, traceback, ok := strings.Cut(e.Message, "Traceback (most recent call last)"); ok {
		if found := pythonException.FindAllString(traceback, -1); found != nil {
			return "Spark's Python worker: " + found[len(found)-1]
		}
	}
	return "Spark: " + line
}

// Unwrap returns the gRPC status.
func (e *Error) Unwrap() error { return e.rpc }

// rpcError turns the failure of a call into one for the user.
func (s *session) rpcError(ctx context.Context, err error) error {
	if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) <= 0 {
		<-ctx.Done() // gRPC keeps a timer of its own, which may fire first
	}
	st, ok := status.FromError(err)
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return stream.Cause(ctx)
	case !ok:
		return err
	case st.Code() == codes.Unavailable:
		return fmt.Errorf("cannot reach Spark at %s: %w", s.address.hostPort, &transportError{st})
	case st.Code() == codes.Unauthenticated:
		return fmt.Errorf("the token for Spark at %s is missing or wrong: %w", s.address.hostPort, &transportError{st})
	}
	e := &Error{Message: st.Message(), rpc: err}
	if s.address.token != "" {
		e.Message = strings.ReplaceAll(e.Message, s.address.token, "…")
	}
	for _, detail := range st.Details() {
		if info, ok := detail.(*errdetails.ErrorInfo); ok {
			e.Class, e.SQLState = info.GetMetadata()["errorClass"], info.GetMetadata()["sqlState"]
			e.Message = cmp.Or(e.Message, info.GetReason()) // a StackOverflowError has only its Java class
		}
	}
	return e
}

// transportError shows a status without gRPC's wrapping.
type transportError struct{ status *status.Status }

func (e *transportError) Error() string {
	text := strings.TrimPrefix(e.status.Message(), "connection error: desc = ")
	return strings.TrimPrefix(strings.Trim(text, `"`), "transport: ")
}

func (e *transportError) Unwrap() error { return e.status.Err() }

// sessionGone starts the classes of errors for a session that the server no longer has.
const sessionGone = "INVALID_HANDLE.SESSION_"

// hasClass reports whether err is from Spark, in a class that starts with prefix.
func hasClass(err error, prefix string) bool {
	var e *Error
	return errors.As(err, &e) && strings.HasPrefix(e.Class, prefix)
}
