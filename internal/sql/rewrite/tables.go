package rewrite

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// isModelJoin reports whether l[i] starts MODEL JOIN, and is not a table or a column called model.
func isModelJoin(l list, i int) bool {
	prev := l.at(i - 1)
	isName := prev.Is(".", "as", "on", "and", "or", "not", "=", "<", ">", "like") || l.at(i+3).Is(".", "(")
	return l.at(i).Is("model") && l.at(i+1).Is("join") && !startsTable(l, i) && !isName
}

// fromList rewrites a FROM list from left to right. whole says that it is the
// block's own, and not a join in parentheses.
func (r *rewriter) fromList(from *list, p place, whole bool) (err error) {
	for i := 0; i < len(*from); i++ {
		l := *from
		before := p
		before.tables = l[:tableStart(l, i, false)].withoutJoin().String()
		switch n := l[i]; {
		case isModelJoin(l, i) && !r.isOrdinaryJoin(l, i):
			i, err = r.modelJoin(from, i, p, whole)
			err = r.errorAt(n, err)
		case l.isKeyword(i, "on"):
			end := i + 1
			for end < len(l) && !endsCondition(l, end) {
				end++
			}
			before.tables = l[:i+1].String() + " true"
			var cond list
			cond, err = r.expr(l[i+1:end], before)
			*from, i = slices.Concat(l[:i+1], cond, l[end:]), i+len(cond)
		case !n.Is("("):
		case isQuery(n.inner):
			n.inner, err = r.query(n.inner, before.inner())
		case startsTable(l, i):
			err = r.fromList(&n.inner, p, false)
		default:
			n.inner, err = r.expr(n.inner, before)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isOrdinaryJoin tells "t model JOIN u ON …", where model is t's alias.
func (r *rewriter) isOrdinaryJoin(l list, i int) bool {
	_, err := r.defined.Model(r.ctx, l.at(i+2).name())
	return errors.Is(err, ErrNoModel) && !lacksCondition(l, i) && l[i:].find("on") > 0 && l[i+2:i+l[i:].find("on")].find("join") < 0
}

func endsCondition(l list, i int) bool {
	isCall := l[i].Is("left", "right") && l.at(i+1).Is("(")
	startsJoin := isModelJoin(l, i) || l.isKeyword(i, joinWords...) && !isCall
	return l[i].Is(",") || l.isKeyword(i, "on") || startsJoin
}

// tableStart returns where the table at l[i] starts, or the whole chain of joins that it is in.
func tableStart(l list, i int, chain bool) int {
	for i > 0 && !l[i-1].Is(",") && (chain || !l.isKeyword(i-1, "join")) {
		i--
	}
	return i
}

// withoutJoin drops the comma or the words of a join from the end of a list.
func (l list) withoutJoin() list {
	for l.at(len(l)-1).Is(",") || l.at(len(l)-1).Is(joinWords...) {
		l = l[:len(l)-1]
	}
	return l
}

// lacksCondition reports whether the last join before l[i] has yet to get its ON or USING.
func lacksCondition(l list, i int) bool {
	start := tableStart(l, i, false)
	words := l[len(l[:start].withoutJoin()):start]
	return words.find("join") >= 0 && words.find("cross", "natural", "positional") < 0 && l[start:i].find("on", "using") < 0
}

// modelClause is MODEL JOIN name [[AS] alias] [USING (features)] [WITH CONTRIBUTIONS …].
type modelClause struct {
	name, alias, using *node
	contributions      bool
	background         list
	end                int
}

func parseModelClause(l list, i int) (modelClause, error) {
	c := modelClause{name: l.at(i + 2), alias: l.at(i + 2), end: i + 3}
	if !c.name.IsName() {
		return c, errors.New("MODEL JOIN needs the name of a model; define one with CREATE MODEL")
	}
	if next := l.at(c.end); next.Is("as") && l.at(c.end+1).IsName() {
		c.alias, c.end = l[c.end+1], c.end+2
	} else if next.IsName() && !next.Is("on", "using", "with") && !next.Is(joinWords...) && !isModelJoin(l, c.end) {
		c.alias, c.end = next, c.end+1
	}
	if l.at(c.end).Is("using") {
		if c.using, c.end = l.at(c.end+1), c.end+2; !c.using.Is("(") || len(c.using.inner) == 0 {
			return c, errors.New("USING needs the model's features in parentheses")
		}
	}
	if err := c.parseContributions(l); err != nil {
		return c, err
	}
	if l.at(c.end).Is("on") && !lacksCondition(l, i) {
		return c, errors.New("MODEL JOIN takes USING (features), and no ON")
	}
	return c, nil
}

// modelJoin replaces the MODEL JOIN at (*from)[i] and the tables before it by
// one subquery, and returns the place of its last node.
func (r *rewriter) modelJoin(from *list, i int, p place, whole bool) (int, error) {
	l := *from
	c, err := parseModelClause(l, i)
	if err != nil {
		return 0, err
	}
	model, err := r.defined.Model(r.ctx, c.name.name())
	if err != nil {
		return 0, err
	}
	var features []list
	if c.using != nil {
		features = c.using.inner.items()
	}
	// A comma binds more loosely than a join, but the features may reach across it.
	alone := lacksCondition(l, i)
	start := tableStart(l, i, !alone)
	if start > 0 && !alone && !r.sees(l[start:i], features, p) {
		start = 0
	}
	x := &extension{rewriter: r, place: p, from: from, start: start, tablesEnd: i, end: c.end, qualifier: c.alias.name()}
	x.tables = l[start:i].String()
	if x.columns, err = x.describeTables(); err != nil {
		return 0, err
	}
	laterMindsRows := l[c.end:].find("right", "full", "positional", "tablesample", "pivot", "unpivot") >= 0
	filtersFirst := whole && !alone && !laterMindsRows && p.block.clause("using").head == nil
	if r.callsElsewhere(c.using, x.place) {
		if err := x.hoistFeatures(c.using, filtersFirst); err != nil {
			return 0, err
		}
		return r.modelJoin(from, start+3, p, whole)
	}
	if features == nil {
		if features, err = x.pick(model); err != nil {
			return 0, err
		}
	}
	schema, refs := make(plan.Schema, len(features)), make([]plan.Expr, len(features))
	for j, feature := range features {
		expr, alias := splitAlias(feature)
		if schema[j].Name = expr.original(); alias != nil {
			schema[j].Name = r.columnName(alias)
		} else if expr.isReference() && !strings.HasSuffix(schema[j].Name, ")") {
			schema[j].Name = x.shownName(r.columnName(expr[len(expr)-1]))
		}
		if features[j], err = r.expr(expr, x.place); err != nil {
			return 0, err
		}
	}
	types, err := x.featureTypes(features)
	if err != nil {
		return 0, err
	}
	for j, t := range types {
		schema[j].Type = t
	}
	bound, err := r.bindModel(model, c, schema, features, p)
	if err != nil {
		return 0, err
	}
	for j, feature := range features {
		refs[j] = x.need(feature, types[j])
	}
	var outputs []plan.ModelOutput
	for j, f := range bound.Outputs() {
		if name, used := x.add(f.Name); used {
			outputs = append(outputs, plan.ModelOutput{Name: name, Index: j})
		}
	}
	if filtersFirst {
		x.pushFilters()
	}
	return start + 2, x.apply(func(input plan.Rel) plan.Rel {
		if len(outputs) == 0 {
			return input
		}
		onFeatures := slices.DeleteFunc(x.bounds, func(cond plan.Expr) bool {
			name := plan.Columns(cond)[0].Name
			return !slices.ContainsFunc(plan.Columns(refs...), func(c *plan.Column) bool { return c.Name == name })
		})
		if len(onFeatures) > 0 {
			input = &plan.Filter{Input: input, Cond: plan.And(onFeatures...)}
		}
		return &plan.ModelJoin{Input: input, Model: bound, Features: refs, Outputs: outputs}
	})
}

// callsElsewhere reports whether a model's features hold a call that the server cannot run.
func (r *rewriter) callsElsewhere(using *node, p place) bool {
	if using == nil {
		return false
	}
	if pending := r.pending; !r.hasElsewhere(using.inner) {
		p.clause = &clause{key: "features"}
		_, _ = r.expr(using.inner.clone(), p) // this marks such calls; an error comes again when the features are rewritten
		r.pending = pending
	}
	return r.hasElsewhere(using.inner)
}

// hoistFeatures has the tables before a MODEL JOIN compute the innermost of those calls.
func (x *extension) hoistFeatures(using *node, filtersFirst bool) (err error) {
	x.end, x.qualifier, x.clause = x.tablesEnd, "", &clause{key: "features"}
	if filtersFirst {
		x.pushFilters()
	}
	h := &hoister{extension: x, byText: map[string]string{}}
	if using.inner, err = h.list(using.inner, nil); err != nil {
		return err
	}
	return h.finish()
}

// sees reports whether tables stand alone, and have all that the features name.
func (r *rewriter) sees(tables list, features []list, p place) bool {
	p.tables = tables.String()
	if _, err := r.describe(p.scope.alone(selectFrom("1", p.tables))); err != nil {
		return false
	}
	for _, feature := range features {
		expr, _ := splitAlias(feature.clone())
		expr, err := r.expr(expr, p)
		if err == nil {
			_, err = r.describe(p.scope.alone(selectFrom(expr.String(), p.tables)))
		}
		if err != nil {
			return false
		}
	}
	return true
}

// pick has the model choose its features among the tables' columns.
func (x *extension) pick(model plan.Model) ([]list, error) {
	visible := slices.DeleteFunc(slices.Clone(x.columns), func(f plan.Field) bool { return x.shownName(f.Name) == "" })
	names, err := model.Pick(visible)
	if err != nil {
		return nil, fmt.Errorf("%w; in SQL, list them in USING (…)", err)
	}
	features := make([]list, len(names))
	for i, name := range names {
		features[i] = list{x.identifier(name)}
	}
	return features, nil
}

// featureTypes spares the engine a question, which for a file means reading it, when the features are plain columns.
func (x *extension) featureTypes(features []list) ([]plan.Type, error) {
	types := make([]plan.Type, len(features))
	for i, feature := range features {
		column := x.columns.Index(x.columnName(feature.at(0)))
		if len(feature) != 1 || !feature[0].IsName() || column < 0 {
			return x.typesOf(features, x.place)
		}
		types[i] = x.columns[column].Type
	}
	return types, nil
}
