package embedded_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// flowPrelude gives a random program a log, and coin tosses that differ from call to call.
const flowPrelude = `log, state = [], 0
def coin():
    global state
    state = state * 48271 % 2147483647
    return state // 7 % 3 > 0
class Guard:
    def __enter__(self): log.append("in")
    def __exit__(self, kind, *rest):
        log.append(kind)
        return coin()
`

const flowDriver = `def f(i):
    global state
    state = i + 1
    log.clear()
    try:
        g = main(1)
        item = next(g)
        while True:
            log.append(item)
            item = g.send(len(log)) if coin() else g.throw(KeyError("thrown"))
    except Exception as e:
        return repr((log, e))
`

type flowWriter struct {
	*rand.Rand
	strings.Builder
}

// place says what is allowed where a statement stands.
type place struct {
	depth            int
	inLoop, handling bool
}

func (w *flowWriter) line(at place, format string, a ...any) {
	fmt.Fprintf(&w.Builder, strings.Repeat(" ", at.depth)+format+"\n", a...)
}

func (w *flowWriter) block(at place, header string) {
	w.line(at, "%s", header)
	at.depth++
	for range 1 + w.IntN(3) {
		w.statement(at)
	}
}

func (w *flowWriter) statement(at place) {
	simple := []string{
		"log.append((x, y))", "x += 1", "y = x + (yield x)", "log.append([(y := x + k) for k in (1, 2)])", "log.append((lambda: y)())",
		"if not coin(): return x", "if not coin(): raise KeyError(x)", "if not coin(): 1 / 0", "if not coin(): del y", "yield from (x, x)[:0]",
	}
	if at.inLoop {
		simple = append(simple, "if coin(): break", "if coin(): continue", "break", "continue")
	}
	if at.handling {
		simple = append(simple, "if coin(): raise")
	}
	kind, loop := w.IntN(12), place{at.depth, true, at.handling}
	switch {
	case at.depth > 4 || kind > 6:
		w.line(at, "%s", simple[w.IntN(len(simple))])
	case kind == 0:
		w.block(at, "if coin():")
		w.block(at, "else:")
	case kind <= 2:
		w.block(loop, []string{"for x in range(2):", "while coin():"}[kind-1])
		w.block(at, "else:")
	case kind == 3:
		w.block(place{at.depth, at.inLoop, false}, "with Guard():")
	case kind == 4:
		w.line(at, "def inner(x):")
		w.line(at, " nonlocal y")
		w.block(place{depth: at.depth + 1}, "if (yield x) or True:")
		w.line(at, "log.append((yield from inner(x + 10)))")
	default:
		w.try(at)
	}
}

func (w *flowWriter) try(at place) {
	w.block(at, "try:")
	parts := 1 + w.IntN(3)
	if parts&1 != 0 {
		w.block(place{at.depth, at.inLoop, true}, []string{"except KeyError as e:", "except (NameError, ArithmeticError):", "except:"}[w.IntN(3)])
		w.block(at, "else:")
	}
	if parts&2 != 0 {
		w.block(place{depth: at.depth}, "finally:")
		if at.inLoop {
			w.line(at, " if not coin(): break")
		}
	}
}

// TestRandomControlFlow holds gpython's compiler and VM, and the lowering, to CPython's order of events.
func TestRandomControlFlow(t *testing.T) {
	var jobs []job
	for seed := range 100 * scale() {
		w := &flowWriter{Rand: rand.New(rand.NewPCG(uint64(seed), 2))}
		w.block(place{}, "def main(x):\n y = yield 0")
		jobs = append(jobs, job{Source: flowPrelude + w.String() + flowDriver, Calls: 12, name: w.String(), describe: strconv.Itoa, leastAnswered: 1})
	}
	agree(t, "embedded."+t.Name(), jobs)
}
