package cli

import (
	"maps"
	"os"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
)

func TestEachReadFlagIsAnOption(t *testing.T) {
	flags := maps.Clone(readValues)
	maps.Copy(flags, readSwitches)
	for name := range flags {
		if _, err := kodiak.ParseReadOption(name, map[bool]string{true: "a=text", false: "1"}[name == "type"]); err != nil {
			t.Errorf("--%s: %v", name, err)
		}
	}
}

func TestNotesNameTheFlagsThatMendAFile(t *testing.T) {
	inFolder(t)
	if err := os.WriteFile("x.csv", []byte("born,mass\n,kg\n6/17/47,1\n6/18/47,-9\n6/19/47,-8\nTotal,1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, args := range [][]string{{"show", "x.csv"}, {"sql", "FROM kodiak_read('x.csv')"}} {
		if _, _, notes := run("", args...); !strings.Contains(notes, "--skip-after-header 1") || !strings.Contains(notes, "--skip-footer 1") {
			t.Errorf("%q: got the notes %q", args, notes)
		}
	}
	wantOutput(t, "born,mass\n1947-06-17,1\n1947-06-18,\n1947-06-19,\n",
		"show", "x.csv", "--format=csv", "--skip-after-header=1", "--skip-footer=1", "--century-start=1900", "--null=-9", "--null=-8")
	wantOutput(t, "prediction\n12.0\n", "sql", "--format=csv",
		"CREATE MODEL m FROM 'm.onnx'; SELECT prediction FROM kodiak_read('rows.csv') MODEL JOIN m USING (a, b) WHERE id = '007'")
	wantOutput(t, "\"name \"\na \n", "sql", "--format=csv", `SELECT 'a ' AS "name "`)
}
