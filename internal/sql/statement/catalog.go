package statement

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/internal/ml/booster"
	"github.com/kodiakframe/kodiak/internal/run/storage"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf"
)

// The catalog is one table, with a row for each persistent definition. The
// dialect names it, and docs/sql.md fixes its format.
const (
	catalogFormat = 1
	// boosterFormat marks a model whose body is not ONNX, so that an older release says why it cannot read it.
	boosterFormat = 2
	// calledOnNullFormat marks a function to which an older release would give another rule for NULL.
	calledOnNullFormat = 2
)

// settings is the JSON in a row's settings column.
type settings struct {
	// Def is the def to call, as the user spelled the function's name.
	Def          string `json:"def,omitempty"`
	Returns      string `json:"returns,omitempty"`
	NullOnError  bool   `json:"null_on_error,omitempty"`
	CalledOnNull bool   `json:"called_on_null_input,omitempty"`
}

func (s settings) format() int {
	if s.CalledOnNull {
		return calledOnNullFormat
	}
	return catalogFormat
}

// entry is a row of the catalog without its body.
type entry struct {
	format           int
	settings, digest string
}

// loaded is a definition that was built from an entry.
type loaded struct {
	entry
	value any
}

func (r *Runner) catalogSQL() transpile.Catalog { return r.session.Main().Dialect().Storage.Catalog }

func (r *Runner) hasCatalog() bool { return r.catalogSQL().Table != "" }

// catalogExists looks without failing, which would abort the user's transaction.
// A catalog that the role may not read counts as none.
func (r *Runner) catalogExists(ctx context.Context) (bool, error) {
	if query := r.catalogSQL().Readable; query != "" {
		rows, err := r.session.Ask(ctx, query)
		return len(rows) > 0, err
	}
	_, err := r.session.Main().Describe(ctx, &transpile.Query{SQL: "SELECT 1 FROM " + r.catalogSQL().Table})
	if err != nil && storage.IsMissing(r.session.Main().Dialect(), err) {
		return false, ctx.Err()
	}
	return err == nil, err
}

// readIndex returns what the catalog holds now: another client may have changed it.
func (r *Runner) readIndex(ctx context.Context) (map[key]entry, error) {
	index := map[key]entry{}
	if !r.hasCatalog() {
		return index, nil
	}
	if exists, err := r.catalogExists(ctx); !exists || err != nil {
		return index, err
	}
	rows, err := r.session.Ask(ctx, "SELECT kind, name, format, settings, digest FROM "+r.catalogSQL().Table)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", r.catalogSQL().Table, err)
	}
	for _, row := range rows {
		format, _ := strconv.Atoi(row[2])
		index[key{Kind(row[0]), row[1]}] = entry{format: format, settings: row[3], digest: row[4]}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for k, old := range r.loaded {
		if index[k] != old.entry {
			delete(r.loaded, k)
		}
	}
	return index, nil
}

func (r *Runner) where(k key) (string, error) {
	name, err := r.session.Main().Dialect().Literal(plan.Const(plan.String, k.name))
	return fmt.Sprintf(" WHERE kind = '%s' AND name = %s", k.kind, name), err
}

func digestOf(body []byte) string { return fmt.Sprintf("%x", sha256.Sum256(body)) }

// load builds a persistent definition, once for as long as its row stays the same.
func (r *Runner) load(ctx context.Context, k key, e entry) (any, error) {
	r.mu.Lock()
	old, ok := r.loaded[k]
	r.mu.Unlock()
	if ok && old.entry == e {
		return old.value, nil
	}
	value, err := r.build(ctx, k, e)
	if err != nil {
		return nil, fmt.Errorf("the persistent %s %s: %w", k.kind, k.name, err)
	}
	r.remember(k, loaded{e, value})
	return value, nil
}

func (r *Runner) remember(k key, l loaded) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.loaded[k] = l
}

func (r *Runner) build(ctx context.Context, k key, e entry) (any, error) {
	var s settings
	unreadable := json.Unmarshal([]byte(e.settings), &s)
	if e.format != s.format() && (e.format != boosterFormat || k.kind != Model) {
		return nil, fmt.Errorf("it is stored in format %d, and this version of Kodiak does not read that", e.format)
	}
	where, err := r.where(k)
	if err != nil {
		return nil, err
	}
	rows, err := r.session.Ask(ctx, "SELECT body FROM "+r.catalogSQL().Table+where)
	if err != nil {
		return nil, err
	}
	if len(rows) != 1 || digestOf([]byte(rows[0][0])) != e.digest || unreadable != nil {
		return nil, errors.New("its row in the catalog is damaged, or is being replaced")
	}
	if k.kind == Model {
		return modeljoin.FromBytes(k.name, []byte(rows[0][0]))
	}
	if r.options.TrustCatalog {
		return r.python(rows[0][0], s)
	}
	f, err := r.python(rows[0][0], s, udf.NoCPython())
	return untrusted{f}, err
}

