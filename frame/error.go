package frame

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
)

// Error is a mistake in one step of a frame, with the place that made the step.
type Error struct {
	File string // empty in an interpreter, where the place is unknown
	Line int
	Step string // the method, such as "Filter"
	Err  error
}

// Error gives the file, the line and the step before the cause.
func (e *Error) Error() string {
	if e.File == "" {
		return fmt.Sprintf("%s: %v", e.Step, e.Err)
	}
	return fmt.Sprintf("%s:%d: %s: %v", filepath.Base(e.File), e.Line, e.Step, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// site is where a step was made. Its stack is read only if the step fails.
type site struct {
	step  string
	stack [8]uintptr
}

func here(step string) site {
	s := site{step: step}
	runtime.Callers(2, s.stack[:])
	return s
}

const module = "github.com/kodiakframe/kodiak"

// locate reports err at the first caller outside the library, under the name of
// the method that this caller used.
func (s site) locate(err error) error {
	located := &Error{Step: s.step, Err: err}
	for frames, more := runtime.CallersFrames(s.stack[:]), true; more; {
		var f runtime.Frame
		f, more = frames.Next()
		switch {
		case strings.HasPrefix(f.Function, module+"/cmd/kodiak/internal/cli"):
			return err // the command's users wrote no Go
		case strings.HasPrefix(f.Function, "reflect."), strings.HasPrefix(f.Function, module+"/cmd/kodiak-kernel/"):
			return located
		case !inLibrary(f):
			located.File, located.Line = f.File, f.Line
			return located
		}
		if name := f.Function[strings.LastIndexByte(f.Function, '.')+1:]; name != "" && name != "FromSource" && name[0] >= 'A' && name[0] <= 'Z' {
			located.Step = name
		}
	}
	return located
}

func inLibrary(f runtime.Frame) bool {
	for _, pkg := range []string{".", "/frame.", "/internal/", "/notebooks/"} {
		if strings.HasPrefix(f.Function, module+pkg) {
			return !strings.HasSuffix(f.File, "_test.go")
		}
	}
	return false
}
