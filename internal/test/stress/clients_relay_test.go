package stress

import (
	"io"
	"math/rand/v2"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

// behindFaultyRelay returns dsn by way of a relay that, while faults is set, now
// and then cuts a connection in place of passing on the server's answer.
func behindFaultyRelay(t *testing.T, dsn string, faults *atomic.Bool, seed uint64) string {
	server, err := pgconn.ParseConfig(dsn)
	check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	var relays sync.WaitGroup
	t.Cleanup(func() {
		_ = listener.Close()
		relays.Wait()
	})
	relays.Go(func() {
		for n := uint64(0); ; n++ {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			network, address := pgconn.NetworkAddress(server.Host, server.Port)
			backend, err := net.Dial(network, address)
			if err != nil {
				_ = client.Close()
				continue
			}
			relay := func(to io.Writer, from net.Conn) {
				_, _ = io.Copy(to, from)
				_, _ = client.Close(), backend.Close()
			}
			relays.Go(func() { relay(backend, client) })
			relays.Go(func() { relay(&faultyWriter{client, faults, rand.New(rand.NewPCG(seed, n))}, backend) })
		}
	})
	through := url.URL{Scheme: "postgres", User: url.UserPassword(server.User, server.Password), Host: listener.Addr().String(), Path: server.Database, RawQuery: "sslmode=disable"}
	return through.String()
}

type faultyWriter struct {
	to     io.Writer
	faults *atomic.Bool
	random *rand.Rand
}

func (w *faultyWriter) Write(b []byte) (int, error) {
	if w.faults.Load() && w.random.IntN(300) == 0 {
		return 0, net.ErrClosed
	}
	return w.to.Write(b)
}
