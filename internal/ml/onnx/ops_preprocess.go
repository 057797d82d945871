package onnx

import (
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

var classicalOperators = map[string]operator{
	"ArrayFeatureExtractor":  lowerFeatureExtractor,
	"Binarizer":              mapping(floats, binarize),
	"CategoryMapper":         lowerCategoryMapper,
	"FeatureVectorizer":      lowerFeatureVectorizer,
	"Imputer":                lowerImputer,
	"LabelEncoder":           lowerLabelEncoder,
	"Normalizer":             lowerNormalizer,
	"OneHotEncoder":          lowerOneHotEncoder,
	"Scaler":                 lowerScaler,
	"ZipMap":                 lowerZipMap,
	"LinearRegressor":        lowerLinearRegressor,
	"LinearClassifier":       lowerLinearClassifier,
	"SVMRegressor":           lowerSVMRegressor,
	"SVMClassifier":          lowerSVMClassifier,
	"TreeEnsembleRegressor":  lowerTreeRegressor,
	"TreeEnsembleClassifier": lowerTreeClassifier,
	"TreeEnsemble":           lowerTreeEnsemble,
}

// matrix returns input i as rows of features. A vector is one row.
func (c *call) matrix(i int) (x *graph.Node, rows, features int) {
	t := c.input(i, numbers...)
	if len(t.shape) < 2 {
		return t.node, 1, t.node.Width
	}
	return t.node, t.shape[0], t.node.Width / t.shape[0]
}

// perFeature repeats constants, one for each feature or one for all, for each row.
func perFeature(values *graph.Node, rows, features int) *graph.Node {
	if values.Width == 1 {
		return values
	}
	if values.Width != features {
		damaged("it has %d values for %d features", values.Width, features)
	}
	return graph.Columns(values, slices.Repeat(graph.Span(0, features), rows))
}

func lowerScaler(c *call) {
	x, rows, features := c.matrix(0)
	if !x.IsFloat() {
		x = graph.Convert(x, plan.Float32)
	}
	if offset := c.attr("offset").Floats; len(offset) > 0 {
		x = sub(x, perFeature(graph.Numbers(x.Kind, offset...), rows, features))
	}
	if scale := c.attr("scale").Floats; len(scale) > 0 {
		x = mul(x, perFeature(graph.Numbers(x.Kind, scale...), rows, features))
	}
	c.give(Float, c.input(0).shape, graph.Convert(x, plan.Float32))
}

func lowerImputer(c *call) {
	x, rows, features := c.matrix(0)
	with, replaced := c.list("imputed_value_floats", "imputed_value_int64s"), c.float("replaced_value_float", 0)
	missing := graph.Constant(plan.Int64, graph.Values{Ints: []int64{first(c.attr("replaced_value_int64").Ints, 0)}})
	if x.IsFloat() && len(with.Floats) == 0 || !x.IsFloat() && len(with.Ints) == 0 {
		damaged("it has no values of its input's type")
	}
	if x.IsFloat() {
		missing = scalar(x, replaced)
	}
	test := graph.Combine(graph.Equal, x, missing)
	if x.IsFloat() && math.IsNaN(replaced) {
		test = unary(graph.IsNaN, x)
	}
	c.give(c.input(0).dtype, c.input(0).shape, graph.Choose(test, perFeature(graph.Constant(x.Kind, with), rows, features), x))
}

func lowerNormalizer(c *call) {
	x, _, features := c.matrix(0)
	name := c.text("norm", "MAX")
	norm := map[string]reducer{"L1": norm1, "L2": norm2, "MAX": func(x *graph.Node, size int) *graph.Node {
		return reduce(graph.Largest, unary(graph.Abs, x), size)
	}}[name]
	if norm == nil {
		unsupported("the norm %.80q", name)
	}
	c.give(Float, c.input(0).shape, normalize(graph.Convert(x, plan.Float32), norm, features))
}

func binarize(c *call, x *graph.Node) *graph.Node {
	return graph.Convert(less(scalar(x, c.float("threshold", 0)), x), x.Kind)
}

func lowerFeatureExtractor(c *call) {
	x, indexes := c.input(0), c.input(1, plan.Int64)
	if len(x.shape) < 2 {
		x = &tensor{x.dtype, []int{1, x.node.Width}, x.node}
	}
	c.giveTensor(c.gather(x, &tensor{Int64, []int{indexes.node.Width}, indexes.node}, len(x.shape)-1))
}

func lowerFeatureVectorizer(c *call) {
	sizes := ints(c.attr("inputdimensions").Ints)
	parts := make([]*tensor, max(len(c.inputs), 1))
	for i := range parts {
		x, rows, features := c.matrix(i)
		if len(sizes) != len(parts) || sizes[i] != features {
			unsupported("padding or cutting an input")
		}
		parts[i] = &tensor{Float, []int{rows, features}, graph.Convert(x, plan.Float32)}
	}
	c.giveTensor(c.concat(parts, 1))
}

func lowerZipMap(c *call) {
	x, rows, features := c.matrix(0)
	if classes := c.classLabels().Len(); classes != features {
		damaged("it has %d classes for %d scores", classes, features)
	}
	c.give(Float, []int{rows, features}, graph.Convert(x, plan.Float32))
}

// find returns the position of each column of x among keys.
func find(x *graph.Node, keys graph.Values, required bool) *graph.Node {
	if kind := typeOf(keys).Kind(); keys.Len() == 0 || kind != x.Kind && (kind != plan.Float32 || !x.IsFloat()) {
		damaged("its keys do not have its input's type")
	}
	keys = *graph.Convert(graph.Constant(plan.Float64, keys), x.Kind).Constant()
	if repeats(keys.Floats) || repeats(keys.Ints) || repeats(keys.Strings) {
		unsupported("a key that is repeated")
	}
	return graph.Apply(&graph.Find{Keys: keys, Required: required}, plan.Int64, x.Width, x)
}

func repeats[T float64 | int64 | string](keys []T) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(keys)))) < len(keys)
}

