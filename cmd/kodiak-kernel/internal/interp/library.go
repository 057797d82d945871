package interp

import (
	"context"
	"errors"
	"fmt"
	"log"
	"sync"
	"time"
)

// replaceLibraryFunctions replaces those that would ignore an interrupt or end the kernel.
func (s *Session) replaceLibraryFunctions() {
	end := func(by string) {
		r := currentRun()
		r.abort(r.place().fault(errors.New(by + " ended the cell")))
	}
	fatal := func(l *log.Logger, text string) {
		l.Print(text)
		end("log.Fatal")
	}
	for name, f := range map[string]any{
		"context.Background": s.Context,
		"context.TODO":       s.Context,
		"time.Sleep":         sleep,

		"os.Exit":               func(code int) { end(fmt.Sprintf("os.Exit(%d)", code)) },
		"log.Fatal":             func(v ...any) { fatal(log.Default(), fmt.Sprint(v...)) },
		"log.Fatalln":           func(v ...any) { fatal(log.Default(), fmt.Sprintln(v...)) },
		"log.Fatalf":            func(format string, v ...any) { fatal(log.Default(), fmt.Sprintf(format, v...)) },
		"(*log.Logger).Fatal":   func(l *log.Logger, v ...any) { fatal(l, fmt.Sprint(v...)) },
		"(*log.Logger).Fatalln": func(l *log.Logger, v ...any) { fatal(l, fmt.Sprintln(v...)) },
		"(*log.Logger).Fatalf":  func(l *log.Logger, format string, v ...any) { fatal(l, fmt.Sprintf(format, v...)) },

		"(*sync.WaitGroup).Go": func(group *sync.WaitGroup, f func()) { group.Go(guard(f)) },
		"time.AfterFunc":       func(d time.Duration, f func()) *time.Timer { return time.AfterFunc(d, guard(f)) },
		"context.AfterFunc":    func(ctx context.Context, f func()) func() bool { return context.AfterFunc(ctx, guard(f)) },
	} {
		s.ixgo.RegisterExternal(name, f)
	}
}

func sleep(d time.Duration) {
	select {
	case <-time.After(d):
	case <-currentRun().stopped:
		panic(errStopped)
	}
}
