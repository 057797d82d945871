package spark_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/udf"
)

// gate doubles a prediction. At a task's last rows it leaves a file named for
// its executor, the parent of the workers' daemon, and waits until it may go on.
const gate = `
import os, pathlib, time

def gate(folder: str, n: int, prediction: float) -> float:
    if n % 30000 == 29999:
        executor = pathlib.Path(f"/proc/{os.getppid()}/stat").read_text().rsplit(")")[-1].split()[1]
        pathlib.Path(folder, f"{executor}.pid").touch()
        while not pathlib.Path(folder, "go").exists():
            time.sleep(0.05)
    return 2 * prediction
`

// runsONNXRuntime reports whether a process or one of its descendants has loaded that library.
func runsONNXRuntime(pid string) bool {
	loaded, _ := os.ReadFile("/proc/" + pid + "/maps")
	children, _ := exec.Command("pgrep", "-P", pid).Output()
	return strings.Contains(string(loaded), "onnxruntime") || slices.ContainsFunc(strings.Fields(string(children)), runsONNXRuntime)
}

func TestTwoExecutorsAndOneIsKilled(t *testing.T) {
	testenv.Python(t, "onnxruntime")
	server := testenv.OwnSpark(t, "local-cluster[2,1,1024]", "spark.executor.memory=600m")
	db, folder := dbtest.Open(t, server.DSN, kodiak.NoMoves(), kodiak.ForceStrategy("onnxruntime")), t.TempDir()
	model, err := modeljoin.FromBytes("stump", modeltest.Pipeline(onnx.Float, 1,
		modeltest.Regressor(nil, modeltest.Stump{Mode: "BRANCH_LT", Threshold: 100000, Yes: 1, No: 10})))
	must(t, err)
	doubled, err := udf.Python(gate)
	must(t, err)
	total := db.SQL("SELECT id FROM range(0, 120000, 1, 4)").ModelJoin(model, frame.Features("id")).
		Agg(frame.Count(), frame.Call(doubled, folder, frame.Col("id"), frame.Col("prediction")).Sum())

	finished := make(chan struct{})
	go func() {
		defer close(finished)
		wantRecords(t, total, "[[120000 600000.0]]")
	}()
	defer func() {
		must(t, os.WriteFile(filepath.Join(folder, "go"), nil, 0o600))
		<-finished
	}()
	var executors []string
	eventually(t, "the function is part-way through on two executors", func() bool {
		executors, _ = filepath.Glob(filepath.Join(folder, "*.pid"))
		return len(executors) == 2 || t.Failed()
	})
	for i, path := range executors {
		pid := strings.TrimSuffix(filepath.Base(path), ".pid")
		if command, _ := os.ReadFile("/proc/" + pid + "/cmdline"); !strings.Contains(string(command), "ExecutorBackend") {
			t.Fatalf("process %s is not an executor: %q", pid, command)
		}
		if !runsONNXRuntime(pid) {
			t.Errorf("the model did not run on executor %s", pid)
		}
		if number, _ := strconv.Atoi(pid); i == 0 {
			must(t, syscall.Kill(number, syscall.SIGKILL))
		}
	}
}
