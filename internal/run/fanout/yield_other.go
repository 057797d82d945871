//go:build !linux

package fanout

import "runtime"

func yield() { runtime.Gosched() }
