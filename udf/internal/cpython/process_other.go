//go:build !unix

package cpython

import "os/exec"

func isolate(*exec.Cmd) {}

func endChildren(*exec.Cmd) {}
