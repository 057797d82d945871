package booster

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// link is how an objective of XGBoost makes a prediction of a margin.
type link uint8

const (
	identityLink link = iota + 1
	logisticLink
	logLink
	hingeLink
	softmaxLink
)

var xgboostLinks = map[string]link{
	"reg:squarederror": identityLink, "reg:linear": identityLink, "reg:squaredlogerror": identityLink,
	"reg:pseudohubererror": identityLink, "reg:absoluteerror": identityLink, "reg:quantileerror": identityLink,
	"rank:pairwise": identityLink, "rank:ndcg": identityLink, "rank:map": identityLink, "binary:logitraw": identityLink,
	"reg:logistic": logisticLink, "binary:logistic": logisticLink, "binary:hinge": hingeLink,
	"count:poisson": logLink, "reg:gamma": logLink, "reg:tweedie": logLink, "survival:cox": logLink, "survival:aft": logLink,
	"multi:softmax": softmaxLink, "multi:softprob": softmaxLink,
}

// xgboostFile is what is known of a file while its booster is read.
type xgboostFile struct {
	*features
	base []float64 // by target, as a margin
	// rounds is how many rounds of boosting a prediction uses, or 0 for all.
	rounds int
}

func readXGBoost(data []byte) *Model {
	root := decodeDocument(data)
	switch {
	case root["tree_info"] != nil:
		refuse(`it is a dump of a LightGBM model; save the model with booster.save_model("model.txt")`)
	case root["oblivious_trees"] != nil:
		refuse(`it is a CatBoost model; export it with model.save_model("model.onnx", format="onnx")`)
	}
	learner := field[object](root, "learner")
	booster, sizes := field[object](learner, "gradient_booster"), field[object](learner, "learner_model_param")
	m := &Model{Booster: field[string](booster, "name"), Objective: field[string](field[object](learner, "objective"), "name")}
	link := xgboostLinks[m.Objective]
	if link == 0 {
		refuse("XGBoost's objective %.80q is not supported", m.Objective)
	}
	var weights []float64
	if m.Booster == "dart" {
		booster, weights = field[object](booster, "gbtree"), field[[]float64](booster, "weight_drop")
	}
	model, attributes := field[object](booster, "model"), optional[object](learner, "attributes")
	names := elements[string](learner, "feature_names")
	f := xgboostFile{
		features: newFeatures(plan.Float32, names, xgboostCategories(model, sizes.parameter("num_feature", 1, maxFeatures))),
		base:     baseMargins(sizes, link),
	}
	f.onlyKnown = true

	// The estimators in the manner of scikit-learn stop at the best round, and a Booster does not.
	estimator := readEstimator(attributes)
	if estimator != nil && attributes["best_iteration"] != nil {
		f.rounds = attributes.parameter("best_iteration", 0, math.MaxInt32) + 1
	}
	switch m.Booster {
	case "gbtree", "dart":
		m.Margin = f.trees(model, weights)
	case "gblinear":
		m.Margin = f.linear(field[[]float64](model, "weights"))
	default:
		refuse("XGBoost's booster %.80q is not supported", m.Booster)
	}
	isClassifier := estimator["_estimator_type"] == "classifier"
	if isClassifier && (link == identityLink || link == logLink) {
		refuse("XGBClassifier takes a score of %s for a probability; for the score itself, save model.get_booster()", m.Objective)
	}
	labelled := isClassifier && link == logisticLink || m.Objective == "binary:logistic" && estimator["_estimator_type"] != "regressor"
	m.Graph = graph.New(f.inputs, link.outputs(m.Margin, labelled))
	return m
}

// readEstimator returns what XGBClassifier and its kin noted, or nil if a Booster
// saved the file. Before version 2 that included settings which change answers.
func readEstimator(attributes object) object {
	text := optional[string](attributes, "scikit_learn")
	if text == "" {
		return nil
	}
	estimator := decodeDocument([]byte(text))
	if missing, ok := estimator["missing"].(float64); ok && !math.IsNaN(missing) {
		refuse("it takes %v for a missing value; train it with NaN for those", missing)
	}
	numbers, _ := estimator["classes_"].([]float64)
	_, renamed := estimator["classes_"].([]any)
	for k, class := range numbers {
		renamed = renamed || class != float64(k)
	}
	if renamed {
		refuse("its classes are not 0, 1, 2 and so on, as XGBoost requires since version 1.6")
	}
	return estimator
}

