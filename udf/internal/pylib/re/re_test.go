package re_test

import (
	"errors"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/udf/internal/pylib/re"
)

// Package embedded compares random patterns with a real CPython.
func TestWhereGoDiffers(t *testing.T) {
	for _, c := range []struct{ pattern, replacement, text, want string }{
		{`x*`, "-", "abxd", "-a-b--d-"},
		{`\w+`, "w", "naïve ٣", "w w"},
		{`a$`, "b", "a\n", "b\n"},
		{`(?<=\d)(?=(\d{3})+$)`, ",", "1234567", "1,234,567"},
		{`(\w)\1`, `<\1>`, "aabcc", "<a>b<c>"},
		{`(a|b*)*c`, `[\1]`, "abc", "[]"},
		{`(?i)s`, "_", "Sſ", "__"},
	} {
		p, err := re.Compile(c.pattern, 0)
		if err != nil {
			t.Fatal(err)
		}
		replacement, err := p.ParseReplacement(c.replacement)
		if err != nil {
			t.Fatal(err)
		}
		if got, _, err := p.NewMatcher().AppendSub(nil, c.text, replacement, 0); err != nil || string(got) != c.want {
			t.Errorf("sub(%q, %q, %q) = %q, %v, want %q", c.pattern, c.replacement, c.text, got, err, c.want)
		}
	}
}

func FuzzMatchesStayInsideTheText(f *testing.F) {
	f.Add(`(?i)(é|b+?)*(?<!c)\1{,2}[^\W\d]$`, "éÉbx")
	f.Add(`(a+)+$`, strings.Repeat("a", 60)+"b")
	f.Add(`(?x) (?P<n>a)? (?(n)b|\x41) # note`, "abA")
	f.Fuzz(func(t *testing.T, pattern, text string) {
		p, err := re.Compile(pattern, 0)
		if err != nil || !utf8.ValidString(pattern) || !utf8.ValidString(text) {
			return
		}
		m, polls, tired := p.NewMatcher(), 0, errors.New("tired")
		m.Cancelled = func() error {
			if polls++; polls > 2 {
				return tired
			}
			return nil
		}
		for m.Reset(text); ; {
			if found, err := m.Next(); !found {
				if err != nil && !errors.Is(err, tired) {
					t.Fatal(err)
				}
				return
			}
			for group := range p.Groups + 1 {
				if part, _ := m.Group(group); !utf8.ValidString(part) {
					t.Fatalf("group %d is %q", group, part)
				}
			}
		}
	})
}
