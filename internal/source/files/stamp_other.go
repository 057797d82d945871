//go:build !linux && !darwin

package files

import (
	"os"
	"time"
)

func changeTime(info os.FileInfo) time.Time { return info.ModTime() }

// fileClock allows for a tick of Windows.
func fileClock() time.Time { return time.Now().Add(-16 * time.Millisecond) }
