package files

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/run/storage"
	"github.com/kodiakframe/kodiak/internal/source/files/delimited"
	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// A file on a server is not brought here to be checked. Its types come from its
// first rows, and the query itself fails on a later value that they would change.
const (
	serverHeadBytes = 1 << 20
	serverHeadLines = 10000
)

func (r *Reader) isForServer(path string, o *Options) bool {
	switch r.Main().Dialect().Storage.Files {
	case transpile.LocalFiles:
		return false
	case transpile.ClusterFiles:
		return o.OnServer || strings.Contains(path, ":/")
	}
	return o.OnServer
}

func (r *Reader) readOnServer(ctx context.Context, path string, o *Options) (*Reading, error) {
	j := &job{Reader: r, Reading: &Reading{Files: []string{path}, Rows: -1, Native: true}, options: o}
	extension, compression := input.SplitExtensions(path)
	var err error
	if j.Format, err = parseFormat(cmp.Or(o.Format, extension)); err != nil {
		return nil, j.named(fmt.Errorf("%w; name it with Format", err))
	}
	isDelimited := j.Format == CSV || j.Format == TSV
	switch access := r.Main().Dialect().Storage.Files; {
	case o.SkipAfterHeader+o.SkipFooter > 0 || o.Comment != 0 || o.JSONPath != "":
		err = errors.New("SkipAfterHeader, SkipFooter, Comment and JSONPath do not work on a server") //nolint:staticcheck // the names of options
	case o.FileColumn != "" || o.ShortRows:
		err = errors.New("FileColumn and ShortRows do not work on a server") //nolint:staticcheck // the names of options
	case access == transpile.ForeignFiles && isDelimited && compression == "":
		err = j.foreignTable(ctx, path)
	case access == transpile.ClusterFiles && isDelimited:
		err = j.sparkDelimited(ctx, path)
	case access == transpile.ClusterFiles && j.Format != XLSX:
		err = j.sparkTyped(ctx, path)
	default:
		err = fmt.Errorf("%s cannot read such a file itself", r.Main().Dialect().Name)
	}
	if err != nil {
		return nil, j.named(err)
	}
	return j.Reading, nil
}

// sample is the start of a delimited file, and the settings by which it is cut.
type sample struct {
	*grid.Table
	setting  map[string]any
	encoding string
}

