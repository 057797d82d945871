package frame

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// DataFrame is a lazy table: a recipe for rows, not the rows. It is immutable
// and safe to share. Its methods return new frames, do no I/O and never fail;
// a mistake surfaces at the first action, as an [*Error].
type DataFrame struct {
	session *session.Session
	site    site
	build   func(b *binder) *relation
	cached  *session.Cached // of a frame that Cache returned
}

// FromSource is plumbing: it is how package kodiak starts a frame. Programs use the
// methods of kodiak.DB instead.
func FromSource(src session.Source) *DataFrame {
	step := src.Step
	if step == "" {
		step = "source"
	}
	return &DataFrame{session: src.Session, site: here(step), build: func(b *binder) *relation {
		rel, err := src.Resolve(b.ctx)
		check(err)
		return sourceRelation(rel)
	}}
}

func sourceRelation(rel plan.Rel) *relation {
	out := &relation{rel: rel, columns: rel.Schema(), ordering: ordering{fromSource: givesOrder(rel)}}
	switch r := rel.(type) {
	case *plan.Sort:
		out.rel, out.order, out.ranked = r.Input, r.Keys, len(r.Keys)
	case *plan.Project:
		if sorted, ok := r.Input.(*plan.Sort); ok {
			return sourceRelation(sorted).project(r.Exprs)
		}
	}
	return out
}

// then returns the frame that applies one more step to df.
func (df *DataFrame) then(step string, apply func(s *scope) *relation) *DataFrame {
	next := &DataFrame{site: here(step)}
	next.build = func(b *binder) *relation {
		s := b.scope(b.input(df))
		s.step, s.stepInput = next, s.rel
		if b.numberBefore[next] {
			s.rowOrder()
		}
		return s.noteMixing(apply(s))
	}
	if df != nil {
		next.session = df.session
	}
	return next
}

// binder resolves frames to plans for one action. It looks each frame up once,
// so a frame that is used twice is one shared relation.
type binder struct {
	ctx   context.Context
	done  map[*DataFrame]*relation
	depth int // of the frames and expressions that are being resolved
	// numberBefore holds the steps that mix rows whose order a later step needs.
	numberBefore map[*DataFrame]bool

	// Inside a subquery: the step that holds it, and the frames that refer to
	// that step's row, which mean something else under another step.
	outer      *scope
	correlated map[*DataFrame]*relation
	outerUses  int
}

// mistake carries an error up to the action through code that has no other use for one.
type mistake struct{ error }

func check(err error) {
	if err != nil {
		panic(mistake{err})
	}
}

func fail(format string, args ...any) { check(fmt.Errorf(format, args...)) }

var errNoFrame = errors.New("the frame is nil or empty; get one from a kodiak.DB")

func (b *binder) resolve(df *DataFrame) *relation {
	if df == nil || df.build == nil {
		check(errNoFrame)
	}
	if r := b.done[df]; r != nil {
		return r
	}
	if r := b.correlated[df]; r != nil {
		b.outerUses++
		return r
	}
	check(b.ctx.Err())
	uses := b.outerUses
	r, err := b.attempt(df)
	if located := (*Error)(nil); err != nil && !errors.As(err, &located) {
		err = df.site.locate(err)
	}
	check(err)
	if b.outerUses > uses {
		b.correlated[df] = r
	} else {
		b.done[df] = r
	}
	return r
}

func (b *binder) attempt(df *DataFrame) (r *relation, err error) {
	defer catch(&err)
	defer b.descend()()
	return df.build(b), nil
}

// maxDepth bounds a chain of steps together with the expressions in it, well
// before Go's stack or an engine's would overflow.
const maxDepth = 20_000

// descend counts one more level, and returns the function that leaves it.
func (b *binder) descend() func() {
	if b.depth++; b.depth > maxDepth {
		fail("steps and expressions nest more than %d deep; Cache the frame part of the way", maxDepth)
	}
	return func() { b.depth-- }
}

// input is resolve for a frame that a step reads by name. Only the user's own
// SQL, run as it is, may have names that cannot be told apart.
func (b *binder) input(df *DataFrame) *relation {
	r := b.resolve(df)
	if _, isSource := plan.HomeOf(r.rel); isSource {
		if len(r.columns) == 0 {
			fail("the statement gives no columns")
		}
		checkNames(r.columns.Names())
	}
	return r
}

// catch turns a mistake, or any other panic, into the function's error.
func catch(err *error) {
	switch p := recover().(type) {
	case nil:
	case mistake:
		*err = p.error
	default:
		*err = fmt.Errorf("internal error: %v", p)
	}
}

func checkNames(names []string) {
	seen := make(map[string]string, len(names))
	for _, name := range names {
		folded := strings.ToLower(name)
		switch other, taken := seen[folded]; {
		case taken && other == name:
			fail("two columns are named %q; rename one with As", name)
		case taken:
			fail("the columns %q and %q differ only in case; rename one", other, name)
		}
		seen[folded] = name
	}
}

// plan resolves df for an action, with its hidden order applied and removed.
func (df *DataFrame) plan(ctx context.Context) (rel plan.Rel, err error) {
	defer catch(&err)
	if df == nil || df.session == nil {
		return nil, errNoFrame
	}
	return bindFrame(ctx, df, (*binder).resolve).result(), nil
}

func init() {
	session.PlanOf = func(ctx context.Context, df any) (plan.Rel, error) { return df.(*DataFrame).plan(ctx) }
	session.HasOrder = func(ctx context.Context, df any) (bool, error) { return df.(*DataFrame).hasOrder(ctx) }
}

// compile turns df into a query on whichever engine is cheapest.
func (df *DataFrame) compile(ctx context.Context) (c *session.Compiled, err error) {
	defer catch(&err)
	ctx = session.Begin(ctx)
	rel, err := df.plan(ctx)
	if err != nil {
		return nil, err
	}
	return df.session.Compile(ctx, rel, nil)
}
