// Package onnxruntime lets package modeljoin run any ONNX model, transformers
// included, with ONNX Runtime. Import it for that effect:
//
//	import _ "github.com/kodiakframe/kodiak/modeljoin/onnxruntime"
//
// The shared library, of version 1.31 or later, is loaded when a model first
// needs it. It is the one that [SetLibrary] or else the environment variable
// KODIAK_ONNXRUNTIME names. With neither, it is the one that `pip install
// onnxruntime` put in the Python of KODIAK_PYTHON, the active virtualenv or the
// PATH; or else one in the system's library folders.
package onnxruntime

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"time"

	ort "github.com/yalue/onnxruntime_go"

	"github.com/kodiakframe/kodiak/modeljoin/internal/foreign"
)

func init() { foreign.Register(foreign.ONNXRuntime, open) }

var library struct {
	sync.Mutex
	setting string
}

// SetLibrary names ONNX Runtime's shared library, or a folder that holds it. It
// has no effect once a library has been loaded.
func SetLibrary(path string) {
	library.Lock()
	defer library.Unlock()
	library.setting = path
}

const howToGet = "run `pip install -U onnxruntime`, or set KODIAK_ONNXRUNTIME to its shared library (1.31 or later)"

// load makes ONNX Runtime ready, unless the program itself already has.
func load() error {
	library.Lock()
	defer library.Unlock()
	if ort.IsInitialized() {
		return nil
	}
	path := cmp.Or(library.setting, os.Getenv("KODIAK_ONNXRUNTIME"))
	if path == "" {
		path = inWheel()
	}
	// Scoring a user's rows should not report to anyone, unless the user says so.
	if _, set := os.LookupEnv("ORT_DISABLE_TELEMETRY"); !set {
		if err := os.Setenv("ORT_DISABLE_TELEMETRY", "1"); err != nil {
			return err
		}
	}
	ort.SetSharedLibraryPath(cmp.Or(inFolder(path), path, libraryName()))
	if err := ort.InitializeEnvironment(ort.WithLogLevelFatal()); err != nil {
		if path == "" {
			return errors.New("ONNX Runtime was not found: " + howToGet)
		}
		return fmt.Errorf("ONNX Runtime could not be loaded from %s (%s): %s", path, oneLine(err), howToGet)
	}
	return nil
}

func libraryName() string {
	return cmp.Or(map[string]string{"darwin": "libonnxruntime.dylib", "windows": "onnxruntime.dll"}[runtime.GOOS], "libonnxruntime.so")
}

// inFolder returns the library in a folder, with or without a version in its name, or "".
func inFolder(dir string) string {
	entries, _ := os.ReadDir(dir) // what is no folder holds nothing
	stem, extension, _ := strings.Cut(libraryName(), ".")
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), stem+".") && strings.Contains(e.Name(), "."+extension) {
			return filepath.Join(dir, e.Name())
		}
	}
	return ""
}

// inWheel returns the library of an installed onnxruntime wheel, or "".
func inWheel() string {
	// The first entry of sys.path is the working directory, which is no place to load code from.
	const locate = "import sys; del sys.path[:sys.path[:1] == ['']]; import importlib.util as u; " +
		"print(u.find_spec('onnxruntime').submodule_search_locations[0])"
	var pythons []string
	for _, setting := range []string{os.Getenv("KODIAK_PYTHON"), os.Getenv("VIRTUAL_ENV")} {
		if setting != "" {
			pythons = append(pythons, setting, filepath.Join(setting, "bin", "python"), filepath.Join(setting, "Scripts", "python.exe"))
		}
	}
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	for _, python := range append(pythons, "python3", "python") {
		if dir, err := exec.CommandContext(ctx, python, "-c", locate).Output(); err == nil {
			if path := inFolder(filepath.Join(strings.TrimSpace(string(dir)), "capi")); path != "" {
				return path
			}
		}
	}
	return ""
}

func oneLine(err error) string { return strings.Join(strings.Fields(err.Error()), " ") }
