package main

import (
	"os"
	"strings"
	"testing"
)

func TestTheSummaryTakesTheFastestPeer(t *testing.T) {
	const rows = "| a | Kodiak | 1 s | 1% | 1 s | 1 MB |  |  |\n" +
		"|  | slow | 1 s | 1% | 1 s | 1 MB | 30.0x | 10x, met |\n" +
		"|  | fast | 1 s | 1% | 1 s | 1 MB | 8.00x | 10x, **missed** |\n" +
		"| b | Kodiak | 1 s | 1% | 1 s | 1 MB |  |  |\n" +
		"|  | Kodiak, one thread | 1 s | 1% | 1 s | 1 MB | 0.10x |  |\n" +
		"|  | fast | 1 s | 1% | 1 s | 1 MB | 0.50x |  |\n" +
		"| **Geometric mean** | fast | | | | | **2.00x** | lowest 0.50x |\n"
	got := summarize("## Two jobs (`two`)\n\n<!-- two -->\n" + tableHeader + rows + "<!-- /two -->\n")
	if want := "| [Two jobs](#two-jobs-two) | `two` | 2 | **2.00x** | 0.50x | 8.00x | 1 of 2 |\n"; !strings.HasSuffix(got, want) {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestThePagesSummaryIsOfItsTables(t *testing.T) {
	text, err := os.ReadFile("../" + page)
	if err != nil {
		t.Fatal(err)
	}
	if want := summarize(string(text)); !strings.Contains(string(text), want) {
		t.Errorf("the summary should be\n%s", want)
	}
}
