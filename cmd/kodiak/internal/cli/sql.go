package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/spf13/cobra"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/sql/statement"
)

const sqlExamples = `  kodiak sql "SELECT carrier, avg(dep_delay) FROM 'flights.parquet' GROUP BY carrier"
  kodiak sql --db postgres://me@localhost/shop --format csv -f report.sql > report.csv
  kodiak sql "CREATE MODEL m FROM 'delay.onnx';
              SELECT flight, prediction FROM 'flights.parquet' MODEL JOIN m USING (month, hour, distance)"
  kodiak sql 'CREATE FUNCTION twice LANGUAGE PYTHON AS $$ def twice(x: int) -> int: return 2 * x $$;
              EXPLAIN SELECT twice(21)'
  kodiak sql --db work.duckdb        # a prompt`

// console runs statements and prints their rows.
type console struct {
	runner *statement.Runner
	output output
	stderr io.Writer
	timing bool
	// uncommitted is set while a transaction is open.
	uncommitted bool
}

func sqlCommand() *cobra.Command {
	var c console
	var file string
	db := connection{tier: "auto"}
	cmd := &cobra.Command{
		Use:   "sql [QUERY | -f FILE]",
		Short: "Run SQL, with Python functions and models",
		Long: `Run statements, separated by semicolons, and print each query's rows. With no
QUERY and no FILE, read them from standard input, or from a prompt on a terminal.

` + statementHelp,
		Example:           sqlExamples,
		ValidArgsFunction: cobra.NoFileCompletions,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 1 || len(args) == 1 && file != "" {
				return errors.New("sql takes one QUERY, in quotes, or else -f FILE")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			interactive := len(args) == 0 && file == "" && isTerminal(cmd.InOrStdin()) && isTerminal(cmd.OutOrStdout())
			var script string
			if !interactive {
				if script, err = readScript(args, file, cmd.InOrStdin()); err != nil {
					return err
				}
			}
			ctx, stop := interruptible(cmd.Context())
			defer stop()
			opened, err := db.open(ctx, kodiak.OnFileNote(func(note string) { printNote(cmd.ErrOrStderr(), note) }))
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, opened.Close()) }()
			defer func() {
				if c.uncommitted && err == nil {
					_, _ = fmt.Fprintln(c.stderr, "note: BEGIN had no COMMIT, so what came after it is undone")
				}
			}()
			c.runner, c.stderr = statement.RunnerOf(opened), cmd.ErrOrStderr()
			if c.output.start(cmd); interactive {
				stop()
				return c.prompt(cmd.Context())
			}
			return c.run(ctx, script)
		},
	}
	cmd.Flags().StringVar(&db.dsn, "db", "", "a DuckDB file, postgres://… or sc://… (default: in memory)")
	cmd.Flags().BoolVar(&db.readOnly, "read-only", false, "open the DuckDB file read-only, so that others can read it too")
	cmd.Flags().StringVarP(&file, "file", "f", "", "read the statements from a file, or from standard input for -")
	cmd.Flags().BoolVar(&c.timing, "timing", false, "write each statement's time in seconds to standard error")
	cmd.Flags().StringVar(&db.python, "python", "", "the Python program or virtualenv of the cpython tier")
	cmd.Flags().BoolVar(&db.trustCatalog, "trust-catalog", false, "let functions stored in the database reach CPython")
	addChoice(cmd, &db.tier, "udf", "how Python functions run", "auto", "sql", "compiled", "embedded", "cpython")
	db.addInferenceFlag(cmd)
	db.addEngineFlags(cmd)
	c.output.addFlags(cmd, "table")
	return cmd
}

const statementHelp = `Besides the engine's own SQL:

  CREATE [OR REPLACE] [PERSISTENT] FUNCTION f LANGUAGE PYTHON AS $$ def f(x: int) -> int: … $$;
  CREATE [OR REPLACE] [PERSISTENT] MODEL m FROM 'm.onnx';
  SELECT id, prediction FROM t MODEL JOIN m [USING (a, b, c)] [WITH CONTRIBUTIONS] WHERE …;
  EXPLAIN SELECT …;
  SHOW FUNCTIONS;  SHOW MODELS;  DESCRIBE FUNCTION f;  DESCRIBE MODEL m;
  DROP FUNCTION f;  DROP MODEL m;`

func readScript(args []string, file string, stdin io.Reader) (string, error) {
	if len(args) == 1 {
		switch name := args[0]; {
		case strings.ContainsAny(name, " \t\n'\""):
		case strings.HasSuffix(name, ".sql"):
			return "", fmt.Errorf("%s is no query; to run a script use -f %[1]s", name)
		case strings.HasSuffix(name, ".duckdb"):
			return "", fmt.Errorf("%s is no query; to open a database use --db %[1]s", name)
		}
		return args[0], nil
	}
	read := func() ([]byte, error) { return os.ReadFile(file) }
	if file == "" || file == "-" {
		read = func() ([]byte, error) { return io.ReadAll(stdin) }
	}
	script, err := read()
	return strings.TrimPrefix(string(script), "\uFEFF"), err
}

// run stops at the first statement that fails.
func (c *console) run(ctx context.Context, script string) error {
	statements, err := c.runner.Split(script)
	if err != nil {
		return err
	}
	for i, s := range statements {
		start := time.Now()
		err := c.output.print(ctx, func(ctx context.Context) (array.RecordReader, error) { return c.runner.Query(ctx, s) })
		if err != nil {
			if c.runner.Abandon(ctx, statements, i) < i {
				c.uncommitted = false
			}
			return s.Locate(err)
		}
		c.uncommitted = s.InTransactionAfter(c.uncommitted)
		if c.timing {
			_, _ = fmt.Fprintf(c.stderr, "time: %.6f\n", time.Since(start).Seconds())
		}
	}
	return nil
}
