package testenv

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

// sparkScript runs a server until its standard input closes, which happens
// however the test process ends. It then ends the server and all that descends
// from it, executors and Python workers, and removes its folder.
const sparkScript = `
dir=$1; shift
trap '' INT TERM HUP
"$@" </dev/null >"$dir/log" 2>&1 &
server=$!
(while kill -0 $server; do sleep 1; done; touch "$dir/ended") </dev/null &
read -r line
family() { echo "$1"; for child in $(pgrep -P "$1"); do family "$child"; done; }
kill -9 $(family $server)
wait
rm -rf "$dir"
`

// sparkSettings keep the server small. The last are the opposite of what Kodiak
// needs, so that a dependence on the server's configuration shows.
var sparkSettings = []string{
	"spark.ui.enabled=false", "spark.log.level=WARN",
	"spark.sql.shuffle.partitions=2", "spark.driver.memory=2g",
	"spark.driver.extraJavaOptions=-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:+UseSerialGC",
	"spark.executor.extraJavaOptions=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
	"spark.sql.session.timeZone=America/New_York", "spark.sql.ansi.enabled=false", "spark.sql.caseSensitive=true",
	"spark.sql.parser.escapedStringLiterals=true",
}

// SparkServer is a Spark Connect server that a test started.
type SparkServer struct {
	DSN      string
	script   *exec.Cmd
	lifeline io.Closer
	stop     sync.Once
}

// Kill ends the server without warning, and waits until it is gone.
func (s *SparkServer) Kill() {
	s.stop.Do(func() {
		_ = s.lifeline.Close()
		_ = s.script.Wait()
	})
}

var sharedSpark struct {
	sync.Mutex
	server *SparkServer
}

// Spark returns the DSN that KODIAK_TEST_SPARK holds, or else that of a server
// on loopback which all tests share, and which ends with the process.
func Spark(t testing.TB) string {
	t.Helper()
	if dsn := os.Getenv("KODIAK_TEST_SPARK"); dsn != "" {
		return dsn
	}
	sharedSpark.Lock()
	defer sharedSpark.Unlock()
	if sharedSpark.server == nil {
		sharedSpark.server = startSpark(t, "local[2]", nil)
	}
	return sharedSpark.server.DSN
}

// OwnSpark starts a server for one test, with a master such as "local[1]" and
// settings of the form "name=value".
func OwnSpark(t testing.TB, master string, settings ...string) *SparkServer {
	t.Helper()
	server := startSpark(t, master, settings)
	t.Cleanup(server.Kill)
	return server
}

func startSpark(t testing.TB, master string, settings []string) *SparkServer {
	t.Helper()
	python := Python(t, "pyspark", "pyarrow", "pandas")
	if _, err := exec.LookPath("java"); err != nil || runtime.GOOS == "windows" {
		Missing(t, "Java 17 or later on Unix, or KODIAK_TEST_SPARK")
	}
	server, err := LaunchTestSpark(python, master, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return server
}

// LaunchTestSpark is [LaunchSpark] with the settings that the tests use.
func LaunchTestSpark(python, master string, settings ...string) (*SparkServer, error) {
	return LaunchSpark(python, master, append(sparkSettings[:len(sparkSettings):len(sparkSettings)], settings...))
}

// LaunchSpark starts a server on loopback from the pyspark package of a Python.
// It ends at Kill, or else with the process.
func LaunchSpark(python, master string, settings []string) (*SparkServer, error) {
	found, err := exec.Command(python, "-c", "import importlib.util as u; print(u.find_spec('pyspark').origin)").Output()
	if err != nil {
		return nil, fmt.Errorf("finding pyspark: %w", err)
	}
	home := filepath.Dir(strings.TrimSpace(string(found)))
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	address := free.Addr().(*net.TCPAddr)
	_ = free.Close()
	dir, err := os.MkdirTemp("", "kodiak-spark-")
	if err != nil {
		return nil, err
	}
	args := []string{
		"-c", sparkScript, "sh", dir, filepath.Join(home, "bin", "spark-submit"),
		"--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "--master", master,
		"-c", fmt.Sprint("spark.connect.grpc.binding.port=", address.Port), "-c", "spark.connect.grpc.binding.address=127.0.0.1",
	}
	for _, setting := range settings {
		args = append(args, "-c", setting)
	}
	server := &SparkServer{DSN: "sc://" + address.String(), script: exec.Command("sh", args...)}
	server.script.Dir = dir
	server.script.Env = append(os.Environ(), "SPARK_HOME="+home, "SPARK_SCALA_VERSION=2.13", "SPARK_LOCAL_IP=127.0.0.1",
		"PYSPARK_PYTHON="+python, "SPARK_LOCAL_DIRS="+dir, "SPARK_WORKER_DIR="+dir, "JAVA_TOOL_OPTIONS=-Djava.io.tmpdir="+dir)
	if server.lifeline, err = server.script.StdinPipe(); err != nil {
		return nil, err
	}
	if err := server.script.Start(); err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(3 * time.Minute); ; time.Sleep(100 * time.Millisecond) {
		if conn, err := net.Dial("tcp", address.String()); err == nil {
			return server, conn.Close()
		}
		if _, running := os.Stat(filepath.Join(dir, "ended")); running == nil || time.Now().After(deadline) {
			said, _ := os.ReadFile(filepath.Join(dir, "log"))
			server.Kill()
			return nil, fmt.Errorf("the Spark server did not start:\n%s", said[max(0, len(said)-4000):])
		}
	}
}
