//go:build unix

package testenv

import (
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
	"time"
)

// postgresScript runs a server until its standard input closes, which happens
// however the test process ends, and then removes it.
const postgresScript = `
bin=$1 dir=$2
init() { "$bin/initdb" -D "$dir/data" -U postgres -A trust -E UTF8 --no-sync "$@"; }
init --locale=C.UTF-8 --locale-provider=icu --icu-locale=en-US || init --locale=C
("$bin/postgres" -D "$dir/data" -k "$dir" -c listen_addresses= -c timezone=America/New_York \
	-c fsync=off -c full_page_writes=off -c log_min_messages=fatal -c log_min_error_statement=fatal; touch "$dir/ended") </dev/null &
read -r line
"$bin/pg_ctl" -D "$dir/data" -m immediate stop
rm -rf "$dir/data"
wait
rm -rf "$dir"
`

// postgresLifeline is kept from the garbage collector, which would close it.
var postgresLifeline io.Closer

func postgresBinaries() string {
	if initdb, err := exec.LookPath("initdb"); err == nil {
		return filepath.Dir(initdb)
	}
	for _, pattern := range []string{"/usr/lib/postgresql/*/bin/initdb", "/usr/pgsql-*/bin/initdb", "/opt/homebrew/opt/postgresql*/bin/initdb"} {
		if found, _ := filepath.Glob(pattern); len(found) > 0 {
			return filepath.Dir(found[len(found)-1])
		}
	}
	return ""
}

func startPostgres() (string, error) {
	bin := postgresBinaries()
	if bin == "" {
		return "", errNoPostgres
	}
	dir, err := os.MkdirTemp("/tmp", "kodiak-postgres-") // a socket's path must be short
	if err != nil {
		return "", err
	}
	log, err := os.Create(filepath.Join(dir, "log"))
	if err != nil {
		return "", err
	}
	defer func() { _ = log.Close() }()
	cmd := exec.Command("sh", "-c", postgresScript, "sh", bin, dir)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, log, log
	cmd.Env = []string{"PATH=/usr/bin:/bin", "HOME=" + dir}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if os.Getuid() == 0 { // the server refuses to run as root
		if cmd.SysProcAttr.Credential, err = handOver(dir); err != nil {
			return "", err
		}
	}
	if postgresLifeline, err = cmd.StdinPipe(); err != nil {
		return "", err
	}
	if err := cmd.Start(); err != nil {
		return "", err
	}
	dsn := "postgres://postgres@/postgres?port=5432&host=" + url.QueryEscape(dir)
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(50 * time.Millisecond) {
		if err = runOnPostgres(dsn, "SELECT 1"); err == nil {
			return dsn, nil
		}
		if _, running := os.Stat(filepath.Join(dir, "ended")); running == nil || time.Now().After(deadline) {
			said, _ := os.ReadFile(log.Name())
			_ = postgresLifeline.Close()
			return "", fmt.Errorf("PostgreSQL did not start: %w\n%s", err, said)
		}
	}
}

// handOver gives dir to an unprivileged user.
func handOver(dir string) (*syscall.Credential, error) {
	owner, err := user.Lookup("postgres")
	if err != nil {
		if owner, err = user.Lookup("nobody"); err != nil {
			return nil, err
		}
	}
	uid, _ := strconv.Atoi(owner.Uid)
	gid, _ := strconv.Atoi(owner.Gid)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, os.Chown(dir, uid, gid)
}
