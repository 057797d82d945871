package booster

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

// pandasCategories returns the categories of each feature of a LightGBM model.
//
// The file lists those of each column that was a pandas category, in order, but
// does not say which columns those were. As a rule they are the model's
// categorical features. An ordered category is not one of those, though, and an
// integer column may be. So the lists are matched to what training saw of each
// feature, and a file is refused if they fit in more than one way.
func pandasCategories(tail string, infos []string) []graph.Values {
	categories := make([]graph.Values, len(infos))
	lists := readCategoryLists(tail)
	if len(lists) == 0 {
		return categories
	}
	seen := make([]seenValues, len(infos))
	for i, info := range infos {
		seen[i] = readInfo(info)
	}
	_, declared, _ := strings.Cut(tail, "\n[categorical_feature: ")
	declared, _, _ = strings.Cut(declared, "]")
	for word := range strings.SplitSeq(declared, ",") {
		if i, err := strconv.Atoi(word); err == nil && i >= 0 && i < len(seen) {
			seen[i].categorical = true
		}
	}
	categorical := 0
	for _, s := range seen {
		if s.categorical {
			categorical++
		}
	}
	// With lists to spare every categorical feature has one, and otherwise no other feature has.
	spare := len(lists) - categorical
	takes := func(feature, list int) bool {
		return (seen[feature].categorical || spare > 0) && seen[feature].topCode < float64(lists[list].Len())
	}
	skips := func(feature int) bool { return !seen[feature].categorical || spare < 0 }

	room := budget(maxValues)
	room.spend((len(lists) + 1) * (len(infos) + 1))
	fits := fitting(len(infos), len(lists), takes, skips)
	if !fits[0][0] {
		refuse(unplacedCategories)
	}
	for feature, list := 0, 0; list < len(lists); feature++ {
		if !takes(feature, list) || !fits[feature+1][list+1] {
			continue
		}
		if skips(feature) && fits[feature+1][list] {
			refuse(unplacedCategories)
		}
		categories[feature] = lists[list]
		list++
	}
	return categories
}

const unplacedCategories = "the file does not show which features its pandas categories belong to; " +
	"train it with unordered categories, and with every categorical feature as one"

// fitting reports, by feature and list, whether the lists from that one on fit the features from that one on.
func fitting(features, lists int, takes func(feature, list int) bool, skips func(feature int) bool) [][]bool {
	fits := make([][]bool, features+1)
	for feature := range fits {
		fits[feature] = make([]bool, lists+1)
	}
	fits[features][lists] = true
	for feature := features - 1; feature >= 0; feature-- {
		next := fits[feature+1]
		for list := range lists + 1 {
			taken := list < lists && takes(feature, list) && next[list+1]
			fits[feature][list] = taken || skips(feature) && next[list]
		}
	}
	return fits
}

// seenValues is what training saw of a feature.
type seenValues struct {
	categorical bool
	// topCode is the greatest value, -1 if that is not known, or +Inf if the values are not codes.
	topCode float64
}

// readInfo reads "none", a range "[low:high]", or the codes "-1:2:0:1".
func readInfo(info string) seenValues {
	s := seenValues{topCode: -1}
	if info == "none" {
		return s
	}
	s.categorical = !strings.HasPrefix(info, "[")
	for word := range strings.SplitSeq(strings.Trim(info, "[]"), ":") {
		x := parseNumber("feature_infos", word, 64)
		if !s.categorical && (x < 0 || x != math.Floor(x)) {
			x = math.Inf(1)
		}
		s.topCode = max(s.topCode, x)
	}
	return s
}

func readCategoryLists(tail string) []graph.Values {
	if strings.Contains(tail, "\nparameters:") && !strings.Contains(tail, "\nend of parameters") {
		damaged("it is cut short")
	}
	_, text, found := strings.Cut(tail, "\npandas_categorical:")
	var stored [][]any
	if found && json.Unmarshal([]byte(text), &stored) != nil {
		damaged("pandas_categorical is not lists of categories")
	}
	lists := make([]graph.Values, len(stored))
	for i, list := range stored {
		for _, category := range list {
			switch category := category.(type) {
			case string:
				lists[i].Strings = append(lists[i].Strings, category)
			case float64:
				lists[i].Floats = append(lists[i].Floats, category)
			case bool:
				lists[i].Floats = append(lists[i].Floats, float64(slices.Index([]bool{false, true}, category)))
			}
		}
		if max(len(lists[i].Strings), len(lists[i].Floats)) < len(list) {
			refuse("a feature's categories are neither all text nor all numbers")
		}
	}
	return lists
}
