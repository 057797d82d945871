package pylib

import (
	_ "embed"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"
)

// Go's own tables follow a later Unicode than CPython 3.11, and lack special casing.
//
//go:generate python3 gen_unicode.py
//go:embed unicode.txt
var unicodeText string

// Property is a set of character properties.
type Property uint16

// The properties behind str's is… methods.
const (
	Alpha Property = 1 << iota
	Decimal
	Digit
	Numeric
	Space
	Lowercase
	Uppercase
	Titlecase
	caseIgnorable
	Printable
	identifierStart
	identifierPart

	Alnum = Alpha | Decimal | Digit | Numeric
	cased = Lowercase | Uppercase | Titlecase
)

type caseForm int

const (
	lowerForm caseForm = iota
	upperForm
	titleForm
	foldForm
)

type unicodeTables struct {
	basic  [1 << 16]Property
	starts []rune // where each run of equal properties begins
	runs   []Property
	zeros  []rune // the zero of each run of ten decimal digits
	cases  map[rune]*[4]string
	// nearCases repeats cases for the alphabets of Europe, which deserve better than a map.
	nearCases [0x600]*[4]string
}

var tables = sync.OnceValue(func() *unicodeTables {
	t := &unicodeTables{cases: map[rune]*[4]string{}}
	hex := func(s string) rune {
		n, _ := strconv.ParseInt(s, 16, 32)
		return rune(n)
	}
	for line := range strings.Lines(unicodeText) {
		switch f := strings.Fields(line); f[0] {
		case "R":
			t.starts, t.runs = append(t.starts, hex(f[1])), append(t.runs, Property(hex(f[2])))
		case "Z":
			t.zeros = append(t.zeros, hex(f[1]))
		case "C":
			t.cases[hex(f[1])] = (*[4]string)(f[2:])
		}
	}
	for r, run := 0, 0; r < len(t.basic); r++ {
		if t.starts[run+1] == rune(r) {
			run++
		}
		t.basic[r] = t.runs[run]
	}
	for r := range t.nearCases {
		t.nearCases[r] = t.cases[rune(r)]
	}
	return t
})

func (t *unicodeTables) formsOf(r rune) *[4]string {
	if int(r) < len(t.nearCases) {
		return t.nearCases[r]
	}
	return t.cases[r]
}

var asciiProperties = func() (table [utf8.RuneSelf]Property) {
	for c := range table {
		switch {
		case 'a' <= c && c <= 'z':
			table[c] = Alpha | Lowercase | identifierStart | identifierPart
		case 'A' <= c && c <= 'Z':
			table[c] = Alpha | Uppercase | identifierStart | identifierPart
		case '0' <= c && c <= '9':
			table[c] = Decimal | Digit | Numeric | identifierPart
		case c == '_':
			table[c] = identifierStart | identifierPart
		case '\t' <= c && c <= '\r', 0x1c <= c && c <= ' ':
			table[c] = Space
		case strings.ContainsRune("'.:^`", rune(c)):
			table[c] = caseIgnorable
		}
		if ' ' <= c && c <= '~' {
			table[c] |= Printable
		}
	}
	return table
}()

// Has reports whether r has any of the properties.
func Has(r rune, p Property) bool {
	if uint32(r) < utf8.RuneSelf {
		return asciiProperties[r]&p != 0
	}
	return wideProperties(r)&p != 0
}

func wideProperties(r rune) Property {
	t := tables()
	if int(r) < len(t.basic) {
		return t.basic[r]
	}
	return t.runs[lastAtMost(t.starts, r)]
}

func lastAtMost(sorted []rune, r rune) int {
	i, found := slices.BinarySearch(sorted, r)
	if !found {
		i--
	}
	return i
}

// DigitValue returns the value of a decimal digit of any script, or -1.
func DigitValue(r rune) int {
	if !Has(r, Decimal) {
		return -1
	}
	zeros := tables().zeros
	return int(r - zeros[lastAtMost(zeros, r)])
}

func appendCase(dst []byte, r rune, form caseForm) []byte {
	if r < utf8.RuneSelf {
		return append(dst, asciiCase(byte(r), form))
	}
	if forms := tables().formsOf(r); forms != nil {
		return append(dst, forms[form]...)
	}
	return utf8.AppendRune(dst, r)
}

func asciiCase(c byte, form caseForm) byte {
	switch upper := form == upperForm || form == titleForm; {
	case upper && c-'a' < 26, !upper && c-'A' < 26:
		return c ^ 0x20
	}
	return c
}

func firstOfCase(r rune, form caseForm) rune {
	var buf [12]byte
	r, _ = utf8.DecodeRune(appendCase(buf[:0], r, form))
	return r
}

// LowerRune returns the first character of r's lower case, as the re module does.
func LowerRune(r rune) rune { return firstOfCase(r, lowerForm) }

// UpperRune returns the first character of r's upper case.
func UpperRune(r rune) rune { return firstOfCase(r, upperForm) }

// CaseVariants maps each lower-case character to the others with the same upper case, such as s to ſ.
var CaseVariants = sync.OnceValue(func() map[rune][]rune {
	byUpper := map[string][]rune{}
	for r, forms := range tables().cases {
		if forms[lowerForm] == string(r) {
			byUpper[forms[upperForm]] = append(byUpper[forms[upperForm]], r)
		}
	}
	variants := map[rune][]rune{}
	for _, group := range byUpper {
		for i, r := range group {
			if len(group) > 1 {
				variants[r] = slices.Delete(slices.Clone(group), i, i+1)
			}
		}
	}
	return variants
})