func (j *job) scanHead(ctx context.Context, path string, head []byte) (*sample, error) {
	settings, err := j.options.settings()
	if err != nil {
		return nil, err
	}
	if j.Format == TSV {
		settings.Separator = cmp.Or(settings.Separator, '\t')
	}
	s := &sample{setting: map[string]any{}}
	err = j.asText(ctx, input.InMemory(path, head), func(text input.Text) (err error) {
		s.encoding = text.Encoding
		s.Table, err = delimited.Scan(ctx, text, settings, 1)
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, option := range s.Plain {
		s.setting[option.Name] = option.Value
	}
	hasNames := strings.Join(s.Header, "") != ""
	if skip, ok := s.setting["skip"].(int64); !ok || skip > 1 || (skip == 1) != hasNames || s.setting["quote"] == "" {
		return nil, errors.New("a server reads only plain CSV, with no title, padding or empty rows; read it from this machine instead")
	}
	s.setting["header"] = hasNames
	return s, nil
}

// wholeRows cuts the start of a file after the last line end that is not inside quotes.
func wholeRows(head []byte) []byte {
	end, quoted := 0, false
	for i, c := range head {
		if quoted = quoted != (c == '"'); c == '\n' && !quoted {
			end = i + 1
		}
	}
	return head[:end]
}

func (j *job) foreignTable(ctx context.Context, path string) error {
	q, err := storage.ServerFileHead(j.Main().Dialect(), path, serverHeadBytes)
	if err != nil {
		return err
	}
	rows, err := j.Main().Query(ctx, q)
	if err != nil {
		return err
	}
	var head []byte
	var server string
	for rows.Next() {
		head, _ = cell.Value(rows.RecordBatch().Column(0), 0).([]byte)
		server = cell.Text(rows.RecordBatch().Column(1), 0)
	}
	err = rows.Err()
	switch rows.Release(); {
	case err != nil:
		return err
	case server == "":
		return errors.New("the database needs a file server: CREATE EXTENSION file_fdw; CREATE SERVER files FOREIGN DATA WRAPPER file_fdw")
	case len(head) == serverHeadBytes:
		head = wholeRows(head)
	}
	s, err := j.scanHead(ctx, path, head)
	if err != nil {
		return err
	}
	table := &plan.Table{Home: j.Main(), Columns: make(plan.Schema, len(s.Header))}
	for i := range table.Columns {
		table.Columns[i] = plan.Field{Name: fmt.Sprint("c", i+1), Type: plan.Of(plan.String)}
	}
	q, table.Path, err = storage.ForeignTable(j.Main().Dialect(), server, table.Columns.Names(), []plan.Option{
		{Name: "filename", Value: path}, {Name: "format", Value: "csv"}, {Name: "encoding", Value: s.encoding},
		{Name: "header", Value: s.setting["header"]}, {Name: "delimiter", Value: s.setting["delim"]}, {Name: "quote", Value: s.setting["quote"]},
	})
	if err != nil {
		return err
	}
	return cmp.Or(j.convertOnServer(table, s), j.Main().Exec(ctx, q))
}

func (j *job) sparkFile(ctx context.Context, format, path string, options ...plan.Option) (file *plan.File, err error) {
	file = &plan.File{Home: j.Main(), Format: format, Paths: []string{path}, Options: options}
	file.Columns, err = describeFile(ctx, j.Main(), file)
	return file, err
}

var failFast = plan.Option{Name: "mode", Value: "FAILFAST"}

func (j *job) sparkTyped(ctx context.Context, path string) error {
	format, options := "parquet", []plan.Option{{Name: "mergeSchema", Value: true}}
	if j.Format != Parquet {
		format, options = "json", []plan.Option{failFast, {Name: "multiLine", Value: j.Format == JSON}}
	}
	file, err := j.sparkFile(ctx, format, path, options...)
	if err != nil {
		return err
	}
	exprs, err := j.overridden(file.Columns, nil)
	j.Rel = session.Reproject(file, exprs)
	return err
}

func (j *job) sparkDelimited(ctx context.Context, path string) error {
	lines, err := j.sparkFile(ctx, "text", path)
	if err != nil {
		return err
	}
	rows, err := j.Run(ctx, &plan.Limit{Input: lines, Count: serverHeadLines})
	if err != nil {
		return err
	}
	defer rows.Release()
	var head []byte
	for rows.Next() {
		for column, i := rows.RecordBatch().Column(0), 0; i < column.Len(); i++ {
			// Each file of a folder starts with the header.
			if line := cell.Text(column, i) + "\n"; !bytes.HasPrefix(head, []byte(line)) {
				head = append(head, line...)
			}
		}
	}
	if rows.Err() != nil {
		return rows.Err()
	}
	s, err := j.scanHead(ctx, path, wholeRows(head))
	if err != nil {
		return err
	}
	file, err := j.sparkFile(ctx, "csv", path, failFast,
		plan.Option{Name: "header", Value: s.setting["header"]}, plan.Option{Name: "sep", Value: s.setting["delim"]},
		plan.Option{Name: "quote", Value: s.setting["quote"]}, plan.Option{Name: "escape", Value: s.setting["quote"]},
		plan.Option{Name: "multiLine", Value: true}, plan.Option{Name: "enforceSchema", Value: false})
	if err != nil {
		return err
	}
	return j.convertOnServer(file, s)
}

// spellings are the texts that a guessed type holds without change.
var spellings = map[plan.Kind]string{
	plan.Bool:        `^(true|True|TRUE|false|False|FALSE)$`,
	plan.Int64:       `^[-+]?(0|[1-9][0-9]*)$`,
	plan.Decimal:     `^[-+]?(0|[1-9][0-9]*)(\.[0-9]{0,SCALE})?$`,
	plan.Float64:     `^[-+]?((0|[1-9][0-9]{0,14})?(\.0*[0-9]{0,17})?([eE][-+]?[0-9]+)?|NaN|nan|inf|Inf|Infinity)$`,
	plan.Date:        `^[0-9]{4}-[0-9]{2}-[0-9]{2}$`,
	plan.Timestamp:   `^[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9:]+(\.[0-9]{1,6}0*)?)?$`,
	plan.TimestampTZ: `^[0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9:]+(\.[0-9]{1,6}0*)?(Z|[-+][0-9:]+)$`,
}

// convertOnServer gives the text columns of a source the types of the sample.
func (j *job) convertOnServer(source plan.Rel, s *sample) error {
	stored := source.Schema()
	if len(stored) < len(s.Header) {
		return fmt.Errorf("the server finds %d columns where there are %d", len(stored), len(s.Header))
	}
	columns, err := j.options.Decide(j.Files[0], s.Header, func(_ *infer.Rules, profiles []infer.Profile) error {
		copy(profiles, s.Profiles)
		return nil
	})
	if err != nil {
		return err
	}
	exprs := make([]plan.Named, len(columns))
	for i, c := range columns {
		_, asked := j.options.Types[c.Name]
		if c.Route == infer.InGo && !asked && c.Type.Kind != plan.String {
			j.Notes = append(j.Notes, fmt.Sprintf("column %q is text because the server cannot read its spelling", c.Name))
			c.Type = plan.Of(plan.String)
		}
		exprs[i] = plan.Named{Name: c.Name, Expr: j.checkedCast(plan.Ref(stored[i]), c, asked)}
	}
	// Partition folders add columns after the file's own.
	j.Rel = &plan.Project{Input: source, Exprs: append(exprs, plan.Pass(stored[len(columns):])...)}
	return nil
}

func (j *job) checkedCast(value plan.Expr, c *infer.Column, asked bool) plan.Expr {
	nulls := j.options.Nulls
	if c.Type.Kind == plan.String {
		return nullIfIn(value, nulls)
	}
	if nulls == nil {
		nulls = infer.Markers
	}
	value = nullIfIn(value, append([]string{""}, nulls...))
	pattern := strings.Replace(spellings[c.Type.Kind], "SCALE", fmt.Sprint(c.Type.Scale), 1)
	if pattern == "" || asked && c.Type.Kind != plan.Decimal && c.Type.Kind != plan.Date {
		return plan.Convert(value, c.Type)
	}
	boolean, text := plan.Of(plan.Bool), plan.Of(plan.String)
	misfit := plan.Apply(plan.OpNot, boolean, plan.Apply(plan.OpRegexMatch, boolean, value, plan.Const(plan.String, pattern)))
	message := plan.Apply(plan.OpConcat, text,
		plan.Const(plan.String, fmt.Sprintf("%s: column %q is read as %s, so give it another ColumnType for the value ", j.Files[0], c.Name, c.Type)), value)
	return plan.If(misfit, plan.Apply(plan.OpRaise, c.Type, message), plan.Convert(value, c.Type))
}
