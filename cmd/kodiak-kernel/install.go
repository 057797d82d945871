package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// dataFolder returns where Jupyter looks for the user's kernels, or for those of an environment.
func dataFolder(prefix string) (string, error) {
	if prefix != "" {
		return filepath.Join(prefix, "share", "jupyter"), nil
	}
	if folder := os.Getenv("JUPYTER_DATA_DIR"); folder != "" {
		return folder, nil
	}
	home, err := os.UserHomeDir()
	switch runtime.GOOS {
	case "darwin":
		return filepath.Join(home, "Library", "Jupyter"), err
	case "windows":
		return filepath.Join(cmp.Or(os.Getenv("APPDATA"), home), "jupyter"), err
	}
	return filepath.Join(cmp.Or(os.Getenv("XDG_DATA_HOME"), filepath.Join(home, ".local", "share")), "jupyter"), err
}

// install registers this program as the kernel "kodiak", and returns the folder that it wrote.
func install(prefix string) (string, error) {
	program, err := os.Executable()
	if err != nil {
		return "", err
	}
	if strings.Contains(program, string(filepath.Separator)+"go-build") {
		return "", errors.New("go run leaves no program for Jupyter to start; use go install ./cmd/kodiak-kernel, then kodiak-kernel install")
	}
	data, err := dataFolder(prefix)
	if err != nil {
		return "", err
	}
	spec, err := json.MarshalIndent(map[string]any{
		"argv":           []string{program, "run", "{connection_file}"},
		"display_name":   "Go (Kodiak)",
		"language":       "go",
		"interrupt_mode": "message",
	}, "", "  ")
	if err != nil {
		return "", err
	}
	folder := filepath.Join(data, "kernels", "kodiak")
	if err := os.MkdirAll(folder, 0o755); err != nil { // an environment's kernels are for all its users
		return "", err
	}
	return folder, os.WriteFile(filepath.Join(folder, "kernel.json"), append(spec, '\n'), 0o644) // likewise
}
