package pattern

import (
	"errors"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// alphabet is what an engine takes a text's characters to be. The zero value is Unicode's code points.
type alphabet int

const (
	// latin1 has code points up to 255, and a pattern cannot hold the others as they are.
	latin1 alphabet = iota + 1
	// utf8Bytes has each byte of UTF-8 as a character.
	utf8Bytes
	// ownNumbers has numbers that are Unicode's only for ASCII.
	ownNumbers
)

// The flavors of PostgreSQL in a database that is not in UTF-8. PostgresBytes is for UTF-8 that is stored as SQL_ASCII.
var (
	PostgresLatin1        = Postgres.over(latin1)
	PostgresBytes         = Postgres.over(utf8Bytes)
	PostgresOtherEncoding = Postgres.over(ownNumbers)
)

// longCharacter matches the bytes of any character beyond ASCII.
const longCharacter = `[\u00C0-\u00DF].|[\u00E0-\u00EF]..|[\u00F0-\u00F7]...`

func (f Flavor) over(a alphabet) Flavor {
	if f.alphabet = a; a == utf8Bytes {
		f.anyChar = `(?:[\u0001-\u007F]|` + longCharacter + `)`
		f.anyButNewline = `(?:[^\n\u0080-\u00FF]|` + longCharacter + `)`
		f.noWordEdge += `(?![\u0080-\u00BF])`
	}
	return f
}

// mostListed bounds the characters that a class is spelled out as.
const mostListed = 256

var errBeyondASCII = errors.New("in this database's encoding, the server would misread the pattern's characters beyond ASCII")

// listedClass spells a class for an engine that cannot take a range beyond ASCII. It lists the members there, or those left out.
func (w *writer) listedClass(ranges []rune) {
	var ascii, inside, outside []rune
	next := rune(utf8.RuneSelf)
	for pair := range slices.Chunk(ranges, 2) {
		if pair[0] < utf8.RuneSelf {
			ascii = append(ascii, pair[0], min(pair[1], unicode.MaxASCII))
		}
		if pair[1] >= utf8.RuneSelf {
			outside, inside = appendRange(outside, next, pair[0]-1), appendRange(inside, max(pair[0], next), pair[1])
			next = pair[1] + 1
		}
	}
	outside = appendRange(outside, next, unicode.MaxRune)
	if len(inside) == 0 {
		w.rangeClass(ascii)
		return
	}
	w.out.WriteString("(?:")
	if len(ascii) > 0 {
		w.rangeClass(ascii)
		w.out.WriteByte('|')
	}
	switch {
	case len(inside) <= mostListed:
		w.oneOf(inside)
	case len(outside) > mostListed:
		w.err = errBeyondASCII
	default:
		if len(outside) > 0 {
			w.out.WriteString("(?!")
			w.oneOf(outside)
			w.out.WriteByte(')')
		}
		w.out.WriteString(map[alphabet]string{utf8Bytes: "(?:" + longCharacter + ")", ownNumbers: `[^\u0001-\u007F]`}[w.alphabet])
	}
	w.out.WriteByte(')')
}

// appendRange stops once the list is too long to be spelled.
func appendRange(list []rune, first, last rune) []rune {
	for r := first; r <= last && len(list) <= mostListed; r++ {
		if utf8.ValidRune(r) {
			list = append(list, r)
		}
	}
	return list
}

func (w *writer) oneOf(characters []rune) {
	w.out.WriteString(strings.Join(strings.Split(string(characters), ""), "|"))
}

// lists reports whether characters beyond ASCII must be written as themselves, each in a group.
func (a alphabet) lists() bool { return a == utf8Bytes || a == ownNumbers }
