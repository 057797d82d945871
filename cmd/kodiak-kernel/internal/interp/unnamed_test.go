package interp

import "testing"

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
