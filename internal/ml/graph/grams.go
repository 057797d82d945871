package graph

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
)

// Grams counts runs of tokens in one text: column Terms[run] is how often that
// run occurs, where run is its tokens with [GramJoint] between them.
type Grams struct {
	Lower bool // the text is first put in lower case, as Python does it
	// A token is a match of Token or, if that is nil, a run of letters, numbers and
	// underscores. One of fewer than Shortest characters is dropped.
	Token    *regexp.Regexp
	Shortest int
	// Runs have from Least to Most tokens.
	Least, Most int
	Terms       map[string]int
}

// GramJoint is in no token, as it is not UTF-8.
const GramJoint = "\xff"

// GramSpace is the working memory of [Grams.Each]. The zero value is ready.
type GramSpace struct {
	joined []byte // each token, and a joint after it
	starts []int  // of each token in joined, and then its length
}

// Each calls found with the column of each run that the text holds.
func (op *Grams) Each(text string, s *GramSpace, found func(column int)) {
	if op.Lower {
		text = lower(text)
	}
	s.joined, s.starts = s.joined[:0], append(s.starts[:0], 0)
	add := func(token string) {
		if utf8.RuneCountInString(token) >= op.Shortest {
			s.joined = append(append(s.joined, token...), GramJoint...)
			s.starts = append(s.starts, len(s.joined))
		}
	}
	if op.Token == nil {
		for token := range strings.FieldsFuncSeq(text, endsWord) {
			add(token)
		}
	} else {
		for _, token := range op.Token.FindAllString(text, -1) {
			add(token)
		}
	}
	for first, start := range s.starts {
		for n := op.Least; n <= op.Most && first+n < len(s.starts); n++ {
			if column, ok := op.Terms[string(s.joined[start:s.starts[first+n]-len(GramJoint)])]; ok {
				found(column)
			}
		}
	}
}

func endsWord(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsNumber(r) }

func lower(text string) string {
	if strings.ContainsAny(text, "İΣ") { // whose lower case is two characters, or depends on what follows
		return cases.Lower(language.Und).String(text)
	}
	return strings.ToLower(text)
}
