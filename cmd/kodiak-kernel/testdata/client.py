"""Uses the kernel through Jupyter's own client, as a notebook does."""

import sys
from typing import Any

import zmq
from jupyter_client.manager import start_new_kernel

PATIENCE = 120
manager, client = start_new_kernel(kernel_name="kodiak", startup_timeout=PATIENCE)
failures: list[str] = []


def run(code: str) -> str:
    """Return all that a cell shows. A cell that prints "busy" is interrupted."""
    shown: list[str] = []

    def note(message: Any) -> None:
        content = message["content"]
        if content.get("text", "").startswith("busy"):
            manager.interrupt_kernel()
        elif message["msg_type"] == "error":
            shown.append(f"{content['ename']}: {content['evalue']}")
        elif "data" in content:
            shown.append(" ".join(f"{kind}={value}" for kind, value in sorted(content["data"].items())))
        else:
            shown.append(content.get("text", ""))

    client.execute_interactive(code, output_hook=note, timeout=PATIENCE, stop_on_error=False)
    return "".join(shown)


def check(code: str, want: str) -> None:
    """`want` is the whole output, or its parts with "…" between them."""
    got = run(code)
    if got != want and not ("…" in want and all(part in got for part in want.split("…"))):
        failures.append(f"{code}\n got {got[:600]!r}\nwant {want!r}")


def check_completion(code: str, want: list[str]) -> None:
    got = client.complete(code, reply=True, timeout=PATIENCE)["content"]
    if got["matches"] != want or not want[0].startswith(code[got["cursor_start"] :]):
        failures.append(f"{code}\n got {got}\nwant {want}")


SET_UP = """import (
    "context"
    "fmt"
    "time"
    "github.com/kodiakframe/kodiak"
    "github.com/kodiakframe/kodiak/frame"
    "github.com/kodiakframe/kodiak/notebooks/chart"
    "github.com/kodiakframe/kodiak/udf"
)
ctx := context.Background()
db, err := kodiak.Open(ctx, "")
type Row struct {
    N    int    `kodiak:"n"`
    Name string `kodiak:"name"`
}
func twice(n int64) int64 { return 2 * n }
func nothing() { fmt.Println("ran") }
half := func(n int) int { return n / 2 }
df := db.FromStructs([]Row{{1, "<a>"}, {2, "b"}}).
    Sort("n")
err"""


def cells() -> None:
    check(SET_UP, "")
    check(SET_UP, "")
    check("total := 0\nfor i := 0; i < 4; i++ { total += i }\ntotal", "text/plain=6")
    check('fmt.Println("é", total)', "é 6\n")
    check("nothing()", "ran\n")
    check("time.Sleep(time.Millisecond)", "")
    check("twice(4)", "text/plain=8")
    check("df", "text/html=…&lt;a&gt;…int64")
    check("df.Count(ctx)", "text/plain=2")
    check("df.Show(ctx)", "…<a>…(2 rows)")
    check('chart.Bar(df, "name", "n")', "image/svg+xml=<svg…")
    check("df.Plan(ctx)", "image/svg+xml=<svg…Sort")
    check('Display(1); fmt.Print("x"); Display(2)', "text/plain=1xtext/plain=2")
    check("var rows []Row\ndf.CollectInto(ctx, &rows)\nrows[1].Name", "text/plain=b")
    check('f, err := udf.Go("twice", twice)\ndf.Agg(frame.Call(f, frame.Col("n")).Sum()).Value(ctx)', "text/plain=6")


