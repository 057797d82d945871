package charset

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// codePage is an encoding, and what text in it looks like.
type codePage struct {
	name string
	// alphabets are the letters beyond ASCII of each language that uses a Latin
	// page. A word takes all its letters from one.
	alphabets []string
	// script and frequent describe any other alphabet.
	script   *unicode.RangeTable
	frequent string
	// everyday reports whether two bytes spell an everyday character of an East Asian page.
	everyday func(lead, trail byte) bool
}

func within(c, low, high byte) bool { return c >= low && c <= high }

var westernAlphabets = []string{"àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúüªº", "áâãàçéêíóôõúü", "àèéìíòóùú", "æøåé", "åäöéšž", "áðéíóúýþæö", "àçèéíïòóúü", "éèëïöü"}

// macRoman gives every byte a meaning, so it is in the running only if it fits better than any other page, or lines end as on a Mac.
var macRoman = codePage{name: "macintosh", alphabets: westernAlphabets}

// The first is the default: it wins a tie with another Latin page.
var codePages = []codePage{
	{name: "windows-1252", alphabets: westernAlphabets},
	{name: "windows-1250", alphabets: []string{"ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "äöüß"}},
	{name: "windows-1254", alphabets: []string{"âçğıİîöşûü"}},
	{name: "windows-1251", script: unicode.Cyrillic, frequent: "оеаиунтсрвл"},
	{name: "windows-1253", script: unicode.Greek, frequent: "αοιετσνηυράέίόής"},
	{name: "windows-1255", script: unicode.Hebrew, frequent: "יוהלארתבמש"},
	{name: "windows-1256", script: unicode.Arabic, frequent: "اليمونرتبةد"},
	{name: "shift_jis", everyday: func(lead, _ byte) bool { return within(lead, 0x81, 0x83) || within(lead, 0x88, 0x98) }},
	{name: "euc-kr", everyday: func(lead, trail byte) bool { return (lead == 0xa1 || within(lead, 0xb0, 0xc8)) && trail > 0xa0 }},
	{name: "gbk", everyday: func(lead, trail byte) bool {
		return (within(lead, 0xa1, 0xa3) || within(lead, 0xb0, 0xd7)) && trail > 0xa0
	}},
	{name: "big5", everyday: func(lead, _ byte) bool { return lead == 0xa1 || within(lead, 0xa4, 0xc6) }},
}

const (
	sampleWords = 4000
	longestWord = 400
	// clearLead is by how much the best page's score must pass the next one's.
	clearLead = 0.15
	optionTip = "name it with Encoding (--encoding)"
)

// ErrMostlyUTF8 is Guess's answer for UTF-8 text with a few stray bytes.
var ErrMostlyUTF8 = errors.New("the rest of the file is UTF-8")

// Guess names the code page of text that is not valid UTF-8. It fails
// when no page gives likely words, or when several do.
func Guess(r io.Reader) (string, error) {
	in := bufio.NewReaderSize(r, 1<<16)
	head, _ := in.Peek(1 << 16) // a fault comes again below
	endsAsMac := bytes.Contains(head, []byte("\r")) && !bytes.Contains(head, []byte("\n"))
	words, inProse, err := foreignWords(in)
	if err != nil {
		return "", err
	}
	valid := 0
	for _, word := range words {
		if utf8.Valid(word) {
			valid++
		}
	}
	if valid*3 >= len(words) {
		return "", ErrMostlyUTF8
	}
	// Two bytes among English words may pass for an East Asian character by chance.
	strays := inProse && countHigh(words) <= 2
	ratings := rate(words, strays, endsAsMac)
	best := ratings[0]
	if isDefault := best.page == &codePages[0] || best.page == &macRoman && endsAsMac; isDefault && best.score >= 0.5 {
		return best.page.name, nil
	}
	if best.score < 0.6 && strays {
		for _, page := range codePages {
			if page.alphabets != nil && page.decode(words) != nil {
				return page.name, nil
			}
		}
	}
	var near []string
	for _, r := range ratings {
		// Korean bytes are nearly always Chinese too, but the reverse soon fails.
		outrun := best.page.name == "euc-kr" && r.page.everyday != nil && r != best && len(words) >= 5
		// Latin pages differ in few letters, so one word that fits only the best tells them apart.
		bothLatin := best.page.alphabets != nil && r.page.alphabets != nil
		outrun = outrun || bothLatin && best.score > 0.97 && r.score < best.score
		if r.score > best.score-clearLead && !outrun {
			near = append(near, r.page.name)
		}
	}
	switch {
	case best.score < 0.6:
		return "", errors.New("the text is not UTF-8, and its code page is unclear; " + optionTip)
	case len(near) > 1:
		return "", fmt.Errorf("the text is not UTF-8, and may be %s; %s", strings.Join(near, " or "), optionTip)
	}
	return best.page.name, nil
}

type rating struct {
	page  *codePage
	score float64
}

// rate returns the pages that the words may be in, the likeliest first.
func rate(words [][]byte, strays, endsAsMac bool) (ratings []rating) {
	for i := range codePages {
		if page := &codePages[i]; page.everyday == nil || !strays {
			ratings = append(ratings, rating{page, page.score(words)})
		}
	}
	slices.SortStableFunc(ratings, func(a, b rating) int { return cmp.Compare(b.score, a.score) })
	if mac := macRoman.score(words); mac > ratings[0].score || mac == ratings[0].score && endsAsMac {
		return slices.Insert(ratings, 0, rating{&macRoman, mac})
	}
	return ratings
}

func countHigh(words [][]byte) (n int) {
	for _, c := range bytes.Join(words, nil) {
		if c >= utf8.RuneSelf {
			n++
		}
	}
	return n
}

// foreignWords returns the first distinct words that hold a byte beyond ASCII, and whether one
// has a letter or a space beside it. Only bytes below '@' part words, as no East Asian character ends in one.
func foreignWords(in *bufio.Reader) (words [][]byte, inProse bool, err error) {
	var word []byte
	var before byte
	seen, foreign := map[string]bool{}, false
	for len(words) < sampleWords {
		c, err := in.ReadByte()
		if err == nil && c >= '@' {
			if len(word) < longestWord {
				word, foreign = append(word, c), foreign || c >= utf8.RuneSelf
			}
			continue
		}
		if foreign && len(word) < longestWord && !seen[string(word)] {
			seen[string(word)], words = true, append(words, bytes.Clone(word))
			inProse = inProse || before == ' ' || c == ' ' || countHigh(words[len(words)-1:]) < len(word)
		}
		word, foreign, before = word[:0], false, c
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, false, err
		}
	}
	return words, inProse, nil
}

// decode returns the words as text, or nil if some byte has no meaning in this page.
func (p *codePage) decode(words [][]byte) []string {
	found, _ := Lookup(p.name)
	decoder, texts := found.NewDecoder(), make([]string, len(words))
	for i, word := range words {
		var err error
		texts[i], err = decoder.String(string(word))
		if err != nil || strings.ContainsFunc(texts[i], func(r rune) bool { return r == utf8.RuneError || unicode.IsControl(r) }) {
			return nil
		}
	}
	return texts
}

// score rates from 0 to 1 how like ordinary text the words are in this page.
func (p *codePage) score(words [][]byte) float64 {
	sum := 0.0
	for i, text := range p.decode(words) {
		switch {
		case p.everyday != nil:
			sum += p.scorePairs(words[i])
		case p.script != nil:
			sum += p.scoreScript(text)
		default:
			sum += p.scoreLatin(text)
		}
	}
	return sum / float64(len(words))
}

func (p *codePage) scorePairs(word []byte) float64 {
	everyday, all, ascii := 0.0, 0.0, 0.0
	for i := 0; i < len(word); i++ {
		if word[i] < utf8.RuneSelf {
			ascii++
			continue
		}
		all++
		if i+1 < len(word) && p.everyday(word[i], word[i+1]) {
			everyday++
		}
		i++
	}
	if ascii > 0 && all == 1 {
		return everyday / 2 // more likely an accented letter and its neighbour
	}
	return everyday / all
}

// letterRuns returns the runs of letters in text, unless a symbol or a capital stands where words have none.
func letterRuns(text string) (runs []string, ok bool) {
	runes := []rune(text)
	for i := 1; i < len(runes); i++ {
		r, before := runes[i], runes[i-1]
		inside := i+1 < len(runes) && unicode.IsLetter(before) && unicode.IsLetter(runes[i+1])
		switch {
		case r >= utf8.RuneSelf && inside && !unicode.IsLetter(r) && !strings.ContainsRune("’‘´–—…·\u00a0\u00ad°", r),
			r >= utf8.RuneSelf && unicode.IsUpper(r) && unicode.IsLower(before),
			strings.ContainsRune("£³¹¼½¾¯¥", before) && unicode.IsLower(r) && len(runes) > 3,
			strings.ContainsRune("¤¦¨¬¯¶¸", r):
			return nil, false
		}
	}
	return strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) || r == 'µ' }), true
}