// baseMargins reads base_score, which is a prediction: one for all targets or, in brackets, one for each.
func baseMargins(sizes object, l link) []float64 {
	targets := max(sizes.parameter("num_class", 0, maxTargets), sizes.parameter("num_target", 1, maxTargets))
	var base []float64
	for text := range strings.SplitSeq(strings.Trim(field[string](sizes, "base_score"), "[]"), ",") {
		x := parseNumber("base_score", strings.TrimSpace(text), 32)
		switch l {
		case logisticLink:
			x = -math.Log(float64(1/float32(x) - 1))
		case logLink:
			x = math.Log(x)
		}
		if base = append(base, float64(float32(x))); math.IsNaN(x) || len(base) > targets {
			damaged("base_score does not fit its objective and its %d targets", targets)
		}
	}
	if len(base) == 1 {
		return slices.Repeat(base, targets)
	}
	if len(base) < targets {
		damaged("base_score has %d values for %d targets", len(base), targets)
	}
	return base
}

func (l link) outputs(margin *graph.Node, labelled bool) []graph.Output {
	switch {
	case labelled && margin.Width == 1:
		return twoClasses(margin)
	case labelled: // a row may have any of several labels
		return append(prediction(positive(margin, plan.Int64)), graph.Output{Name: "probabilities", Node: unary(graph.Sigmoid, margin), List: true})
	case l == softmaxLink:
		return softmaxClasses(margin)
	case l == logisticLink:
		return prediction(unary(graph.Sigmoid, margin))
	case l == logLink:
		return prediction(unary(graph.Exp, margin))
	case l == hingeLink:
		return prediction(positive(margin, margin.Kind))
	}
	return prediction(margin)
}

// xgboostCategories reads the categories that XGBoost saves since version 3.1.
func xgboostCategories(model object, count int) []graph.Values {
	categories, encoders := make([]graph.Values, count), elements[object](optional[object](model, "cats"), "enc")
	if len(encoders) > 0 && len(encoders) != count {
		damaged("it lists the categories of %d features, and has %d", len(encoders), count)
	}
	for i, encoder := range encoders {
		values := field[[]float64](encoder, "values")
		if encoder["offsets"] == nil {
			categories[i].Floats = values
			continue
		}
		text := make([]byte, len(values))
		for k, c := range values {
			// From pandas, XGBoost counts a name's characters and then keeps that many bytes.
			if c < 0 || c >= utf8.RuneSelf {
				refuse("feature %d has a category whose name is not ASCII, and XGBoost cuts such names when it saves them; train it on ASCII names or on numbers", i)
			}
			text[k] = byte(c)
		}
		start := 0
		for k, offset := range field[[]float64](encoder, "offsets") {
			end := within("a category's offset", offset, start, len(text))
			if k > 0 {
				categories[i].Strings = append(categories[i].Strings, string(text[start:end]))
			}
			start = end
		}
	}
	return categories
}

// linear returns the margin of gblinear, to which a missing value adds nothing.
// XGBoost starts every target from the first one's base.
func (f xgboostFile) linear(stored []float64) *graph.Node {
	count, targets := len(f.categories), len(f.base)
	if len(stored) != (count+1)*targets {
		damaged("it has %d weights for %d features and %d targets", len(stored), count, targets)
	}
	op := &graph.Dense{}
	for k := range targets {
		for i := range count {
			op.Weights = append(op.Weights, stored[i*targets+k])
			f.column(view{feature: i})
		}
		op.Bias = append(op.Bias, float64(float32(f.base[0]+stored[count*targets+k])))
	}
	return graph.Apply(op, f.kind, targets, graph.Apply(&graph.Impute{With: make([]float64, count)}, f.kind, count, f.tested()))
}

// trees returns the margin of gbtree, or of dart if the trees have weights.
func (f xgboostFile) trees(model object, weights []float64) *graph.Node {
	stored, targets := elements[object](model, "trees"), field[[]float64](model, "tree_info")
	if len(targets) != len(stored) || weights != nil && len(weights) != len(stored) {
		damaged("it does not give a target and a weight to each of its %d trees", len(stored))
	}
	op := &graph.Trees{Base: f.base}
	for i, o := range stored[:f.treesInUse(model, len(stored))] {
		t, scale := f.readTree(o), 1.0
		if weights != nil {
			scale = weights[i]
		}
		first := within("a tree's target", targets[i], 0, len(f.base)-t.leafSize)
		op.Trees = append(op.Trees, copyTree(t, 0, graph.Span(first, t.leafSize), scale))
	}
	return graph.Apply(op, f.kind, len(f.base), f.tested())
}

