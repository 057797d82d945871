// Package recorded asks CPython for the answers that tests compare with, and
// keeps a record of them for machines that have no Python.
//
// With Python, a test gets fresh answers, and fails if the record differs from
// them or lacks a question. KODIAK_TEST_RECORD=1 writes the record anew.
package recorded

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"flag"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// Oracle is a Python script that reads a JSON list of questions, and writes a list with an answer to each.
type Oracle struct {
	Script string
	// Excuses reports whether two runs may differ so in some part of an answer, as when one ran out of time.
	Excuses func(a, b any) bool
	// MostKept, if set, keeps the record small. Each answer is then a list, of which the
	// record has only that many items, and a test without Python gets only those.
	MostKept int
}

// record has the answer to each question, by the question's digest.
type record map[string]any

// Ask returns the oracle's answers. They are kept in the record of that name, or in none if the name is empty.
func Ask[Answer, Question any](t testing.TB, o Oracle, name string, questions []Question) (answers []Answer) {
	t.Helper()
	keys := make([]string, len(questions))
	for i, q := range questions {
		sum := sha256.Sum256(encode(t, q))
		keys[i] = hex.EncodeToString(sum[:8])
	}
	// The last digits of math's results are those of one C library.
	applies := name != "" && runtime.GOOS == "linux" && hasUsualQuestions()
	var given record
	switch {
	case !applies:
		given = o.run(t, keys, questions)
	case os.Getenv("KODIAK_TEST_RECORD") == "1":
		given = o.run(t, keys, questions)
		save(t, name, o.shortened(given))
	case testenv.FindPython() == "":
		given = load(t, name, keys)
	default:
		given = o.run(t, keys, questions)
		kept, fresh := load(t, name, keys), o.shortened(given)
		if i := slices.IndexFunc(keys, func(key string) bool { return !o.alike(kept[key], fresh[key]) }); i >= 0 {
			t.Errorf("the record %s is not true of %.600s:\nit has  %.600s\nCPython %.600s",
				name, encode(t, questions[i]), encode(t, kept[keys[i]]), encode(t, fresh[keys[i]]))
		}
	}
	answers = make([]Answer, len(keys))
	for i, key := range keys {
		must(t, json.Unmarshal(encode(t, given[key]), &answers[i]))
	}
	return answers
}

// hasUsualQuestions is false in a long run, and under a flag such as -seed.
func hasUsualQuestions() bool {
	usual := !testenv.Long()
	flag.Visit(func(f *flag.Flag) { usual = usual && strings.HasPrefix(f.Name, "test.") })
	return usual
}

func (o Oracle) run(t testing.TB, keys []string, questions any) record {
	t.Helper()
	var complaint bytes.Buffer
	cmd := exec.Command(testenv.Python(t), "-P", "-W", "ignore", "-c", o.Script)
	cmd.Env = append(os.Environ(), "PYTHONHASHSEED=0")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(encode(t, questions)), &complaint
	output, err := cmd.Output()
	var answers []any
	if err == nil {
		err = json.Unmarshal(output, &answers)
	}
	if err != nil || len(answers) != len(keys) {
		t.Fatalf("CPython gave %d answers to %d questions: %v\n%s", len(answers), len(keys), err, &complaint)
	}
	given := record{}
	for i, key := range keys {
		given[key] = answers[i]
	}
	return given
}

func (o Oracle) shortened(given record) record {
	short := maps.Clone(given)
	for key, answer := range short {
		if items, ok := answer.([]any); ok && o.MostKept > 0 {
			short[key] = items[:min(len(items), o.MostKept)]
		}
	}
	return short
}

func (o Oracle) alike(a, b any) bool {
	if o.Excuses != nil && o.Excuses(a, b) {
		return true
	}
	switch a := a.(type) {
	case []any:
		b, ok := b.([]any)
		return ok && slices.EqualFunc(a, b, o.alike)
	case map[string]any:
		b, ok := b.(map[string]any)
		return ok && maps.EqualFunc(a, b, o.alike)
	}
	return a == b
}

// pathOf finds this package's testdata from that of the test, which may be any in the module.
func pathOf(t testing.TB, name string) string {
	folder, err := os.Getwd()
	must(t, err)
	for ; folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			break
		}
	}
	return filepath.Join(folder, "internal", "test", "recorded", "testdata", name+".json.gz")
}

func load(t testing.TB, name string, keys []string) (kept record) {
	t.Helper()
	if packed, err := os.ReadFile(pathOf(t, name)); !errors.Is(err, fs.ErrNotExist) {
		must(t, err)
		text, err := gzip.NewReader(bytes.NewReader(packed))
		must(t, err)
		must(t, json.NewDecoder(text).Decode(&kept))
	}
	if slices.ContainsFunc(keys, func(key string) bool { return kept[key] == nil }) {
		t.Fatalf("the record %s lacks a question; run this test once with KODIAK_TEST_RECORD=1", name)
	}
	return kept
}

func save(t testing.TB, name string, given record) {
	t.Helper()
	var packed bytes.Buffer
	w, err := gzip.NewWriterLevel(&packed, gzip.BestCompression)
	must(t, err)
	_, err = w.Write(encode(t, given))
	must(t, errors.Join(err, w.Close()))
	must(t, os.WriteFile(pathOf(t, name), packed.Bytes(), 0o644))
}

func encode(t testing.TB, v any) []byte {
	t.Helper()
	text, err := json.Marshal(v)
	must(t, err)
	return text
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
