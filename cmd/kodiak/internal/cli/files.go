package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/modeljoin"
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

func predictCommand() *cobra.Command {
	var c connection
	var out output
	var read readFlags
	var features []string
	var path, background string
	var contributions bool
	cmd := &cobra.Command{
		Use:   "predict MODEL FILE",
		Short: "Score a data file with a model: ONNX, XGBoost or LightGBM",
		Long: `Add a model's outputs to each row of a file. Without -o the rows go to standard
output: as a table on a terminal, and otherwise as CSV.`,
		Example: `  kodiak predict churn.onnx customers.csv
  kodiak predict delay.onnx flights.parquet --features month,hour,distance -o scored.parquet`,
		Args: takes("a MODEL", "a FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			model, err := modeljoin.Load(args[0])
			if err != nil {
				return err
			}
			var options []frame.ModelOption
			if len(features) > 0 {
				options = append(options, frame.Features(features...))
			}
			if contributions {
				options = append(options, frame.Contributions())
			}
			out.start(cmd)
			return withDB(cmd, &c, func(ctx context.Context, db *kodiak.DB) error {
				df, err := read.frame(ctx, db, args[1], cmd.ErrOrStderr())
				if err != nil {
					return err
				}
				if background != "" {
					typical, err := read.frame(ctx, db, background, cmd.ErrOrStderr())
					if err != nil {
						return err
					}
					options = append(options, frame.Background(typical))
				}
				if len(features) == 0 {
					noteOrder(ctx, model, df)
				}
				scored := df.ModelJoin(model, options...)
				if path == "" {
					return out.printFrame(ctx, scored)
				}
				ctx, bar := showProgress(ctx, cmd.ErrOrStderr())
				defer bar.stop()
				return scored.WriteFile(ctx, path)
			})
		},
	}
	cmd.Flags().StringSliceVar(&features, "features", nil, "the columns that the model reads, in its order (default: those named like its inputs)")
	cmd.Flags().BoolVar(&contributions, "contributions", false, "add the SHAP value of each feature")
	cmd.Flags().StringVar(&background, "background", "", "add them as measured from this file's rows, which an ONNX model needs")
	cmd.Flags().StringVarP(&path, "output", "o", "", "write to a file, in the format of its extension")
	out.addFlags(cmd, "")
	cmd.MarkFlagsMutuallyExclusive("output", "format")
	cmd.MarkFlagsMutuallyExclusive("output", "limit")
	c.addInferenceFlag(cmd)
	c.addEngineFlags(cmd)
	read.add(cmd)
	return cmd
}