func lowerOneHotEncoder(c *call) {
	x, categories := c.input(0), c.list("cats_strings", "cats_int64s")
	n := x.node
	if n.IsFloat() {
		n = graph.Convert(n, plan.Int64)
	}
	shape := append(slices.Clone(x.shape), categories.Len())
	index := find(n, categories, c.int("zeros", 1) == 0)
	c.give(Float, shape, graph.Apply(&graph.OneHot{Depth: categories.Len()}, plan.Float32, c.count(shape, maxWidth), index))
}

func lowerLabelEncoder(c *call) {
	if classes := c.list("classes_strings"); classes.Len() > 0 {
		numbers := graph.Values{Ints: make([]int64, classes.Len())}
		for i := range numbers.Ints {
			numbers.Ints[i] = int64(i)
		}
		c.mapEitherWay(classes, numbers)
		return
	}
	values := c.list("values_strings", "values_int64s", "values_floats", "values_tensor")
	dtype := typeOf(values)
	if t := c.attr("values_tensor").Tensor; t != nil {
		dtype = t.Type
	}
	c.mapValues(c.list("keys_strings", "keys_int64s", "keys_floats", "keys_tensor"), values, dtype)
}

func lowerCategoryMapper(c *call) { c.mapEitherWay(c.list("cats_strings"), c.list("cats_int64s")) }

func (c *call) mapEitherWay(texts, numbers graph.Values) {
	if c.input(0).dtype != String {
		texts, numbers = numbers, texts
	}
	c.mapValues(texts, numbers, typeOf(numbers))
}

func (c *call) mapValues(keys, values graph.Values, dtype DataType) {
	otherwise := map[DataType]graph.Values{
		String: {Strings: []string{c.text("default_string", "_Unused")}},
		Int64:  {Ints: []int64{first(c.attr("default_int64").Ints, -1)}},
		Float:  {Floats: []float64{c.float("default_float", float32(math.Copysign(0, -1)))}},
	}[typeOf(values)]
	if given := c.list("default_tensor"); given.Len() > 0 {
		otherwise = given
	}
	kind := dtype.Kind()
	if keys.Len() != values.Len() || otherwise.Len() != 1 || typeOf(otherwise) != typeOf(values) ||
		(kind == plan.String) != (typeOf(values) == String) || plan.Of(kind).IsFloat() != (typeOf(values) == Float) {
		damaged("its keys, values and default do not fit each other")
	}
	table := graph.Concat(graph.Constant(kind, values), graph.Constant(kind, otherwise))
	c.give(dtype, c.input(0).shape, lookUp(table, find(c.input(0).node, keys, false)))
}

// lookUp returns the element of a constant table at each position.
func lookUp(table, positions *graph.Node) *graph.Node {
	return graph.Apply(&graph.Take{Table: *table.Constant(), RowWidth: 1}, table.Kind, positions.Width, positions)
}
