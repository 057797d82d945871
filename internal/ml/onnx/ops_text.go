package onnx

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// A text has any number of tokens, which no value of a graph can hold. So the
// operators that prepare a text only fill in a [graph.Grams], on a node that stands
// for the text, and TfIdfVectorizer completes it.

const domainMicrosoft = "com.microsoft"

var textOperators = map[string]operator{"StringNormalizer": lowerStringNormalizer, "TfIdfVectorizer": lowerTfIdf}

// takesPreparedText lists the operators that may read such a node.
var takesPreparedText = []string{"Flatten", "Identity", "Tokenizer", "TfIdfVectorizer"}

const preparedTextAlone = "normalised or tokenised text that goes anywhere but to TfIdfVectorizer"

func (t *tensor) isPreparedText() bool {
	_, ok := t.node.Op.(*graph.Grams)
	return ok && t.node.Kind == plan.String
}

// preparedText returns the texts behind input 0, and what is to be done to them so far.
func (c *call) preparedText() (texts *graph.Node, steps graph.Grams) {
	x := c.input(0, plan.String)
	if x.isPreparedText() {
		return x.node.Args[0], *x.node.Op.(*graph.Grams)
	}
	return x.node, steps
}

func (c *call) givePreparedText(shape []int, texts *graph.Node, steps graph.Grams) {
	c.give(String, shape, &graph.Node{Op: &steps, Args: []*graph.Node{texts}, Kind: plan.String, Width: texts.Width})
}

func lowerStringNormalizer(c *call) {
	c.ignore("is_case_sensitive")
	texts, steps := c.preparedText()
	action, locale := c.text("case_change_action", "NONE"), c.text("locale", "C")
	plainLocale := locale == "C" || strings.HasPrefix(locale, "C.") || strings.HasPrefix(locale, "en")
	if action != "NONE" && action != "LOWER" || !plainLocale || len(c.attr("stopwords").Strings) > 0 {
		unsupported("upper case, a locale or stop words")
	}
	steps.Lower = action == "LOWER"
	c.givePreparedText(c.input(0).shape, texts, steps)
}

func lowerTokenizer(c *call) {
	c.ignore("pad_value")
	texts, steps := c.preparedText()
	pattern := c.text("tokenexp", "")
	if pattern == "." { // each character
		pattern = "(?s)."
	}
	token, err := regexp.Compile(pattern)
	if err != nil || pattern == "" || c.flag("mark") || steps.Token != nil {
		unsupported("tokenising other than once, by a regular expression and with no marks,")
	}
	token.Longest()
	steps.Token, steps.Shortest = token, max(c.int("mincharnum", 1), 1)
	c.givePreparedText(append(slices.Clone(c.input(0).shape), 1), texts, steps)
}

// exportedWords is what skl2onnx writes for scikit-learn's default, \w\w+, as ONNX Runtime's \w is only ASCII.
const exportedWords = "[a-zA-Z0-9_]+"

func lowerTfIdf(c *call) {
	texts, op := c.preparedText()
	if shape := c.input(0).shape; op.Token == nil || len(shape) != 2 || shape[1] != 1 || c.int("max_skip_count", 0) != 0 {
		unsupported("counting what is not the neighbouring tokens of one text")
	}
	if op.Least, op.Most = c.int("min_gram_length", 1), c.int("max_gram_length", 1); op.Least < 1 {
		damaged("its n-grams have no tokens")
	}
	pool, width := c.attr("pool_strings").Strings, c.readTerms(&op)
	isShort := func(token string) bool { return utf8.RuneCountInString(token) < 2 }
	if c.model.Producer == SklearnExporter && op.Token.String() == exportedWords && !slices.ContainsFunc(pool, isShort) {
		op.Token, op.Shortest = nil, 2
	}
	c.count([]int{texts.Width, width}, maxWidth)
	counts := c.eachRun(texts, 1, func(text *graph.Node) *graph.Node { return graph.Apply(&op, plan.Float32, width, text) })
	mode, weights := c.text("mode", ""), c.attr("weights").Floats
	switch mode {
	case "IDF":
		counts = graph.Combine(graph.Min, counts, scalar(counts, 1))
	case "TF", "TFIDF":
	default:
		damaged("its mode is %.80q", mode)
	}
	if mode != "TF" && len(weights) > 0 {
		counts = mul(counts, perFeature(graph.Numbers(plan.Float32, weights...), texts.Width, width))
	}
	c.give(Float, []int{texts.Width, width}, counts)
}

// readTerms fills in op.Terms, and returns how many columns they count in.
func (c *call) readTerms(op *graph.Grams) (width int) {
	pool, columns := c.attr("pool_strings").Strings, c.attr("ngram_indexes").Ints
	starts := append(ints(c.attr("ngram_counts").Ints), len(pool))
	if len(columns) == 0 || slices.Min(columns) < 0 || starts[0] < 0 || !slices.IsSorted(starts) {
		damaged("its n-grams have no columns, or are out of order")
	}
	op.Terms, op.Most = map[string]int{}, min(op.Most, len(starts)-1)
	terms := 0
	for n := 1; n < len(starts); n++ {
		for run := range slices.Chunk(pool[starts[n-1]:starts[n]], n) {
			if len(run) < n || terms == len(columns) {
				damaged("its n-grams do not fit their columns")
			}
			op.Terms[strings.Join(run, graph.GramJoint)], terms = int(columns[terms]), terms+1
		}
	}
	if len(op.Terms) < terms {
		unsupported("an n-gram that is repeated")
	}
	return int(min(slices.Max(columns), maxWidth)) + 1
}
