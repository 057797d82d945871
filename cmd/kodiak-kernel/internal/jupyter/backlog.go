package jupyter

import (
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/transport"
)

const (
	// backlogPrefix makes a transport one whose writes never wait. The publisher writes to its
	// clients in turn, so that one which does not read would hold up all the others.
	backlogPrefix = "backlog-"
	// longestBacklog is how many bytes a client may fall behind before it is disconnected.
	longestBacklog = 256 << 20
	// lastWrites is how long a connection that is closed may take to send what is left.
	lastWrites = 200 * time.Millisecond
)

var registerBacklogs = sync.OnceValue(func() error {
	return errors.Join(
		zmq4.RegisterTransport(backlogPrefix+"tcp", backlogTransport{transport.New("tcp")}),
		zmq4.RegisterTransport(backlogPrefix+"ipc", backlogTransport{transport.New("unix")}),
	)
})

type backlogTransport struct{ transport.Transport }

func (t backlogTransport) Listen(ctx context.Context, address string) (net.Listener, error) {
	listener, err := t.Transport.Listen(ctx, address)
	return backlogListener{listener}, err
}

type backlogListener struct{ net.Listener }

func (l backlogListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &backlogConn{Conn: conn}, nil
}

type backlogConn struct {
	net.Conn
	sending sync.WaitGroup

	mu      sync.Mutex
	waiting []byte
	busy    bool
	failure error
}

func (c *backlogConn) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.failure == nil && len(c.waiting) > longestBacklog {
		c.waiting, c.failure = nil, errors.Join(errors.New("the client does not read"), c.Conn.Close())
	}
	if c.failure != nil {
		return 0, c.failure
	}
	if c.waiting = append(c.waiting, p...); !c.busy {
		c.busy = true
		c.sending.Go(c.send)
	}
	return len(p), nil
}

func (c *backlogConn) send() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.waiting) > 0 {
		next := c.waiting
		c.waiting = nil
		c.mu.Unlock()
		_, err := c.Conn.Write(next)
		if c.mu.Lock(); err != nil {
			c.waiting, c.failure = nil, err
		}
	}
	c.busy = false
}

func (c *backlogConn) Close() error {
	c.mu.Lock()
	c.failure = net.ErrClosed
	c.mu.Unlock()
	_ = c.SetWriteDeadline(time.Now().Add(lastWrites)) // it fails only if the connection is closed already
	c.sending.Wait()
	return c.Conn.Close()
}
