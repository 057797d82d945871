package rewrite

import (
	"context"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Frames gives the plans that a statement may read as tables, by their exact names.
type Frames map[string]func(context.Context) (plan.Rel, error)

func (r *rewriter) isFrame(t token.Token) bool {
	return t.IsName() && r.defined.Frames()[t.Value()] != nil
}

// readFrames puts each frame's query where a FROM list names it. A step of the statement hides a frame.
func (r *rewriter) readFrames(l list, isFromList bool, steps []string) (out list, err error) {
	if len(l) == 2 && l[0].Is("describe", "summarize") && r.isFrame(l[1].Token) {
		l = list{l[0], word("FROM"), l[1]}
	}
	inFrom, isBlock := isFromList, isQuery(l) || l.find("select", "delete", "update", "merge") >= 0 || l.at(0).Is("explain", "create", "insert", "describe", "summarize")
	atTable := isFromList
	for i, n := range l {
		if namesStep(l, i) {
			steps = append(slices.Clip(steps), n.name())
		}
		isPlainName := !l.at(i+1).Is(".", "(") && !slices.Contains(steps, n.name())
		switch {
		case atTable && isPlainName && r.isFrame(n.Token):
			subquery, err := r.frameQuery(n.Value())
			if err != nil {
				return nil, r.errorAt(n, err)
			}
			if out = append(out, subquery); endsList(l, i+1) || aliases(l[i:])[0] == n {
				n.space, out = " ", append(out, word("AS"), n)
			}
		case n.isGroup():
			if n.inner, err = r.readFrames(n.inner, atTable && !isQuery(n.inner), steps); err != nil {
				return nil, err
			}
			fallthrough
		default:
			out = append(out, n)
		}
		opens := isBlock && opensFromList(l, i)
		inFrom = opens || inFrom && !endsList(l, i)
		joinsTable := l.isKeyword(i, "join") && !isModelJoin(l, i-1)
		atTable = opens || inFrom && (n.Is(",") || joinsTable)
	}
	return out, nil
}

func endsList(l list, i int) bool { return i == len(l) || clauseWords(l, i) > 0 || isSetOperator(l, i) }

// opensFromList reports whether the tables that a block reads follow l[i]. The one that it changes is no frame.
func opensFromList(l list, i int) bool {
	if l.isKeyword(i, "using") {
		return l[:i].find("delete", "merge") >= 0 && !l.at(i+1).Is("(")
	}
	comparesValues := l.at(i-1).Is("distinct") && l.at(i-2).Is("is", "not")
	return l.isKeyword(i, "from") && !comparesValues && !l.at(i-1).Is("delete") && !l.at(0).Is("copy")
}

// namesStep reports whether l[i] is the name of a common table expression, where that is defined.
func namesStep(l list, i int) bool {
	as := i + 1
	if l.at(as).Is("(") {
		as++
	}
	return l.at(i-1).Is("with", "recursive", ",") && l.at(as).Is("as") && l.at(as+1).Is("(", "not", "materialized")
}

func (r *rewriter) frameQuery(name string) (*node, error) {
	rel, err := r.defined.Frames()[name](r.ctx)
	if err != nil {
		return nil, err
	}
	compiled, err := r.host.Compile(r.ctx, rel, r.host.Main())
	if err != nil {
		return nil, err
	}
	r.adopt(compiled.Query, compiled.Notes...)
	r.feeds = append(r.feeds, compiled.Feeds...)
	r.parts = append(r.parts, part{compiled.Query.SQL, compiled.Root})
	return generate("(\n" + compiled.Query.SQL + "\n)"), nil
}

// part is a subquery of ours, with the last step of its plan.
type part struct {
	sql  string
	root *session.Step
}

// step shows a piece of SQL as one step that reads the parts in it.
func (r *rewriter) step(sql, detail string) *session.Step {
	s := &session.Step{Name: "SQL", Detail: detail, Engine: r.host.Main().Name()}
	for _, p := range slices.Backward(r.parts) { // a part comes after those that it holds
		if strings.Contains(sql, p.sql) {
			sql, s.Inputs = strings.ReplaceAll(sql, p.sql, ""), slices.Insert(s.Inputs, 0, p.root)
		}
	}
	return s
}

// brief returns a FROM list for a step's detail, if it is all the user's.
func (l list) brief() string {
	if l.any(func(l list, i int) bool { return l[i].Kind == generated }) {
		return ""
	}
	return strings.Join(strings.Fields(l.String()), " ")
}
