package cpython

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// bootstrap reads the worker's code from its input. It takes the working
// folder off the path, where a user's own json.py would hide Python's.
const bootstrap = `import sys  # a Kodiak worker
if sys.version_info < (3, 9): sys.exit("Kodiak needs Python 3.9 or later")
sys.path[:] = filter(None, sys.path)
exec(sys.stdin.buffer.read(int(sys.stdin.buffer.readline())))`

const (
	readyLine    = "kodiak ready\n"
	longestReply = 1 << 31
)

// Find returns the program that a setting names: an interpreter, or the folder
// of a virtualenv. With no setting it tries KODIAK_PYTHON, the active
// virtualenv and the PATH.
func Find(setting string) (string, error) {
	candidates := []string{"python3", "python"}
	if setting = cmp.Or(setting, os.Getenv("KODIAK_PYTHON"), os.Getenv("VIRTUAL_ENV")); setting != "" {
		candidates = []string{setting, filepath.Join(setting, "bin", "python"), filepath.Join(setting, "Scripts", "python")}
	}
	for _, candidate := range candidates {
		if path, err := exec.LookPath(candidate); err == nil {
			return filepath.Abs(path)
		}
	}
	if setting != "" {
		return "", fmt.Errorf("%q is neither a Python interpreter nor a virtualenv", setting)
	}
	return "", errors.New("no python3 is on the PATH; install Python, or name it in KODIAK_PYTHON")
}

// worker is one process. It serves one batch at a time.
type worker struct {
	cmd      *exec.Cmd
	requests io.Writer
	replies  *bufio.Reader
	stderr   lastWords
	exited   chan struct{}
	// kill ends the process, and returns before it is gone.
	kill context.CancelFunc

	ready  bool
	loaded map[int64]bool
	buffer message
	retire *time.Timer
}

func startWorker(python string) (*worker, error) {
	alive, kill := context.WithCancel(context.Background())
	cmd := exec.CommandContext(alive, python, "-c", bootstrap)
	w := &worker{cmd: cmd, kill: kill, exited: make(chan struct{}), loaded: map[int64]bool{}}
	// All workers must order a set alike. The user's own setting comes later, and wins.
	cmd.Env = append([]string{"PYTHONHASHSEED=0"}, os.Environ()...)
	cmd.Stderr, cmd.WaitDelay = &w.stderr, 200*time.Millisecond
	isolate(cmd)
	started := make(chan error)
	go func() {
		// The signal for a parent's death follows the thread that started the child.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(w.exited)
		defer kill()
		requests, inErr := cmd.StdinPipe()
		replies, outErr := cmd.StdoutPipe()
		w.requests, w.replies = requests, bufio.NewReaderSize(replies, 64<<10)
		err := errors.Join(inErr, outErr)
		if err == nil {
			err = cmd.Start()
		}
		if started <- err; err == nil {
			_ = cmd.Wait() // stop reads the outcome from ProcessState
			endChildren(cmd)
		}
	}()
	if err := <-started; err != nil {
		return nil, fmt.Errorf("starting Python: %w", err)
	}
	return w, nil
}

// stop ends the process, and waits until it is gone.
func (w *worker) stop() {
	w.kill()
	<-w.exited
}

func (w *worker) isAlive() bool {
	select {
	case <-w.exited:
		return false
	default:
		return true
	}
}

// exchange sends a request and returns the reply. After an error the worker is gone.
func (w *worker) exchange(ctx context.Context, request message) ([]byte, error) {
	disarm := context.AfterFunc(ctx, w.kill)
	answer, err := w.roundTrip(request, tier.BudgetOf(ctx))
	if !disarm() {
		w.stop()
		return nil, context.Cause(ctx)
	}
	if err == nil {
		return answer, nil
	}
	select {
	case <-w.exited:
		return nil, fmt.Errorf("its Python worker died (%s)%s", w.cmd.ProcessState, w.stderr.lastLine())
	case <-time.After(time.Second):
		w.stop()
		return nil, fmt.Errorf("its Python worker was stopped: %w", err)
	}
}

func (w *worker) roundTrip(request message, budget *tier.Budget) ([]byte, error) {
	if !w.ready {
		code := link(workerModule)
		if _, err := fmt.Fprintf(w.requests, "%d\n%s", len(code), code); err != nil {
			return nil, err
		}
	}
	for !w.ready { // site packages may print as they start
		line, err := w.replies.ReadString('\n')
		if err != nil {
			return nil, err
		}
		w.ready = line == readyLine
	}
	if _, err := w.requests.Write(request); err != nil {
		return nil, err
	}
	var header [8]byte
	if _, err := io.ReadFull(w.replies, header[:]); err != nil {
		return nil, err
	}
	size := order.Uint64(header[:])
	if size >= longestReply {
		return nil, errors.New("the results of one batch exceed 2 GiB")
	}
	if err := budget.Spend(int(size)); err != nil {
		return nil, err
	}
	answer := make([]byte, size)
	_, err := io.ReadFull(w.replies, answer)
	return answer, err
}

// lastWords passes on what a worker prints, and keeps the end for the message about its death.
type lastWords struct {
	mu   sync.Mutex
	tail []byte
}

func (l *lastWords) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.tail = append(l.tail, p...)
	l.tail = l.tail[max(0, len(l.tail)-300):]
	_, _ = os.Stderr.Write(p) // a closed stderr must not stop the worker
	return len(p), nil
}

func (l *lastWords) lastLine() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	text := bytes.TrimSpace(l.tail)
	if len(text) == 0 {
		return ""
	}
	return fmt.Sprintf(" after printing %q", text[bytes.LastIndexByte(text, '\n')+1:])
}
