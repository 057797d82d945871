//go:build unix

package textblock

import (
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

func TestJoinReadsNothingBeyondAPage(t *testing.T) {
	page := os.Getpagesize()
	memory, err := unix.Mmap(-1, 0, 2*page, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Munmap(memory) }()
	if err := unix.Mprotect(memory[page:], unix.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	r := rand.New(rand.NewPCG(1, 1))
	for i := range page {
		memory[i] = byte(r.Uint32())
	}
	texts := []string{"", unsafe.String(&memory[page], 0)}
	for gap := range 2 * Slack {
		for size := 1; size <= 2*Slack; size++ {
			texts = append(texts, unsafe.String(&memory[page-gap-size], size))
		}
	}
	r.Shuffle(len(texts), func(i, j int) { texts[i], texts[j] = texts[j], texts[i] })
	if got := Join([]byte("old"), texts); string(got) != strings.Join(texts, "") || cap(got)-len(got) < Slack {
		t.Errorf("the %d bytes differ from strings.Join's, or only %d are spare", len(got), cap(got)-len(got))
	}
}
