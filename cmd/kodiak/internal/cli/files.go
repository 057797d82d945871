package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/kodiakframe/kodiak"
)

// shownRows is how many rows a table of show has by default.
const shownRows = 40

// withDB runs work on an open database, until Ctrl-C.
func withDB(cmd *cobra.Command, c *connection, work func(context.Context, *kodiak.DB) error) error {
	ctx, stop := interruptible(cmd.Context())
	defer stop()
	db, err := c.open(ctx)
	if err != nil {
		return err
	}
	return errors.Join(work(ctx, db), db.Close())
}

func showCommand() *cobra.Command {
	var c connection
	var out output
	var read readFlags
	cmd := &cobra.Command{
		Use:   "show FILE",
		Short: "Print a data file as Kodiak reads it",
		Long: `Print a CSV, TSV, Parquet, JSON, JSON Lines or xlsx file, or a glob of them, with
the types that were found. A table has the first 40 rows; csv and json have all.`,
		Example: `  kodiak show sales.xlsx
  kodiak show 'logs/*.jsonl.gz' --limit 5
  kodiak show export.csv --day-first --type zip=text --format json`,
		Args: takes("a FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if out.start(cmd); out.format == "table" && !cmd.Flags().Changed("limit") {
				out.limit = shownRows
			}
			return withDB(cmd, &c, func(ctx context.Context, db *kodiak.DB) error {
				df, err := read.frame(ctx, db, args[0], cmd.ErrOrStderr())
				if err != nil {
					return err
				}
				return out.printFrame(ctx, df)
			})
		},
	}
	out.addFlags(cmd, "table")
	c.addEngineFlags(cmd)
	read.add(cmd)
	return cmd
}
