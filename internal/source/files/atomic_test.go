package files

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestCancellingAfterTheLastRowLeavesNoFile(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	dir := t.TempDir()
	err := WriteAtomically(ctx, filepath.Join(dir, "x.csv"), func(f *os.File) error {
		defer cancel()
		_, err := f.WriteString("whole\n")
		return err
	})
	if left, _ := os.ReadDir(dir); !errors.Is(err, context.Canceled) || len(left) > 0 {
		t.Errorf("got %v, and the files %v", err, left)
	}
}
