package booster

import (
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// nearZero is the size up to which LightGBM reads a number as zero.
const nearZero = float64(float32(1e-35))

// section is the lines "key=value" of a file's header, or of one tree.
type section map[string]string

// splitSections returns the header and then the trees, and the text after them.
func splitSections(text string, room *budget) (sections []section, tail string) {
	body, tail, whole := strings.Cut(text, "\nend of trees")
	if !whole {
		damaged("it is cut short")
	}
	sections = []section{{}}
	for line := range strings.Lines(body) {
		key, value, _ := strings.Cut(strings.TrimRight(line, "\r\n"), "=")
		if room.spend(boxSize); key == "Tree" {
			sections = append(sections, section{})
		}
		sections[len(sections)-1][key] = value
	}
	return sections, tail
}

func (s section) count(key string, low, high int) int {
	return within(key, parseNumber(key, s[key], 64), low, high)
}

func (s section) numbers(key string, count int) []float64 {
	var xs []float64
	for word := range strings.FieldsSeq(s[key]) {
		if xs = append(xs, parseNumber(key, word, 64)); len(xs) > count {
			break
		}
	}
	if len(xs) != count {
		damaged("%s does not have %d values", key, count)
	}
	return xs
}

// byFeature returns the header's word for each feature. Only a space separates: a name may hold any other blank.
func (s section) byFeature(key string, count int) []string {
	words := strings.SplitN(s[key], " ", count+1)
	if len(words) != count {
		damaged("%s does not have a word for each of %d features", key, count)
	}
	return words
}

func readLightGBM(data []byte) *Model {
	room := budget(maxValues)
	sections, tail := splitSections(string(data), &room)
	header, trees := sections[0], sections[1:]
	count, targets := header.count("max_feature_idx", 0, maxFeatures-1)+1, header.count("num_tree_per_iteration", 1, maxTargets)
	if sizes, ok := header["tree_sizes"]; len(trees)%targets != 0 || ok && len(strings.Fields(sizes)) != len(trees) {
		damaged("some of its trees are missing")
	}
	names := header.byFeature("feature_names", count)
	categories := pandasCategories(tail, header.byFeature("feature_infos", count))
	if areDefaults(names) {
		names = nil
	}
	f := newFeatures(plan.Float64, names, categories)

	m, scale := &Model{Booster: "gbdt"}, 1.0
	if _, averaged := header["average_output"]; averaged {
		m.Booster, scale = "rf", float64(targets)/float64(len(trees))
	}
	op := &graph.Trees{Base: make([]float64, targets)}
	for i, s := range trees {
		op.Trees = append(op.Trees, copyTree(readLightGBMTree(s, f, &room), 0, []int{i % targets}, scale))
	}
	m.Margin = graph.Apply(op, f.kind, targets, f.tested())
	objective, settings, _ := strings.Cut(header["objective"], " ")
	if m.Objective = objective; objective == "" {
		m.Objective = "custom"
	}
	m.Graph = graph.New(f.inputs, lightGBMOutputs(m.Objective, settings, m.Margin))
	return m
}

// areDefaults reports whether LightGBM made the names up, for a model trained on an array.
func areDefaults(names []string) bool {
	for i, name := range names {
		if name != "Column_"+strconv.Itoa(i) {
			return false
		}
	}
	return true
}

func lightGBMOutputs(objective, settings string, margin *graph.Node) []graph.Output {
	logit := func() *graph.Node {
		_, slope, _ := strings.Cut(settings, "sigmoid:")
		slope, _, _ = strings.Cut(slope, " ")
		return graph.Combine(graph.Mul, margin, graph.Numbers(margin.Kind, parseNumber("sigmoid", slope, 64)))
	}
	switch objective {
	case "regression", "regression_l1", "huber", "fair", "quantile", "mape":
		if slices.Contains(strings.Fields(settings), "sqrt") {
			return prediction(graph.Combine(graph.Mul, margin, unary(graph.Abs, margin)))
		}
		return prediction(margin)
	case "lambdarank", "rank_xendcg", "custom":
		return prediction(margin)
	case "poisson", "gamma", "tweedie":
		return prediction(unary(graph.Exp, margin))
	case "cross_entropy":
		return prediction(unary(graph.Sigmoid, margin))
	case "cross_entropy_lambda":
		return prediction(unary(graph.Softplus, margin))
	case "binary":
		if margin.Width != 1 {
			damaged("a binary model has %d trees in a round", margin.Width)
		}
		return twoClasses(logit())
	case "multiclass":
		return softmaxClasses(margin)
	case "multiclassova":
		return classes(greatest(margin), unary(graph.Sigmoid, logit()))
	}
	refuse("LightGBM's objective %.80q is not supported", objective)
	return nil
}

// lightGBMTree is a [storedTree] whose leaves are numbered after its branches.
type lightGBMTree struct {
	*features
	tested, thresholds, decisions, left, right []float64 // by branch
	values                                     []float64 // by leaf
	covers                                     []float64 // by node
	// The set of a branch whose threshold is k is the bits of words[starts[k]:starts[k+1]].
	starts, words []float64
	room          *budget
}

func readLightGBMTree(s section, f *features, room *budget) *lightGBMTree {
	if s["is_linear"] == "1" {
		refuse("LightGBM's linear trees are not supported; train it without linear_tree")
	}
	leaves := s.count("num_leaves", 1, maxValues)
	room.spend(boxSize * leaves)
	t := &lightGBMTree{features: f, room: room, values: s.numbers("leaf_value", leaves)}
	if leaves == 1 {
		return t
	}
	t.tested, t.thresholds = s.numbers("split_feature", leaves-1), s.numbers("threshold", leaves-1)
	t.left, t.right = s.numbers("left_child", leaves-1), s.numbers("right_child", leaves-1)
	t.decisions = s.numbers("decision_type", leaves-1)
	if s["leaf_count"] != "" && s["internal_count"] != "" {
		t.covers = append(s.numbers("internal_count", leaves-1), s.numbers("leaf_count", leaves)...)
	}
	if sets := s.count("num_cat", 0, leaves); sets > 0 {
		t.starts = s.numbers("cat_boundaries", sets+1)
		t.words = s.numbers("cat_threshold", within("cat_boundaries", t.starts[sets], 0, maxValues))
	}
	return t
}

func (t *lightGBMTree) count() int { return len(t.tested) + len(t.values) }

func (t *lightGBMTree) cover(node int) float64 {
	if t.covers == nil {
		return math.NaN()
	}
	return t.covers[node]
}

func (t *lightGBMTree) leaf(node int) []float64 {
	if node < len(t.tested) {
		return nil
	}
	return t.values[node-len(t.tested):][:1]
}

func (t *lightGBMTree) child(ref float64) int32 {
	node := within("a child", ref, -len(t.values), len(t.tested)-1)
	if node < 0 {
		node = len(t.tested) + ^node
	}
	return int32(node)
}

// The bits of a branch's decision_type.
const (
	testsSet = 1 << iota
	defaultsLeft
	zeroIsMissing
	nanIsMissing
)

func (t *lightGBMTree) branch(node int) graph.Branch {
	v := view{feature: within("a tree's feature", t.tested[node], 0, len(t.categories)-1)}
	b := graph.Branch{Left: t.child(t.left[node]), Right: t.child(t.right[node])}
	decision := within("decision_type", t.decisions[node], 0, nanIsMissing+defaultsLeft+testsSet)
	if decision&testsSet != 0 {
		v.as = withoutFraction
		b.Feature, b.Set = t.column(v), t.set(t.thresholds[node])
		return b
	}
	// All that is near zero goes the way that zero does.
	if b.Threshold = t.thresholds[node]; b.Threshold >= 0 {
		b.Threshold = max(b.Threshold, nearZero)
	} else {
		b.Threshold = min(b.Threshold, math.Nextafter(-nearZero, -1))
	}
	if b.MissingLeft = decision&defaultsLeft != 0; decision&zeroIsMissing != 0 {
		v.as = zeroAsMissing
	} else if decision&nanIsMissing == 0 { // NaN is then read as zero
		b.MissingLeft = b.Threshold > 0
	}
	b.Feature = t.column(v)
	return b
}

func (t *lightGBMTree) set(number float64) []float64 {
	k := within("a set's number", number, 0, len(t.starts)-2)
	start := within("cat_boundaries", t.starts[k], 0, len(t.words))
	set := []float64{}
	for i, word := range t.words[start:within("cat_boundaries", t.starts[k+1], start, len(t.words))] {
		members := uint32(within("cat_threshold", word, 0, math.MaxUint32))
		for t.room.spend(1 + bits.OnesCount32(members)); members != 0; members &= members - 1 {
			set = append(set, float64(32*i+bits.TrailingZeros32(members)))
		}
	}
	return set
}
