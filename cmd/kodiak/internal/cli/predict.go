package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/run/notice"
	"github.com/kodiakframe/kodiak/modeljoin"
)

// prediction holds the flags of predict.
type prediction struct {
	connection
	out                    output
	read                   readFlags
	features               []string
	background, path, into string
	contributions, replace bool
	stderr                 io.Writer
}

func predictCommand() *cobra.Command {
	var p prediction
	cmd := &cobra.Command{
		Use:   "predict MODEL FILE",
		Short: "Score a data file or a table with a model: ONNX, XGBoost or LightGBM",
		Long: `Add a model's outputs to each row of a file. With --db, a name that is no file's is
a table's. Without -o or --into the rows go to standard output: as a table on a
terminal, and otherwise as CSV.`,
		Example: `  kodiak predict churn.json customers.csv --contributions
  kodiak predict delay.onnx flights.parquet --features month,hour,distance -o scored.parquet
  kodiak predict churn.json customers --db postgres://host/shop --into churn_scores`,
		Args: takes("a MODEL", "a FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case p.into != "" && p.dsn == "":
				return errors.New("--into needs the --db that is to hold the table")
			case p.replace && p.into == "":
				return errors.New("--replace needs --into")
			}
			model, err := modeljoin.Load(args[0])
			if err != nil {
				return err
			}
			p.stderr = cmd.ErrOrStderr()
			p.out.start(cmd)
			return withDB(cmd, &p.connection, func(ctx context.Context, db *kodiak.DB) error {
				scored, err := p.score(ctx, db, model, args[1])
				if err != nil {
					return err
				}
				return p.write(ctx, scored)
			})
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&p.features, "features", nil, "the columns that the model reads, in its order (default: those named like its inputs)")
	flags.BoolVar(&p.contributions, "contributions", false, "add the SHAP value of each feature")
	flags.StringVar(&p.background, "background", "", "add them as measured from the rows of this file or table, which an ONNX model needs")
	flags.StringVarP(&p.path, "output", "o", "", "write to a file, in the format of its extension")
	flags.StringVar(&p.dsn, "db", "", "where tables are: a DuckDB file, postgres://… or sc://…")
	flags.StringVar(&p.into, "into", "", "write to a new table of --db")
	flags.BoolVar(&p.replace, "replace", false, "let --into replace a table")
	p.out.addFlags(cmd, "")
	cmd.MarkFlagsMutuallyExclusive("output", "into", "format")
	cmd.MarkFlagsMutuallyExclusive("output", "into", "limit")
	p.addInferenceFlag(cmd)
	p.addEngineFlags(cmd)
	p.read.add(cmd)
	return cmd
}

// rows reads a file or, if there is a database and no such file, a table.
func (p *prediction) rows(ctx context.Context, db *kodiak.DB, name string) (*frame.DataFrame, error) {
	if files, _ := filepath.Glob(name); p.dsn != "" && len(files) == 0 && !strings.ContainsAny(name, "/*[") {
		return db.Table(name), nil
	}
	return p.read.frame(ctx, db, name, p.stderr)
}

func (p *prediction) score(ctx context.Context, db *kodiak.DB, model *modeljoin.Model, name string) (*frame.DataFrame, error) {
	rows, err := p.rows(ctx, db, name)
	if err != nil {
		return nil, err
	}
	options := []frame.ModelOption{frame.Features(p.features...)}
	if p.contributions {
		options = append(options, frame.Contributions())
	}
	if p.background != "" {
		typical, err := p.rows(ctx, db, p.background)
		if err != nil {
			return nil, err
		}
		options = append(options, frame.Background(typical))
	}
	if len(p.features) == 0 {
		noteOrder(ctx, model, rows)
	}
	return rows.ModelJoin(model, options...), nil
}

func (p *prediction) write(ctx context.Context, scored *frame.DataFrame) error {
	if p.path == "" && p.into == "" {
		return p.out.printFrame(ctx, scored)
	}
	ctx, bar := showProgress(ctx, p.stderr)
	defer bar.stop()
	switch {
	case p.path != "":
		return scored.WriteFile(ctx, p.path)
	case p.replace:
		return scored.WriteTable(ctx, p.into, frame.Replace())
	}
	return scored.WriteTable(ctx, p.into)
}

// noteOrder says which columns were taken for a model whose file does not name its features.
// Whatever fails here also fails the query, which reports it.
func noteOrder(ctx context.Context, model *modeljoin.Model, rows *frame.DataFrame) {
	description, err := model.Describe()
	if err != nil || len(description.Inputs) != 1 {
		return
	}
	columns, err := rows.Schema(ctx)
	if err != nil {
		return
	}
	if names, err := model.Pick(columns); err == nil && len(names) > 1 {
		notice.From(ctx)(fmt.Sprintf("model %s does not name its features, so it is given %s in that order; if it was trained in another, use --features",
			model.Name(), strings.Join(names, ", ")))
	}
}
