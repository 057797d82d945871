//go:build !unix

package scratch

import (
	"errors"
	"io/fs"
	"os"
)

func tryLock(*os.File) error { return errors.ErrUnsupported }

func isMine(fs.FileInfo) bool { return false }
