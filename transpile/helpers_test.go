package transpile_test

import (
	"errors"
	"maps"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

var word = &plan.Column{Name: "s", T: plan.Of(plan.String)}

func expectSQL(t *testing.T, d *transpile.Dialect, e plan.Expr, opts transpile.Options, part string) {
	t.Helper()
	if q, err := transpile.RenderExprWith(d, e, opts); err != nil || !strings.Contains(q.SQL, part) {
		t.Errorf("got %+v, %v; want %s", q, err, part)
	}
}

func TestARuleReadsItsUse(t *testing.T) {
	d := transpile.PostgreSQL()
	d.Ops[plan.OpTrim] = func(u transpile.Use) (string, error) {
		chars, isConstant := u.Const(1).(string)
		if u.Kind(0) != plan.String || u.Const(0) != nil || !isConstant {
			return "", errors.New("the use is not the one that was written")
		}
		quoted, err := u.Text(chars)
		return "strip({0}, " + quoted + ")", err
	}
	expectSQL(t, d, plan.Apply(plan.OpTrim, word.T, word, plan.Const(plan.String, "'{0}")), transpile.Options{}, `strip(s, '''{0}')`)
}

func TestNamesFitTheDialect(t *testing.T) {
	d, long := transpile.PostgreSQL(), strings.Repeat("a", 63)
	if got := d.Path([]string{"Shop", "a.b"}); got != `"Shop"."a.b"` {
		t.Errorf("the path is %s", got)
	}
	if x, y := d.ShortName(long+"x"), d.ShortName(long+"y"); x == y || len(x) > 63 || d.ShortName(long) != long {
		t.Errorf("two long names became %s and %s, and one that fits %s", x, y, d.ShortName(long))
	}
	names := &transpile.Names{}
	names.Avoid("f")
	q, err := transpile.RenderExprWith(d, &plan.Invoke{Routine: &plan.Routine{Name: "f", Result: word.T}}, transpile.Options{Names: names})
	if err != nil || q.Routines[0].Name == "f" {
		t.Errorf("got %+v, %v", q, err)
	}
}

type server struct{ name string }

func (s server) Name() string { return s.name }

func TestPostgreSQLFitsOneServer(t *testing.T) {
	d, upper := transpile.PostgresOn(server{"here"}), plan.Apply(plan.OpUpper, word.T, word)
	for home, want := range map[server]string{{"here"}: "level", {"there"}: "text"} {
		level := plan.Type{Kind: plan.Other, Native: "level", Comparison: &plan.Comparison{Home: home, Name: "level"}}
		if got, err := d.TypeName(level); got != want {
			t.Errorf("a type of %s is %s, %v", home, got, err)
		}
	}
	maps.Copy(d.Ops, transpile.PostgresCasing("en_US.utf8"))
	expectSQL(t, d, upper, transpile.Options{}, `upper(s COLLATE "en_US.utf8")`)

	transpile.FitPostgresEncoding(d, "LATIN1")
	expectSQL(t, d, plan.Const(plan.String, "é"), transpile.Options{}, "'é'")
	if d.Supports(upper) == nil || d.Supports(plan.Const(plan.String, "€")) == nil {
		t.Error("LATIN1 changes case, or holds the euro sign")
	}
}

func TestAStepThatTheDialectLacksIsNamed(t *testing.T) {
	rows := &plan.Table{Path: []string{"t"}, Columns: plan.Schema{{Name: "s", Type: word.T}}}
	join := &plan.Join{Kind: plan.FullJoin, Left: rows, Right: rows, On: plan.Const(plan.Bool, true)}
	var lack *transpile.UnsupportedError
	if err := transpile.PostgreSQL().SupportsStep(join); !errors.As(err, &lack) || lack.Error() != "the postgres dialect has no full join without an equality" {
		t.Errorf("got %v", err)
	}
	if err := transpile.DuckDB().SupportsStep(join); err != nil {
		t.Error(err)
	}
}

func TestOptimizeReadsOnlyWhatIsNeeded(t *testing.T) {
	rows := &plan.Table{Path: []string{"t"}, Columns: plan.Schema{{Name: "s", Type: word.T}, {Name: "unread", Type: word.T}}}
	step := &plan.Project{Input: rows, Exprs: []plan.Named{{Name: "u", Expr: plan.Apply(plan.OpUpper, word.T, word)}}}
	for want, off := range map[string][]transpile.Rewrite{"s text": nil, "s text, unread text": {transpile.PruneColumns}} {
		if got := plan.Inputs(transpile.Optimize(step, transpile.Options{Off: off}))[0].Schema().String(); got != want {
			t.Errorf("without %v it reads %s", off, got)
		}
	}
}

func TestCanFailLooksInside(t *testing.T) {
	number := plan.Apply(plan.OpCast, plan.Of(plan.Int64), word)
	if transpile.CanFail(plan.Apply(plan.OpIsNull, plan.Of(plan.Bool), word)) || !transpile.CanFail(plan.Apply(plan.OpIsNull, plan.Of(plan.Bool), number)) {
		t.Error("only the cast of text to a number can fail")
	}
}
