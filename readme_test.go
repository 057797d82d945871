package kodiak_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/kodiakframe/kodiak/internal/test/dbtest"
)

func TestTheREADMEsProgramPrintsWhatItShows(t *testing.T) {
	readme, err := os.ReadFile("README.md")
	dbtest.Succeed(t, err)
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```\\s*```text\n(.*?)```").FindSubmatch(readme)
	if blocks == nil {
		t.Fatal("the README has no program followed by its output")
	}
	program := dbtest.SaveFile(t, "main.go", `package main

import (
	"context"
	"log"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/udf"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
`+string(blocks[1])+"}\n")
	output, err := exec.Command("go", "run", program).CombinedOutput()
	if diff := cmp.Diff(string(blocks[2]), string(output)); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	pages, err := filepath.Glob("docs/*.md")
	dbtest.Succeed(t, err)
	code, link := regexp.MustCompile("(?s)```.*?```|`[^`]*`"), regexp.MustCompile(`\]\(([^)#]*)#?([^)]*)\)`)
	for _, page := range append(pages, "README.md", "CONTRIBUTING.md") {
		text, err := os.ReadFile(page)
		dbtest.Succeed(t, err)
		for _, match := range link.FindAllStringSubmatch(code.ReplaceAllString(string(text), ""), -1) {
			if strings.Contains(match[1], "://") {
				continue
			}
			target, anchor := page, match[2]
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s, which does not exist", page, target)
			} else if anchor != "" && !slices.Contains(anchorsOf(t, target), anchor) {
				t.Errorf("%s links to #%s, which %s lacks", page, anchor, target)
			}
		}
	}
}

// anchorsOf names a page's headings as GitHub does.
func anchorsOf(t *testing.T, page string) (anchors []string) {
	text, err := os.ReadFile(page)
	dbtest.Succeed(t, err)
	dropped := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(string(text), -1) {
		anchors = append(anchors, strings.ReplaceAll(dropped.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return anchors
}
