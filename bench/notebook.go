package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/go-zeromq/zmq4"
)

const firstCell = `import ("context"; "fmt"; "slices"; "github.com/kodiakframe/kodiak"; "github.com/kodiakframe/kodiak/frame")
ctx := context.Background()
db, err := kodiak.Open(ctx, "")
df := db.SQL("SELECT i, i % 7 AS day FROM range(1000) AS r(i)")
total := 0
err`

// ordinaryCells are run in turn, with the cell's number for each #.
var ordinaryCells = []struct{ name, code string }{
	{"A loop", "for i := range 100 { total += i }\ntotal"},
	{"A type and a generic call", `type Row# struct{ Day, N int }
func (r Row#) String() string { return fmt.Sprint(r.Day, ": ", r.N) }
func byN#(a, b Row#) int { return a.N - b.N }
rows := []Row#{{1, 3}, {2, 1}}
slices.SortFunc(rows, byN#)
rows`},
	{"A table", `days# := df.Filter(frame.Col("i").Gt(#)).GroupBy("day").Agg(frame.Count()).Sort("day")` + "\ndays#"},
	{"A SQL cell", "%%sql\nSELECT day, count(*) FROM df WHERE i > # GROUP BY day"},
}

// How long the kernel takes to answer a cell, late in a notebook and early.
func init() {
	s := suite{Name: "notebook"}
	for _, cell := range ordinaryCells {
		s.Workloads = append(s.Workloads, workload{Name: cell.name, Threads: 2, Prepare: buildKernel, Contenders: []contender{
			{Name: "Kodiak, from cell 200 on", Go: cellAfter(199, cell.code)}, {Name: "Kodiak, from cell 2 on", Go: cellAfter(1, cell.code)},
		}})
	}
	register(s)
}

func buildKernel(ctx context.Context, env *environment) error {
	if out, err := env.command(ctx, "go", "build", "-o", env.path("kodiak-kernel"), "./cmd/kodiak-kernel").CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	return nil
}

func cellAfter(earlier int, code string) func(context.Context, *environment) (job, error) {
	return func(ctx context.Context, env *environment) (job, error) {
		k, err := startKernel(ctx, env, strconv.Itoa(earlier))
		if err != nil {
			return nil, err
		}
		err = k.execute(firstCell)
		for k.cells < earlier && err == nil {
			err = k.execute(ordinaryCells[k.cells%len(ordinaryCells)].code)
		}
		// The answer is one cell. The kernel's tests check values; here a cell must only succeed.
		return func(context.Context) ([]float64, error) { return []float64{1}, k.execute(code) }, err
	}
}

type kernel struct {
	shell zmq4.Socket
	cells int
}

// startKernel starts one on sockets in the data folder. It ends when it finds that this process has.
func startKernel(ctx context.Context, env *environment, name string) (*kernel, error) {
	sockets := env.path("kernel-" + name)
	stale, _ := filepath.Glob(sockets + "-*") // the pattern is valid
	for _, path := range stale {
		if err := os.Remove(path); err != nil {
			return nil, err
		}
	}
	connection := fmt.Appendf(nil,
		`{"transport": "ipc", "ip": %q, "shell_port": 1, "control_port": 2, "stdin_port": 3, "iopub_port": 4, "hb_port": 5}`, sockets)
	if err := os.WriteFile(sockets+".json", connection, 0o600); err != nil {
		return nil, err
	}
	cmd := env.command(ctx, env.path("kodiak-kernel"), "run", sockets+".json")
	cmd.Env = append(cmd.Env, "JPY_PARENT_PID="+strconv.Itoa(os.Getpid()))
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	k := &kernel{shell: zmq4.NewDealer(ctx, zmq4.WithID(zmq4.SocketIdentity("bench")), zmq4.WithDialerMaxRetries(200))}
	return k, k.shell.Dial("ipc://" + sockets + "-1")
}

func (k *kernel) execute(code string) error {
	k.cells++
	content, err := json.Marshal(map[string]string{"code": strings.ReplaceAll(code, "#", strconv.Itoa(k.cells))})
	if err != nil {
		return err
	}
	request := zmq4.NewMsgFromString([]string{"<IDS|MSG>", "", `{"msg_type": "execute_request"}`, "{}", "{}", string(content)})
	if err := k.shell.SendMulti(request); err != nil {
		return err
	}
	reply, err := k.shell.Recv()
	if err != nil {
		return err
	}
	var result struct{ Status, Evalue string }
	if err := json.Unmarshal(reply.Frames[len(reply.Frames)-1], &result); err != nil || result.Status == "ok" {
		return err
	}
	return fmt.Errorf("the cell failed: %s", result.Evalue)
}
