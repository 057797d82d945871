package compiled

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf/internal/pygen"
)

var jsonScalars = []string{
	"null", "true", "false", "0", "-0", "12", "-7", "1.5", "-0.0", "1e3", "2E-2", "1.25e+2", "1e999", "9223372036854775807", "NaN", "-Infinity",
	`""`, `"a"`, `"b"`, `" Ab é "`, `"\n\"\\\/\b\f\r\t"`, `"\u00e9\u65E5\ud83d\ude00"`, `"\u0000"`, `"a text that is longer than one vector of bytes\t."`,
}

func randomJSON(r *rand.Rand, depth int) string {
	space := []string{"", "", " ", "\n\t\r "}[r.IntN(4)]
	if depth == 0 || depth < 3 && r.IntN(2) == 0 {
		return space + jsonScalars[r.IntN(len(jsonScalars))]
	}
	isObject, members := r.IntN(3) > 0, make([]string, r.IntN(5))
	for i := range members {
		if members[i] = randomJSON(r, depth-1) + space; isObject {
			members[i] = space + []string{`"a"`, `"b"`, `"\u0061"`, `"é"`, `""`}[r.IntN(5)] + space + ":" + members[i]
		}
	}
	if isObject {
		return "{" + strings.Join(members, ",") + space + "}"
	}
	return "[" + strings.Join(members, ",") + space + "]"
}

// damage cuts a text short, drops a character or adds one.
func damage(r *rand.Rand, text string) string {
	const strays = "\"\\,:[]{}-+.e01u \t\x00\x0bx"
	chars := []rune(text)
	at := r.IntN(len(chars))
	return string(chars[:at]) + []string{"", string(chars[at+1:]), string(strays[r.IntN(len(strays))]) + string(chars[at:])}[r.IntN(3)]
}

func TestJSONAgreesWithCPython(t *testing.T) {
	r := rand.New(rand.NewPCG(*seed, 5))
	var cases []*pygen.Case
	bodies := []string{
		"return json.dumps(doc)",
		"return json.dumps(doc, sort_keys=True, indent=1, ensure_ascii=False)",
		"return str(len(doc)) + ''.join(sorted(doc)) if isinstance(doc, dict) else str(isinstance(doc, list))",
		"v = doc.get('a') if isinstance(doc, dict) else None\n    return f'{v} {v == 12} {not v}' if not isinstance(v, (list, dict)) else ''",
		"if isinstance(doc, dict): doc['n'] = (len(doc), 'é'); doc.pop('b', None)\n    return json.dumps(doc)",
		"return str(leaves(doc))",
	}
	for _, body := range bodies {
		c, err := pygen.NewCase(r, "import json\ndef leaves(v):\n    if isinstance(v, dict): v = list(v.values())\n"+
			"    return sum(leaves(item) for item in v) if isinstance(v, list) else 1\n"+
			"def f(s: str) -> str:\n    try:\n        doc = json.loads(s)\n"+
			"    except json.JSONDecodeError:\n        return 'bad'\n    "+body, testenv.Size(400, 20_000))
		if err != nil {
			t.Fatal(err)
		}
		for row := range c.Rows {
			text := randomJSON(r, 3)
			if row%2 == 0 {
				text = damage(r, text)
			}
			if !c.Args[0].IsNull(row) {
				c.Args[0].Strings[row] = text
			}
		}
		cases = append(cases, c)
	}
	pygen.Ask(t, "compiled."+t.Name(), cases)
	for i, c := range cases {
		err := onEachBackEnd(t, c.Function, func(backEnd string, k *Kernel) {
			if fast, why := compareFast(t, backEnd+": "+bodies[i], c, k); fast < c.Rows*9/10 {
				t.Errorf("%s: %d of %d rows stayed on the fast path (%s)", bodies[i], fast, c.Rows, why)
			}
		})
		if err != nil {
			t.Errorf("%s: %v", bodies[i], err)
		}
	}
}
