// Package cli is the kodiak command.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/kodiakframe/kodiak/internal/column/layout"
	"github.com/kodiakframe/kodiak/internal/run/notice"
)

// statusInterrupted is what shells report for a command that Ctrl-C ended.
const statusInterrupted = 130

// Main runs the command with the given arguments, and returns its exit status.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	// A closed pipe becomes an error of Write, so that the database is still closed.
	pipes := make(chan os.Signal, 1)
	signal.Notify(pipes, syscall.SIGPIPE)
	defer signal.Stop(pipes)

	root := &cobra.Command{
		Use:   "kodiak",
		Short: "SQL with Python functions and models in it, on DuckDB, PostgreSQL or Spark",
		Example: `  kodiak show flights.csv
  kodiak sql "SELECT carrier, count(*) FROM 'flights.parquet' GROUP BY carrier"
  kodiak predict delay.onnx flights.parquet -o scored.parquet`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("kodiak {{.Version}}\n")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%s; see %s --help", strconvError.ReplaceAllStringFunc(err.Error(), wanted), cmd.CommandPath())
	})
	root.AddCommand(sqlCommand(), showCommand(), predictCommand(), modelCommand(), &cobra.Command{
		Use: "version", Short: "Print the version", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := fmt.Fprintln(stdout, "kodiak", version())
			return err
		},
	})
	root.SetArgs(shieldComments(args))
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)

	ctx := notice.With(context.Background(), func(remark string) { _, _ = fmt.Fprintln(stderr, "note:", layout.Printable(remark)) })
	switch err := root.ExecuteContext(ctx); {
	case err == nil || errors.Is(err, errPipeClosed):
		return 0
	case errors.Is(err, context.Canceled):
		report(stderr, err)
		return statusInterrupted
	default:
		report(stderr, err)
		return 1
	}
}

var strconvError = regexp.MustCompile(`strconv\.\w+: .*`)

// wanted says what a flag takes, in place of the error of Go's parser.
func wanted(parserError string) string {
	if strings.HasPrefix(parserError, "strconv.ParseBool") {
		return "give true or false"
	}
	return "give a whole number, 0 or more"
}

var leadingComment = regexp.MustCompile(`^--(\s|[^=]*\n)`)

// shieldComments keeps a query that starts with a comment from being taken for a flag.
func shieldComments(args []string) []string {
	out := append([]string{}, args...)
	for i, arg := range out {
		if leadingComment.MatchString(arg) {
			out[i] = " " + arg
		}
	}
	return out
}

// goPosition is the place in Go source that the error of a frame starts with. Here it would be ours.
var goPosition = regexp.MustCompile(`^\S+\.go:\d+: (\w+: )?`)

// report prints an error as one line, which holds nothing that commands a terminal.
func report(stderr io.Writer, err error) {
	message := strings.Join(strings.FieldsFunc(err.Error(), func(c rune) bool { return c == '\n' || c == '\t' }), " ")
	if errors.Is(err, context.Canceled) {
		message = "cancelled"
	}
	_, _ = fmt.Fprintln(stderr, "kodiak:", layout.Printable(goPosition.ReplaceAllString(message, "")))
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

// interruptible returns a context that Ctrl-C cancels. A second Ctrl-C ends the process.
func interruptible(parent context.Context) (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(parent, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// takes is a check of a command's arguments that names them.
func takes(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) > len(names) && names[len(names)-1] == "a FILE" { // the shell has expanded a pattern
			return fmt.Errorf("%s takes %s; for several files give a folder, or a pattern in quotes such as '*.csv'", cmd.Name(), strings.Join(names, " and "))
		}
		if len(args) != len(names) {
			return fmt.Errorf("%s takes %s; see %s --help", cmd.Name(), strings.Join(names, " and "), cmd.CommandPath())
		}
		return nil
	}
}
