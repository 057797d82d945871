package interp

import (
	"strings"
	"testing"
)

func TestTypesAreTheSameInEveryCell(t *testing.T) {
	compareWithCompiled(t, readPrograms(t, "testdata/types.txt"))
}

func TestUnnamedTypesFollowTheirParts(t *testing.T) {
	n := newNotebook(t)
	for _, step := range [][2]string{
		{"type T int\nfunc (T) Get() T { return 1 }\ntype I interface{ Get() T }\nvar a any = struct{ T }{}\na.(interface{ Get() T }).Get()", "1"},
		{"func (T) More() int { return 2 }", ""},
		{"a == any(struct{ T }{})", "true"},
		{"a.(interface{ More() int }).More()", "2"},
		{"type T string\nfunc (T) Get() T { return \"new\" }\ntype I interface{ Get() T }", ""},
		{"a == any(struct{ T }{})", "false"},
		{`any(T("")).(interface{ Get() T }).Get() + any(T("")).(I).Get()`, "newnew"},
	} {
		if got := n.run(t.Context(), step[0]); got != step[1] {
			t.Errorf("%s\n got %q\nwant %q", step[0], got, step[1])
		}
	}
}

func TestStructsThatDifferOnlyInEmbeddingAreRefused(t *testing.T) {
	const plain, flat = "var a struct{ P P }", "var b struct{ P }"
	for _, pair := range [][2]string{{plain, flat}, {flat, plain}, {plain, "type F struct{ P }"}} {
		n := newNotebook(t)
		n.run(t.Context(), "import \"encoding/json\"\ntype P struct{ X int }\n"+pair[0])
		got := n.run(t.Context(), "_ = 1\n"+pair[1])
		if !strings.Contains(got, "line 2: the interpreter cannot tell this struct from the one in cell 1, line 3") {
			t.Errorf("%q gives %q", pair, got)
		}
		got = n.run(t.Context(), "text, _ := json.Marshal(struct{ P P `_:\"\"` }{})\nstring(text)")
		if got != `{"P":{"X":0}}` {
			t.Errorf("after %q, a struct with a tag gives %q", pair, got)
		}
	}
}

func TestUnexportedMethodOfEmbeddedInterfaceIsExplained(t *testing.T) {
	n := newNotebook(t)
	n.run(t.Context(), "type I interface{ m() int; M() int }\ntype T int\nfunc (T) m() int { return 1 }\nfunc (T) M() int { return 2 }")
	for _, value := range []string{"struct{ I }{T(0)}", "&struct{ I }{T(0)}"} {
		n.run(t.Context(), "var i I = "+value)
		if got := n.run(t.Context(), "i.m()"); !strings.Contains(got, "export the method") {
			t.Errorf("%s: m gives %q", value, got)
		}
		if got := n.run(t.Context(), "i.M()"); got != "2" {
			t.Errorf("%s: M gives %q", value, got)
		}
	}
}
