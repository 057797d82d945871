// Package jupyter speaks Jupyter's messaging protocol on behalf of an interpreter.
package jupyter

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"strconv"
	"sync"

	"github.com/go-zeromq/zmq4"
)

// Bundle is a value in one or more forms, by MIME type.
type Bundle map[string]any

// Output takes what a cell shows while it runs. It is safe for concurrent use.
type Output interface {
	// Stream shows text on "stdout" or "stderr".
	Stream(name, text string)
	Display(Bundle)
	// Status shows a line that each later call replaces. An empty text takes it away.
	Status(text string)
}

// Interpreter runs cells, one at a time.
type Interpreter interface {
	// Execute returns the cell's value, or nil. An interrupt cancels ctx.
	Execute(ctx context.Context, number int, code string, out Output) (Bundle, error)
	// Complete returns what can replace the text from an index in before to its end.
	Complete(ctx context.Context, before, after string) (matches []string, start int)
	// Inspect describes what stands at the cursor, or returns "".
	Inspect(before, after string) string
	// IsComplete reports whether code can run without more lines.
	IsComplete(code string) bool
}

// Connection is the file in which Jupyter tells a kernel where to listen.
type Connection struct {
	Transport string `json:"transport"`
	IP        string `json:"ip"`
	Shell     int    `json:"shell_port"`
	Control   int    `json:"control_port"`
	Stdin     int    `json:"stdin_port"`
	IOPub     int    `json:"iopub_port"`
	Heartbeat int    `json:"hb_port"`
	Scheme    string `json:"signature_scheme"`
	Key       string `json:"key"`
}

// ReadConnection reads a connection file.
func ReadConnection(path string) (*Connection, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	c := &Connection{}
	switch err := json.Unmarshal(text, c); {
	case err != nil:
		return nil, fmt.Errorf("%s is not a connection file: %w", path, err)
	case c.IP == "" || c.Transport != "tcp" && c.Transport != "ipc":
		return nil, fmt.Errorf("%s names no tcp or ipc address", path)
	case c.Key != "" && c.Scheme != "hmac-sha256":
		return nil, fmt.Errorf("%s asks for the signature scheme %q; only hmac-sha256 is supported", path, c.Scheme)
	}
	return c, nil
}

func (c *Connection) endpoint(port int) string {
	if c.Transport == "ipc" {
		return fmt.Sprintf("ipc://%s-%d", c.IP, port)
	}
	return "tcp://" + net.JoinHostPort(c.IP, strconv.Itoa(port))
}

// Server is a kernel.
type Server struct {
	Interpreter Interpreter
	// Info describes the kernel and its language, as a kernel_info_reply does.
	Info map[string]any
	Log  *log.Logger

	codec codec
	iopub zmq4.Socket
	stop  context.CancelFunc
	count int

	mu        sync.Mutex // guards sending, and interrupt
	interrupt context.CancelFunc
}

// Serve answers requests until it is told to shut down or ctx is cancelled.
func (s *Server) Serve(ctx context.Context, c *Connection) error {
	ctx, s.stop = context.WithCancel(ctx)
	defer s.stop()
	s.codec.key, s.codec.session = []byte(c.Key), rand.Text()
	// The sockets outlive ctx, so that the last replies are still sent.
	open, quiet := context.WithoutCancel(ctx), zmq4.WithLogger(log.New(io.Discard, "", 0))
	shell, control, heartbeat := zmq4.NewRouter(open, quiet), zmq4.NewRouter(open, quiet), zmq4.NewRouter(open, quiet)
	s.iopub = zmq4.NewPub(open, quiet)
	if err := registerBacklogs(); err != nil {
		return err
	}
	for _, listener := range []struct {
		zmq4.Socket
		port int
	}{{s.iopub, c.IOPub}, {shell, c.Shell}, {control, c.Control}, {heartbeat, c.Heartbeat}, {zmq4.NewRouter(open, quiet), c.Stdin}} {
		if err := listener.Listen(backlogPrefix + c.endpoint(listener.port)); err != nil {
			return err
		}
		defer func() { _ = listener.Close() }()
	}
	go receive(ctx, heartbeat, func(ping zmq4.Msg) { _ = heartbeat.SendMulti(ping) }) // a lost beat is asked for again
	go s.answer(ctx, control, s.requests(ctx, control))
	go s.answer(ctx, shell, s.requests(ctx, shell))
	<-ctx.Done()
	return nil
}

// Interrupt cancels the cell that is running, if any.
func (s *Server) Interrupt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.interrupt != nil {
		s.interrupt()
	}
}

func receive(ctx context.Context, socket zmq4.Socket, handle func(zmq4.Msg)) {
	for ctx.Err() == nil {
		// An error only says that one client has gone.
		if frames, err := socket.Recv(); err == nil {
			handle(frames)
		}
	}
}

// requests queues the socket's well-signed messages.
func (s *Server) requests(ctx context.Context, socket zmq4.Socket) <-chan *message {
	queue := make(chan *message, 4096)
	go receive(ctx, socket, func(frames zmq4.Msg) {
		m, err := s.codec.decode(frames.Frames)
		if err != nil {
			s.Log.Printf("a message was ignored: %v", err)
			return
		}
		queue <- m
	})
	return queue
}

func (s *Server) send(socket zmq4.Socket, identities [][]byte, parent *message, kind string, content fields) {
	frames, err := s.codec.encode(identities, parent, kind, content)
	if err == nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		err = socket.SendMulti(zmq4.NewMsgFrom(frames...))
	}
	if err != nil {
		s.Log.Printf("a %s was not sent: %v", kind, err)
	}
}

func (s *Server) publish(parent *message, kind string, content fields) {
	s.send(s.iopub, [][]byte{[]byte(kind)}, parent, kind, content)
}
