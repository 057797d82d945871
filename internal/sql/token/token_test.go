package token

import (
	"errors"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/transpile"
)

// dialects have lost their names, on which nothing may depend.
var dialects = map[string]*transpile.Dialect{
	"duckdb": renamed(transpile.DuckDB()), "postgres": renamed(transpile.PostgreSQL()), "spark": renamed(transpile.Spark()),
}

func renamed(d *transpile.Dialect) *transpile.Dialect {
	d = d.Clone()
	d.Name = "other"
	return d
}

func texts(tokens Tokens) string {
	var parts []string
	for _, t := range tokens {
		parts = append(parts, t.Text)
	}
	return strings.Join(parts, "|")
}

func TestScan(t *testing.T) {
	for _, c := range []struct{ dialect, text, want string }{
		{"duckdb", `a.b('it''s;', "x""y") -- z`, `a|.|b|(|'it''s;'|,|"x""y"|)`},
		{"duckdb", `'\' e'\'' /* a /* b */ ; */ 1e5`, `'\'|e'\''|1e5`},
		{"duckdb", "$$a$b$$ $t$ $$ $t$ $1 a$$b", "$$a$b$$|$t$ $$ $t$|$|1|a$$b"},
		{"duckdb", "a\u00a0é", "a|é"},
		{"postgres", "a\u00a0é", "a\u00a0é"},
		{"spark", "'\\'' \"a\\\"\" r'\\' `a``;`", "'\\''|\"a\\\"\"|r'\\'|`a``;`"},
	} {
		if got, err := Scan(c.text, dialects[c.dialect]); err != nil || texts(got) != c.want {
			t.Errorf("%s %s: got %s, %v; want %s", c.dialect, c.text, texts(got), err, c.want)
		}
	}
}

func TestUnclosed(t *testing.T) {
	for _, text := range []string{"'a", `"a`, "/* /* */", "$x$ $$", `E'\'`} {
		_, err := Scan("SELECT\n é "+text, dialects["postgres"])
		if unclosed := (*Error)(nil); !errors.As(err, &unclosed) || unclosed.Line != 2 || unclosed.Column != 4 {
			t.Errorf("%s: got %v, want an error at line 2, column 4", text, err)
		}
	}
}

func TestSplit(t *testing.T) {
	tokens, _ := Scan("; a ';'; CREATE f BEGIN ATOMIC CASE END; b; END;; c", dialects["postgres"])
	statements, open := Split(tokens)
	if len(statements) != 3 || !open || texts(statements[1]) != "CREATE|f|BEGIN|ATOMIC|CASE|END|;|b|;|END" {
		t.Errorf("got %v, open %v", statements, open)
	}
}

// FuzzScan checks that tokens are slices of the text, in order, and that
// nothing but a space is needed between them to read the same again.
func FuzzScan(f *testing.F) {
	for _, seed := range []string{"SELECT 'a''b', \"c\", $x$ y $x$; -- z", "/* /* */ */ e'\\'' r'\\' `a`", "1.5e3$1\xff"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for dialect := range dialects {
			tokens, _ := Scan(text, dialects[dialect])
			end, spaced := 0, ""
			for _, token := range tokens {
				if token.Pos < end || token.Text == "" || text[token.Pos:token.End()] != token.Text || len(token.Value()) > len(token.Text) {
					t.Fatalf("%s: bad token %+v", dialect, token)
				}
				end, spaced = token.End(), spaced+token.Text+" "
			}
			if again, err := Scan(spaced, dialects[dialect]); err != nil || texts(again) != texts(tokens) {
				t.Fatalf("%s: %q reads as %s, then as %s (%v)", dialect, text, texts(tokens), texts(again), err)
			}
			Split(tokens)
		}
	})
}