def redefinitions() -> None:
    check("top := df\ntop := top.Limit(1)\ntop.Count(ctx)", "text/plain=1")
    check("a, b := 1, 2\na, b := b, a\nvar a = a * 10\nfmt.Println(a, b)", "20 1\n")
    check("a := []int{}[b]", "Error: cell …, line 1: panic…")
    check("a := nowhere(b)", "Error: …line 1: undefined: nowhere")
    check('fresh := df.Limit("a")', "Error: …line 1: cannot use")
    check("a", "text/plain=20")
    check(
        'ages := map[string]int{"x": 7}\na, ok := ages["x"]\n_, other := ages["y"]\nfmt.Println(a, ok, other)',
        "7 true false\n",
    )
    check("cells, err := df.Records(ctx)\ncells := cells[2]\nvar name = cells[1]\nname", "text/plain=b")
    check("value, err := df.Agg(frame.Count()).Value(ctx)\nn, ok := value.(int64)\nfmt.Println(n + 1, ok)", "3 true\n")
    check("func() { a++ }()\nb = 0\na", "text/plain=8")
    check(
        'if a, ok := ages["y"]; !ok { b = a }\nfor a := 0; a < 2; a++ {}\ndefer fmt.Print("once")\na',
        "oncetext/plain=8",
    )
    check("func main() { a++ }", "Error: …needs no main")
    check("type T struct{ N int }\nfunc (t T) Get() any { return t.N }\nT{1}.Get()", "text/plain=1")
    check("func (t T) Get() any { return 0 }\nT{1}.Get()", "text/plain=0")
    check(
        'type T struct{ N string; Next *T }\nfunc (t T) Get() any { return t.Next.N }\nT{"a", &T{N: "b"}}.Get()',
        "text/plain=b",
    )


def faults() -> None:
    check('df.Select("nmae")', 'Error: …did you mean "name"')
    check("total = 1\nmissing + 1", "Error: …line 2: undefined: missing")
    check("total = 2\nx := )", "Error: …line 2: ")
    check('panic("boom")', "Error: …line 1: panic: boom")
    check("var m map[string]int\nm[`a`] = 1", "Error: …line 2: panic…nil map")
    check('import "os"\nos.Exit(3)', "Error: …os.Exit")
    check('import "example.com/nowhere"', "Error: …no package")
    check('go func() { panic("aside") }()\ntime.Sleep(time.Hour)', "Error: …panic in a goroutine: aside")
    endless = 'db.SQL("SELECT sum(hash(i)) FROM range(1000000000000000) AS r(i)")'
    check(f'fmt.Println("busy")\n{endless}.Show(ctx)', "Interrupted: …")
    check(f'fmt.Println("busy")\n{endless}', "Interrupted: …")
    check('fmt.Println("busy")\nfor {}', "Interrupted: …")
    check('fmt.Println("busy")\ntime.Sleep(time.Hour)', "Interrupted: …")
    check('fmt.Println("busy")\nnever := make(chan int)\nn := <-never', "Interrupted: …")
    check("df.Count(ctx)", "text/plain=2")
    check("twice(int64(total + half(8)))", "text/plain=20")


def protocol() -> None:
    check_completion("é := tot", ["total"])
    check_completion("frame.Coal", ["Coalesce"])
    check_completion('df.Filter(frame.Col("n").Gt(1)).\n  GroupBy("n").A', ["Agg"])
    check_completion('df.Filter(frame.Col("n").IsNu', ["IsNull"])
    check_completion('df.Filter(frame.Col("na', ["name"])
    described = client.inspect("df.Limit(1, ", reply=True, timeout=PATIENCE)["content"]
    if "Limit keeps the first n rows" not in described["data"].get("text/plain", ""):
        failures.append(f"Limit is described as {described}")

    session, key = client.session, client.session.key
    session.key = b"not the key"
    client.execute("total = 99")
    session.key = key
    check("total", "text/plain=6")


def deaf_client() -> None:
    """A subscriber that never reads must not hold up the others."""
    with zmq.Context() as context, context.socket(zmq.SUB) as deaf:
        deaf.rcvhwm, deaf.rcvbuf, deaf.linger = 1, 4096, 0
        deaf.subscribe(b"")
        deaf.connect(f"tcp://{manager.ip}:{manager.iopub_port}")
        while not deaf.poll(100):
            run("1")
        shown = run('import "strings"\nfor range 300 { fmt.Print(strings.Repeat("x", 100_000)) }')
        if len(shown) != 30_000_000:
            failures.append(f"beside a client that does not read, {len(shown)} bytes came")


try:
    cells()
    redefinitions()
    faults()
    protocol()
    deaf_client()
finally:
    client.stop_channels()
    manager.shutdown_kernel()
    print("\n\n".join(failures))
sys.exit(1 if failures else 0)
