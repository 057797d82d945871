package spark_test

import (
	"crypto/tls"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak/engine"
	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

const token = "s3cret"

func wantRefusal(t *testing.T, dsn, want string) {
	t.Helper()
	e, err := spark.Open(t.Context(), dsn)
	if err == nil {
		_ = e.Close()
	}
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), token) || strings.Contains(err.Error(), "\n") {
		t.Errorf("%s: got %v, want one line with %q and no token", dsn, err, want)
	}
}

func listen(t *testing.T) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

func TestAServerThatIsDown(t *testing.T) {
	t.Parallel()
	listener := listen(t)
	dsn := "sc://" + listener.Addr().String() + "/;token=" + token
	wantRefusal(t, dsn, "cannot reach Spark at "+listener.Addr().String()) // it never answers
	_ = listener.Close()
	wantRefusal(t, dsn, "connection refused")
}

// behindTLS returns the address of a proxy that ends TLS, as a cluster's gateway does, and its certificate's file.
func behindTLS(t *testing.T, backend string) (address, certificate string) {
	donor := httptest.NewTLSServer(nil)
	donor.Close()
	certificate = filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(certificate, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	listener := tls.NewListener(listen(t), &tls.Config{Certificates: donor.TLS.Certificates, NextProtos: []string{"h2"}})
	relay := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			if server, err := net.Dial("tcp", backend); err == nil {
				go relay(client, server)
				go relay(server, client)
			}
		}
	}()
	return listener.Addr().String(), certificate
}

func TestAServerWithATokenThatGoesDown(t *testing.T) {
	settings := []string{
		"spark.connect.authenticate.token=" + token,
		// The server then ends a stream after each batch, and drops an idle session. It counts a
		// running query as idle, so the timeout must outlast a cold server's first one.
		"spark.connect.execute.reattachable.senderMaxStreamSize=1k",
		"spark.connect.session.manager.defaultSessionTimeout=20s", "spark.connect.session.manager.maintenanceInterval=200ms",
	}
	server := testenv.OwnSpark(t, "local[1]", settings...)
	wantRefusal(t, server.DSN, "missing or wrong")
	wantRefusal(t, server.DSN+"/;token=not-"+token, "missing or wrong")

	gateway, certificate := behindTLS(t, strings.TrimPrefix(server.DSN, "sc://"))
	wantRefusal(t, "sc://"+gateway+"/;use_ssl=true;token="+token, "certificate")
	secure := openAt(t, "sc://"+gateway+"/;token="+token+";ssl_ca="+certificate+";spark.sql.shuffle.partitions=7")
	kit.Want(t, secure, kit.SQL("SELECT 1"), "1")

	t.Run("a result that spans streams", func(t *testing.T) {
		rows, err := kit.Read(t.Context(), secure, kit.SQL("SELECT id FROM range(0, 5000, 1, 5)"))
		if err != nil || strings.Count(rows, ";") != 4999 || !strings.HasSuffix(rows, "; 4999") {
			t.Errorf("got %d rows (error: %v)", strings.Count(rows, ";")+1, err)
		}
	})
	t.Run("a dropped session is opened again with its settings", func(t *testing.T) {
		kit.Exec(t, secure, "CREATE TEMP VIEW mark AS SELECT 1")
		eventually(t, "the session is dropped", func() bool {
			time.Sleep(22 * time.Second)
			_, err := kit.Read(t.Context(), secure, kit.SQL("TABLE mark"))
			return errors.Is(err, engine.ErrSessionLost)
		})
		kit.Want(t, secure, kit.SQL("SELECT current_timezone()"), "UTC")
		kit.Want(t, secure, kit.SQL("SET spark.sql.shuffle.partitions"), "spark.sql.shuffle.partitions|7")
	})

	e := openAt(t, server.DSN+"/;token="+token)
	time.AfterFunc(time.Second, server.Kill)
	kit.WantError(t, e, kit.SQL(endless), "cannot reach Spark")
	kit.WantError(t, e, kit.SQL("SELECT 1"), "cannot reach Spark")
}
