package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func TestItAgreesWithPython(t *testing.T) {
	if os.Getenv("KODIAK_TEST_ALL") != "1" {
		t.Skip("skipped: downloads a model of 90 MB; set KODIAK_TEST_ALL=1")
	}
	python := testenv.Python(t, "onnxruntime", "tokenizers", "huggingface_hub")
	t.Setenv("KODIAK_PYTHON", python)
	rows, err := json.Marshal(reviews[1:])
	if err != nil {
		t.Fatal(err)
	}
	oracle := exec.CommandContext(t.Context(), python, "testdata/oracle.py")
	oracle.Stdin, oracle.Stderr = bytes.NewReader(rows), t.Output()
	answer, err := oracle.Output()
	var want struct {
		Dir   string
		Moods map[string]float64
	}
	if err == nil {
		err = json.Unmarshal(answer, &want)
	}
	if err != nil || len(want.Moods) != 3 {
		t.Fatalf("%s: %v", answer, err)
	}

	var out strings.Builder
	if err := run(t.Context(), &out, want.Dir); err != nil {
		t.Fatal(err)
	}
	t.Log("\n" + out.String())
	for product, mood := range want.Moods {
		match := regexp.MustCompile(product + `\D+3\D+?(-?0\.\d+)`).FindStringSubmatch(out.String())
		if match == nil {
			t.Fatalf("no row for %s", product)
		}
		if got, err := strconv.ParseFloat(match[1], 64); err != nil || math.Abs(got-mood) > 0.00051 {
			t.Errorf("%s: got %s, want %v", product, match[1], mood)
		}
	}
}