func (r *Runner) python(source string, s settings, last ...udf.Option) (*udf.Func, error) {
	options := slices.Clone(r.options.Python)
	if s.Returns != "" {
		t, err := resultType(s.Returns)
		if err != nil {
			return nil, err
		}
		options = append(options, udf.Returns(t))
	}
	if s.NullOnError {
		options = append(options, udf.NullOnError())
	}
	if s.CalledOnNull {
		options = append(options, udf.CalledOnNullInput())
	}
	options = append(options, last...)
	f, err := udf.Python(source, append(options, udf.Named(s.Def))...)
	if lower := strings.ToLower(s.Def); err != nil && lower != s.Def { // SQL's names have no case
		if f, err := udf.Python(source, append(options, udf.Named(lower))...); err == nil {
			return f, nil
		}
	}
	return f, err
}

// untrusted is a function from the catalog that is kept from CPython. Its refusals say how to allow it.
type untrusted struct{ *udf.Func }

func (u untrusted) Bind(args []plan.Type) (plan.BoundFunction, error) {
	bound, err := u.Func.Bind(args)
	if err != nil {
		return nil, hintTrust(err)
	}
	return untrustedCall{bound}, nil
}

type untrustedCall struct{ plan.BoundFunction }

func (u untrustedCall) Place(ctx context.Context, target plan.Target, args []plan.Expr) (plan.Expr, plan.Note, error) {
	e, note, err := u.BoundFunction.Place(ctx, target, args)
	return e, note, hintTrust(err)
}

func hintTrust(err error) error {
	if err == nil || errors.Is(err, plan.ErrElsewhere) || !strings.Contains(strings.ToLower(err.Error()), "cpython") {
		return err
	}
	return fmt.Errorf("%w; a function from the catalog reaches CPython only with kodiak.TrustCatalog or --trust-catalog", err)
}

// store writes a definition, in one transaction. Unless it is to replace one, it fails if another client has just stored that name.
func (r *Runner) store(ctx context.Context, k key, d definition, replace bool) error {
	if !r.hasCatalog() {
		return fmt.Errorf("%s has no catalog for PERSISTENT definitions", r.session.Main().Name())
	}
	catalog := r.catalogSQL()
	contested := catalog.Table
	if exists, err := r.catalogExists(ctx); err != nil {
		return err
	} else if exists {
		catalog.Create, contested = nil, fmt.Sprintf("the %s %s", k.kind, k.name)
	}
	if !replace {
		catalog.Overwrite = ""
	}
	encoded, err := json.Marshal(d.settings)
	if err != nil {
		return err
	}
	e := entry{format: d.settings.format(), settings: string(encoded), digest: digestOf(d.body)}
	if k.kind == Model && booster.Recognizes(d.body) {
		e.format = boosterFormat
	}
	text := plan.Of(plan.String)
	row := stringTable(plan.Schema{{Name: "name", Type: text}, {Name: "settings", Type: text}, {Name: "body", Type: plan.Of(plan.Bytes)}},
		[][]string{{k.name, e.settings, string(d.body)}})
	row.Name = "definition"
	insert := fmt.Sprintf("INSERT INTO %s (kind, name, format, settings, digest, body) SELECT '%s', name, %d, settings, '%s', body FROM %s %s",
		catalog.Table, k.kind, e.format, e.digest, r.session.Main().Dialect().Input(row), catalog.Overwrite)
	statements := append(storage.Plain(catalog.Create...), &transpile.Query{SQL: insert, Inputs: []*plan.Local{row}})
	if err := r.session.Serializer().ExecAlone(ctx, contested, statements...); err != nil {
		return fmt.Errorf("writing %s: %w", catalog.Table, err)
	}
	r.remember(k, loaded{e, d.value}) // the caller wrote it, and so trusts it
	return nil
}

func (r *Runner) erase(ctx context.Context, k key) error {
	where, err := r.where(k)
	if err != nil {
		return err
	}
	r.mu.Lock()
	delete(r.loaded, k)
	r.mu.Unlock()
	return r.session.Main().Exec(ctx, &transpile.Query{SQL: "DELETE FROM " + r.catalogSQL().Table + where})
}
