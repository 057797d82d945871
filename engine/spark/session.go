package spark

import (
	"context"
	"fmt"
	"maps"
	"net"
	"sync"
	"time"

	"github.com/google/uuid"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
)

// fixedSettings keep the server's own configuration from changing an answer.
var fixedSettings = map[string]string{
	"spark.sql.ansi.enabled":                         "true",
	"spark.sql.ansi.doubleQuotedIdentifiers":         "false",
	"spark.sql.ansi.enforceReservedKeywords":         "false",
	"spark.sql.caseSensitive":                        "false",
	"spark.sql.decimalOperations.allowPrecisionLoss": "false",
	"spark.sql.execution.arrow.useLargeVarTypes":     "false",
	"spark.sql.legacy.statisticalAggregate":          "false",
	"spark.sql.legacy.timeParserPolicy":              "CORRECTED",
	"spark.sql.parser.escapedStringLiterals":         "false",
	"spark.sql.parser.quotedRegexColumnNames":        "false",
	"spark.sql.session.timeZone":                     "UTC",
	"spark.sql.storeAssignmentPolicy":                "ANSI",
	"spark.sql.variable.substitute":                  "false",
	// A temporary view then outlives the inputs that it was made from.
	"spark.sql.legacy.storeAnalyzedPlanForView": "true",
}

const (
	service = "/spark.connect.SparkConnectService/"
	// connectTimeout bounds the wait for a server that does not answer.
	connectTimeout = 5 * time.Second
	// cleanUpTimeout bounds a call that is made whether or not the caller still waits.
	cleanUpTimeout = 3 * time.Second
)

func dial(a *address) (*grpc.ClientConn, error) {
	transport := insecure.NewCredentials()
	if a.tls != nil {
		transport = credentials.NewTLS(a.tls)
	}
	// TCP's probes notice a host that vanished. The server punishes gRPC's own pings.
	dialer := net.Dialer{KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: 3 * time.Second, Interval: time.Second, Count: 5}}
	retry := backoff.DefaultConfig
	retry.BaseDelay, retry.MaxDelay = 100*time.Millisecond, time.Second
	return grpc.NewClient("passthrough:///"+a.hostPort,
		grpc.WithTransportCredentials(transport),
		grpc.WithContextDialer(func(ctx context.Context, hostPort string) (net.Conn, error) {
			return dialer.DialContext(ctx, "tcp", hostPort)
		}),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: retry, MinConnectTimeout: connectTimeout}),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(1<<30)),
	)
}

// session is the server's state for one engine: settings, views, functions and artifacts.
type session struct {
	conn    *grpc.ClientConn
	address *address
	id      string
	// serverID goes with every request, so that a restarted server refuses it
	// instead of starting afresh without the settings.
	serverID string

	installing chan struct{} // a lock that can be given up on; guards python and installed
	python     string        // the workers' version, once known
	installed  map[string]bool

	cleanUps sync.WaitGroup
}

func openSession(ctx context.Context, conn *grpc.ClientConn, a *address) (*session, error) {
	s := &session{conn: conn, address: a, id: uuid.NewString(), installing: make(chan struct{}, 1), installed: map[string]bool{}}
	settings := maps.Clone(a.settings)
	maps.Copy(settings, fixedSettings)
	var pairs []any
	for key, value := range settings {
		pairs = append(pairs, fields{"key": key, "value": value})
	}
	response, err := s.call(ctx, "Config", fields{"operation.set.pairs": pairs})
	if err != nil {
		return nil, err
	}
	s.serverID = response.text("server_side_session_id")
	return s, nil
}

func (s *session) request(method string, body fields) message {
	m := newMessage(method+"Request", body, fields{"session_id": s.id, "user_context.user_id": s.address.user, "client_type": s.address.agent})
	if name := "client_observed_server_side_session_id"; s.serverID != "" && m.field(name) != nil {
		m.fill(fields{name: s.serverID})
	}
	return m
}

func (s *session) withHeaders(ctx context.Context) context.Context {
	return metadata.AppendToOutgoingContext(ctx, s.address.headers...)
}

func (s *session) call(ctx context.Context, method string, body fields) (message, error) {
	response := newMessage(method + "Response")
	err := s.conn.Invoke(s.withHeaders(ctx), service+method, s.request(method, body).proto(), response.proto())
	return response, s.rpcError(ctx, err)
}

// cleanUp runs calls that free something on the server, without holding up the
// caller. If they fail, the server frees it with the session.
func (s *session) cleanUp(calls func(ctx context.Context)) {
	s.cleanUps.Go(func() {
		ctx, cancel := context.WithTimeout(context.Background(), cleanUpTimeout)
		defer cancel()
		calls(ctx)
	})
}

func (s *session) release() {
	ctx, cancel := context.WithTimeout(context.Background(), cleanUpTimeout)
	defer cancel()
	_, _ = s.call(ctx, "ReleaseSession", nil) // if this fails, the session times out
}

// version returns the server's major and minor version.
func (s *session) version(ctx context.Context) (major, minor int, err error) {
	response, err := s.call(ctx, "AnalyzePlan", fields{"spark_version": fields{}})
	if err == nil {
		_, err = fmt.Sscanf(response.text("spark_version.version"), "%d.%d", &major, &minor)
	}
	return major, minor, err
}
