//go:build unix

package testenv

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// pgBouncerScript runs a pooler until its standard input closes, which happens however the test process ends.
const pgBouncerScript = `
("$1" -q "$2/pgbouncer.ini" </dev/null; touch "$2/ended") &
read -r line
kill -QUIT "$(cat "$2/pid")"; kill "$(cat "$2/pid")" # which of the two ends it at once depends on the version
wait
rm -rf "$2"
`

// PgBouncer starts a pooler on loopback in front of the database and role of
// dsn, and returns the URL that goes through it. The mode is "transaction",
// "session" or "statement", and slots is how many connections it makes to the
// server. Each setting is a line of its configuration, such as "query_wait_timeout = 1".
// It takes the server's connections in turn, so that a client which counts on keeping one shows.
func PgBouncer(t testing.TB, dsn, mode string, slots int, settings ...string) string {
	t.Helper()
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		if program, err = exec.LookPath("/usr/sbin/pgbouncer"); err != nil {
			Missing(t, "PgBouncer")
		}
	}
	server, err := pgconn.ParseConfig(dsn)
	if err != nil {
		t.Fatal(err)
	}
	settings = append([]string{"pool_mode = " + mode, fmt.Sprint("default_pool_size = ", slots)}, settings...)
	for range 3 { // another process may take the port first
		var address string
		if address, err = startPgBouncer(t, program, server, settings); err == nil {
			return address
		}
	}
	t.Fatal(err)
	return ""
}

func startPgBouncer(t testing.TB, program string, server *pgconn.Config, settings []string) (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	address := listener.Addr().(*net.TCPAddr)
	dir, err := os.MkdirTemp("/tmp", "kodiak-pgbouncer-")
	if _ = listener.Close(); err != nil {
		return "", err
	}
	config := fmt.Sprintf(`[databases]
%[1]s = host=%[2]s port=%[3]d
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %[4]d
unix_socket_dir =
auth_type = trust
auth_file = %[5]s/users
logfile = %[5]s/log
pidfile = %[5]s/pid
log_connections = 0
log_disconnections = 0
max_client_conn = 500
server_round_robin = 1
%[6]s
`, server.Database, server.Host, server.Port, address.Port, dir, strings.Join(settings, "\n"))
	for name, content := range map[string]string{"pgbouncer.ini": config, "users": fmt.Sprintf("%q %q\n", server.User, server.Password)} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644); err != nil { // the folder is private
			return "", err
		}
	}
	cmd := exec.Command("sh", "-c", pgBouncerScript, "sh", program, dir)
	cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Setsid: true}
	if os.Getuid() == 0 { // it refuses to run as root
		if cmd.SysProcAttr.Credential, err = handOver(dir); err != nil {
			return "", err
		}
	}
	lifeline, err := cmd.StdinPipe()
	if err != nil {
		return "", err
	}
	if err := cmd.Start(); err != nil {
		return "", err
	}
	t.Cleanup(func() {
		_ = lifeline.Close()
		_ = cmd.Wait()
	})
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		log, _ := os.ReadFile(filepath.Join(dir, "log"))
		if strings.Contains(string(log), "process up") {
			through := url.URL{Scheme: "postgres", User: url.User(server.User), Host: address.String(), Path: "/" + server.Database, RawQuery: "sslmode=disable"}
			return through.String(), nil
		}
		if _, running := os.Stat(filepath.Join(dir, "ended")); running == nil || time.Now().After(deadline) {
			return "", fmt.Errorf("PgBouncer did not start:\n%s", log)
		}
	}
}
