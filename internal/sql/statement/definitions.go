package statement

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/rewrite"
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Kind says what a definition is. The catalog stores it.
type Kind string

// The kinds of definition.
const (
	Function Kind = "function"
	Model    Kind = "model"
)

type key struct {
	kind Kind
	name string // in lower case
}

func keyOf(kind Kind, name string) key { return key{kind, strings.ToLower(name)} }

// lookup finds definitions for one statement, and reads the catalog's index at
// most once. A definition that lasts until Close hides a persistent one.
type lookup struct {
	*Runner
	frames rewrite.Frames
	index  map[key]entry
	err    error
}

func (l *lookup) catalog(ctx context.Context) (map[key]entry, error) {
	if l.index == nil && l.err == nil {
		l.index, l.err = l.readIndex(ctx)
	}
	return l.index, l.err
}

func (r *Runner) temporary(k key) any {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.defined[k]
}

// find returns nil if there is no such definition.
func (l *lookup) find(ctx context.Context, k key) (any, error) {
	if value := l.temporary(k); value != nil {
		return value, nil
	}
	index, err := l.catalog(ctx)
	if e, ok := index[k]; ok {
		return l.load(ctx, k, e)
	}
	return nil, err
}

func (l *lookup) names(ctx context.Context, kind Kind) ([]string, error) {
	index, err := l.catalog(ctx)
	var names []string
	add := func(k key) {
		if k.kind == kind {
			names = append(names, k.name)
		}
	}
	for k := range index {
		add(k)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for k := range l.defined {
		add(k)
	}
	slices.Sort(names)
	return slices.Compact(names), err
}

var errNoFunction = errors.New("there is no function")

func (l *lookup) missing(ctx context.Context, k key) error {
	names, _ := l.names(ctx, k.kind)
	none := map[Kind]error{Function: errNoFunction, Model: rewrite.ErrNoModel}[k.kind]
	return fmt.Errorf("%w %q%s", none, k.name, suggest.Hint(k.name, names))
}

func (l *lookup) get(ctx context.Context, k key) (any, error) {
	value, err := l.find(ctx, k)
	if value == nil && err == nil {
		err = l.missing(ctx, k)
	}
	return value, err
}

// Function implements [rewrite.Definitions].
func (l *lookup) Function(ctx context.Context, name string) (plan.Function, error) {
	if slices.Contains(syntaxWords, name) { // "IN (" and the like are not worth a look at the catalog
		return nil, nil
	}
	value, err := l.find(ctx, key{Function, name})
	f, _ := value.(plan.Function)
	return f, err
}

// Model implements [rewrite.Definitions].
func (l *lookup) Model(ctx context.Context, name string) (plan.Model, error) {
	value, err := l.get(ctx, key{Model, name})
	m, _ := value.(plan.Model)
	return m, err
}

// Function returns a defined function.
func (r *Runner) Function(ctx context.Context, name string) (plan.Function, error) {
	value, err := (&lookup{Runner: r}).get(ctx, keyOf(Function, name))
	f, _ := value.(plan.Function)
	return f, err
}

// Model returns a defined model.
func (r *Runner) Model(ctx context.Context, name string) (plan.Model, error) {
	return (&lookup{Runner: r}).Model(ctx, strings.ToLower(name))
}

// Names lists the definitions of one kind, in order.
func (r *Runner) Names(ctx context.Context, kind Kind) ([]string, error) {
	return (&lookup{Runner: r}).names(ctx, kind)
}

// syntaxWords may be followed by a parenthesis without being calls.
var syntaxWords = strings.Fields(`all and any array as between by case cast cube distinct else except exists from group having in
	intersect is join lateral like limit materialized not offset on or over partition returning rollup row select set sets some then
	try_cast union using values when where with`)

func checkName(k key) error {
	switch {
	case k.name == "" || strings.ContainsRune(k.name, 0):
		return fmt.Errorf("a %s needs a name", k.kind)
	case strings.HasPrefix(k.name, "kodiak_"):
		return errors.New("names that start with kodiak_ are reserved")
	case k.kind == Function && slices.Contains(syntaxWords, k.name):
		return fmt.Errorf("%s is part of SQL's syntax, and cannot name a function", strings.ToUpper(k.name))
	}
	return nil
}

// Register defines a plan.Function or a plan.Model until Close.
func (r *Runner) Register(kind Kind, name string, value any) error {
	k := keyOf(kind, name)
	if v := reflect.ValueOf(value); value == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return fmt.Errorf("the %s for %q is nil", kind, name)
	}
	if err := checkName(k); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.defined[k] = value
	return nil
}

// forget drops a definition that lasts until Close, and reports whether there was one.
func (r *Runner) forget(k key) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	_, was := r.defined[k]
	delete(r.defined, k)
	return was
}

// Drop removes the definition that the name stands for.
func (r *Runner) Drop(ctx context.Context, kind Kind, name string) error {
	return r.drop(ctx, keyOf(kind, name), false)
}

func (r *Runner) drop(ctx context.Context, k key, onlyPersistent bool) error {
	r.defining.Lock()
	defer r.defining.Unlock()
	if !onlyPersistent && r.forget(k) {
		return nil
	}
	l := &lookup{Runner: r}
	index, err := l.catalog(ctx)
	if err != nil {
		return err
	}
	if _, ok := index[k]; !ok {
		return l.missing(ctx, k)
	}
	return r.erase(ctx, k)
}
