package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kodiakframe/kodiak/internal/column/layout"
	"github.com/kodiakframe/kodiak/mltosql"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/transpile"
)

func modelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "model", Short: "Describe a model, or print it as SQL", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(modelSQLCommand(), &cobra.Command{
		Use:     "describe MODEL",
		Short:   "Print a model's inputs, outputs and operators",
		Example: "  kodiak model describe delay.onnx",
		Args:    takes("a MODEL"),
		RunE: func(cmd *cobra.Command, args []string) error {
			model, err := modeljoin.Load(args[0])
			if err != nil {
				return err
			}
			description, err := model.Describe()
			if err != nil {
				return err
			}
			return printText(cmd.OutOrStdout(), description.String())
		},
	})
	return cmd
}

func modelSQLCommand() *cobra.Command {
	var source mltosql.Source
	dialect := "duckdb"
	dialects := map[string]func() *transpile.Dialect{"duckdb": transpile.DuckDB, "postgres": transpile.PostgreSQL, "spark": transpile.Spark}
	cmd := &cobra.Command{
		Use:     "sql MODEL",
		Short:   "Print a model as one SELECT that runs without Kodiak",
		Example: "  kodiak model sql delay.onnx --dialect postgres --table flights --features month,hour,distance --keep id > score.sql",
		Args:    takes("a MODEL"),
		RunE: func(cmd *cobra.Command, args []string) error {
			model, err := modeljoin.Load(args[0])
			if err != nil {
				return err
			}
			sql, err := mltosql.SQL(model, dialects[dialect](), source)
			if err != nil {
				return err
			}
			return printText(cmd.OutOrStdout(), sql+";")
		},
	}
	addChoice(cmd, &dialect, "dialect", "whose SQL to write", "duckdb", "postgres", "spark")
	cmd.Flags().StringVar(&source.Table, "table", "input", "the table that the query reads")
	cmd.Flags().StringSliceVar(&source.Features, "features", nil, "the columns that the model reads, in its order (default: its inputs' names)")
	cmd.Flags().StringSliceVar(&source.Keep, "keep", nil, "columns, such as a key, to put before the model's outputs")
	return cmd
}

// printText writes text that holds names from a model, which must not command a terminal.
func printText(w io.Writer, text string) error {
	if isTerminal(w) {
		lines := strings.Split(text, "\n")
		for i, line := range lines {
			lines[i] = layout.Printable(line)
		}
		text = strings.Join(lines, "\n")
	}
	_, err := fmt.Fprintln(sink{w, &progressBar{stop: func() {}}}, text)
	return err
}