func (f xgboostFile) treesInUse(model object, all int) int {
	starts := optional[[]float64](model, "iteration_indptr")
	switch {
	case f.rounds == 0 || len(starts) > 0 && f.rounds >= len(starts):
		return all
	case len(starts) > 0:
		return within("iteration_indptr", starts[f.rounds], 0, all)
	}
	parallel := field[object](model, "gbtree_model_param").parameter("num_parallel_tree", 1, 1<<16)
	return min(all, f.rounds*parallel*len(f.base))
}

// xgboostTree is a [storedTree]. Its lists are by node.
type xgboostTree struct {
	*features
	left, right, tested, conditions, defaultLeft, covers []float64
	sets                                                 map[int][]float64
	// A leaf of several values is in leafVectors, by its right child, or before version 3.2 in nodeVectors.
	leafSize                 int
	leafVectors, nodeVectors []float64
}

func (f xgboostFile) readTree(o object) *xgboostTree {
	t := &xgboostTree{features: f.features, left: field[[]float64](o, "left_children"), sets: map[int][]float64{}}
	byNode := func(key string) []float64 {
		list := field[[]float64](o, key)
		if len(list) != t.count() {
			damaged("%q has %d values for a tree of %d nodes", key, len(list), t.count())
		}
		return list
	}
	t.right, t.tested = byNode("right_children"), byNode("split_indices")
	t.conditions, t.defaultLeft = byNode("split_conditions"), byNode("default_left")
	if o["sum_hessian"] != nil {
		t.covers = byNode("sum_hessian")
	}
	t.leafSize = max(1, field[object](o, "tree_param").parameter("size_leaf_vector", 0, len(f.base)))
	t.leafVectors, t.nodeVectors = optional[[]float64](o, "leaf_weights"), optional[[]float64](o, "base_weights")

	codes, nodes := optional[[]float64](o, "categories"), optional[[]float64](o, "categories_nodes")
	starts, sizes := optional[[]float64](o, "categories_segments"), optional[[]float64](o, "categories_sizes")
	if len(starts) != len(nodes) || len(sizes) != len(nodes) {
		damaged("the lists that describe a tree's categories differ in length")
	}
	for _, code := range codes {
		within("a category's code", code, 0, 1<<24)
	}
	end := 0
	for k, node := range nodes {
		start := within("categories_segments", starts[k], end, len(codes))
		end = start + within("categories_sizes", sizes[k], 0, len(codes)-start)
		t.sets[within("categories_nodes", node, 0, t.count()-1)] = append([]float64{}, codes[start:end]...)
	}
	return t
}

func (t *xgboostTree) count() int { return len(t.left) }

func (t *xgboostTree) cover(node int) float64 {
	if t.covers == nil {
		return math.NaN()
	}
	return t.covers[node]
}

func (t *xgboostTree) leaf(node int) []float64 {
	switch {
	case t.left[node] != -1:
		return nil
	case t.leafSize == 1:
		return t.conditions[node:][:1]
	}
	vectors, at := t.leafVectors, t.right[node]
	if vectors == nil {
		vectors, at = t.nodeVectors, float64(node)
	}
	return vectors[within("a leaf's position", at, 0, len(vectors)/t.leafSize-1)*t.leafSize:][:t.leafSize]
}

func (t *xgboostTree) branch(node int) graph.Branch {
	feature := within("a tree's feature", t.tested[node], 0, len(t.categories)-1)
	left, right := int32(within("a child", t.left[node], 0, t.count()-1)), int32(within("a child", t.right[node], 0, t.count()-1))
	missingLeft := t.defaultLeft[node] != 0
	if set, ok := t.sets[node]; ok { // whose members XGBoost sends right
		return graph.Branch{Feature: t.column(view{feature, roundedDown}), Left: right, Right: left, MissingLeft: !missingLeft, Set: set}
	}
	b := graph.Branch{Feature: t.column(view{feature: feature}), Left: left, Right: right, MissingLeft: missingLeft}
	// XGBoost sends left what is below the condition.
	below := float32(t.conditions[node])
	if b.Threshold = float64(math.Nextafter32(below, float32(math.Inf(-1)))); math.IsInf(float64(below), -1) {
		b.Set = []float64{}
	}
	return b
}