func (p *codePage) scoreLatin(text string) float64 {
	runs, ok := letterRuns(text)
	if !ok || isJumble(text) {
		return 0
	}
	score := 1.0
	for _, run := range runs {
		accented := strings.Map(func(r rune) rune {
			if r < utf8.RuneSelf {
				return -1
			}
			return r
		}, strings.ToLower(run))
		count := utf8.RuneCountInString(accented)
		switch {
		case count >= 2 && count == utf8.RuneCountInString(run):
			return 0
		case !slices.ContainsFunc(p.alphabets, func(alphabet string) bool { return strings.Trim(accented, alphabet) == "" }):
			score = 0.6
		}
	}
	return score
}

// isJumble reports whether text is three or more different characters, none of them ASCII.
func isJumble(text string) bool {
	distinct := map[rune]bool{}
	for _, r := range text {
		if distinct[r] = true; r < utf8.RuneSelf {
			return false
		}
	}
	return len(distinct) >= 3
}

func (p *codePage) scoreScript(text string) float64 {
	runs, ok := letterRuns(text)
	if !ok {
		return 0
	}
	frequent, all := 0.0, 0.0
	for _, run := range runs {
		if len(run) == utf8.RuneCountInString(run) {
			continue
		}
		for _, r := range strings.ToLower(run) {
			if !unicode.Is(p.script, r) {
				return 0
			}
			if all++; strings.ContainsRune(p.frequent, r) {
				frequent++
			}
		}
	}
	if all < 2 {
		return 0.5
	}
	// The frequent letters make up about 70% of real text.
	return min(frequent/all/0.7, 1)
}
