package statement

import (
	"context"
	"errors"
	"fmt"

	"github.com/kodiakframe/kodiak/internal/sql/rewrite"
	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// cursor reads a statement from left to right.
type cursor struct {
	Statement
	at int
}

func (c *cursor) peek() token.Token { return c.tokens.At(c.at) }

// take moves past the words if they come next.
func (c *cursor) take(words ...string) bool {
	for i, word := range words {
		if !c.tokens.At(c.at + i).Is(word) {
			return false
		}
	}
	c.at += len(words)
	return true
}

func (c *cursor) expected(what string) error {
	if c.at >= len(c.tokens) {
		return c.errorAt(c.at, "expected %s", what)
	}
	return c.errorAt(c.at, "expected %s, not %.30q", what, c.peek().Text)
}

func (c *cursor) name(kind Kind) (string, error) {
	if !c.peek().IsName() {
		return "", c.expected(fmt.Sprintf("the %s's name", kind))
	}
	c.at++
	return c.tokens[c.at-1].Value(), nil
}

// text reads a string. Its backslashes stand for themselves, in every dialect.
func (c *cursor) text(what string) (string, error) {
	if t := c.peek(); t.Kind != token.String || t.Text[0]|0x20 == 'e' {
		return "", c.expected(what)
	}
	c.at++
	return c.tokens[c.at-1].Value(), nil
}

func (c *cursor) end() error {
	if c.at < len(c.tokens) {
		return c.expected("the end of the statement")
	}
	return nil
}

// noRows is the result of a statement of ours that gives none.
var noRows = inMemory(nil)

// own runs s if it is one of our statements, and otherwise returns nil.
func (r *Runner) own(ctx context.Context, s Statement) (*plan.Local, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	switch c := (&cursor{Statement: s}); {
	case c.take("create"):
		return r.create(ctx, c)
	case c.take("drop"):
		return r.dropStatement(ctx, c)
	case len(s.tokens) == 2 && c.take("show", "functions"):
		return r.show(ctx, Function)
	case len(s.tokens) == 2 && c.take("show", "models"):
		return r.show(ctx, Model)
	case len(s.tokens) == 3 && s.tokens[2].IsName() && (c.take("describe") || c.take("desc")):
		return r.describe(ctx, c)
	case c.take("explain"):
		return r.explain(ctx, c)
	}
	return nil, nil
}

func isPython(tokens token.Tokens) bool {
	for i, t := range tokens {
		if t.Is("language") && tokens.At(i+1).Is("python") {
			return true
		}
	}
	return false
}

func (r *Runner) create(ctx context.Context, c *cursor) (*plan.Local, error) {
	replace, persistent := c.take("or", "replace"), c.take("persistent")
	_ = persistent || c.take("temporary") || c.take("temp")
	kind := Model
	if !c.take("model") {
		if kind = Function; !c.take("function") || !persistent && !isPython(c.tokens) {
			return nil, nil
		}
	}
	ifAbsent := c.take("if", "not", "exists")
	name, err := c.name(kind)
	if err != nil {
		return nil, err
	}
	k := keyOf(kind, name)
	if err := checkName(k); err != nil {
		return nil, c.errorAt(c.at-1, "%w", err)
	}
	read := r.readModel
	if kind == Function {
		read = r.readFunction
	}
	d, err := read(c, name, persistent)
	if err != nil {
		return nil, err
	}

	r.defining.Lock()
	defer r.defining.Unlock()
	check := func() (taken bool, err error) {
		if replace {
			return false, nil
		}
		index, err := r.readIndex(ctx)
		_, stored := index[k]
		if taken = stored || r.temporary(k) != nil; taken && !ifAbsent {
			err = fmt.Errorf("the %s %s exists already; use CREATE OR REPLACE", kind, name)
		}
		return taken, err
	}
	if taken, err := check(); taken || err != nil {
		return noRows, err
	}
	if !persistent {
		return noRows, r.Register(kind, name, d.value)
	}
	if err := r.store(ctx, k, d, replace); err != nil {
		if taken, refusal := check(); taken { // by another client, just now
			return noRows, refusal
		}
		return nil, err
	}
	r.forget(k)
	return noRows, nil
}

// definition is what a CREATE statement gives, and what the catalog keeps of it.
type definition struct {
	value    any
	settings settings
	body     []byte
}

func (r *Runner) readModel(c *cursor, name string, persistent bool) (d definition, err error) {
	if !c.take("from") {
		return d, c.expected("FROM 'model.onnx'")
	}
	path, err := c.text("the path of a model in single quotes")
	if err == nil {
		err = c.end()
	}
	if err != nil {
		return d, err
	}
	model, err := modeljoin.Load(path, modeljoin.Name(name))
	if d.value = model; err != nil || !persistent {
		return d, err
	}
	if d.body, err = model.Bytes(); err != nil {
		return d, err
	}
	d.value, err = modeljoin.FromBytes(name, d.body) // which does not follow the file
	return d, err
}

func (r *Runner) readFunction(c *cursor, name string, _ bool) (d definition, err error) {
	d.settings.Def = name
	var source string
	var hasLanguage, hasSource bool
	for c.at < len(c.tokens) || !hasLanguage || !hasSource {
		switch {
		case c.peek().Is("("):
			return d, c.errorAt(c.at, "a Python function takes its parameters from its def; leave out this list")
		case !hasLanguage && c.take("language", "python"):
			hasLanguage = true
		case c.take("null", "on", "error"):
			d.settings.NullOnError = true
		case c.take("returns"):
			start := c.at
			if _, err := c.resultType(0); err != nil {
				return d, err
			}
			d.settings.Returns = spell(c.tokens[start:c.at])
		case c.take("called", "on", "null", "input"):
			d.settings.CalledOnNull = true
		case !hasSource && c.take("as"):
			if source, err = c.text("the function's source between $$ and $$"); err != nil {
				return d, err
			}
			hasSource = true
		case !hasLanguage:
			return d, c.expected("LANGUAGE PYTHON")
		case !hasSource:
			return d, c.expected("AS $$ … $$")
		default:
			return d, c.end()
		}
	}
	d.body = []byte(source)
	d.value, err = r.python(source, d.settings)
	return d, err
}

func (r *Runner) dropStatement(ctx context.Context, c *cursor) (*plan.Local, error) {
	persistent, kind := c.take("persistent"), Model
	if !c.take("model") {
		if kind = Function; !c.take("function") {
			return nil, nil
		}
	}
	ifExists := c.take("if", "exists")
	name, err := c.name(kind)
	if err == nil {
		err = c.end()
	}
	if err == nil {
		err = r.drop(ctx, keyOf(kind, name), persistent)
	}
	missing := errors.Is(err, errNoFunction) || errors.Is(err, rewrite.ErrNoModel)
	if syntax := (*token.Error)(nil); kind == Function && !persistent && (missing || errors.As(err, &syntax)) {
		return nil, nil // it may be one of the engine's own
	}
	if err != nil && (!missing || !ifExists) {
		return nil, err
	}
	return noRows, nil
}
