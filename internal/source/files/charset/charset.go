// Package charset finds the encoding of a text file.
package charset

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// UTF8 is the name of the encoding that needs no decoding.
const UTF8 = "utf-8"

var aliases = map[string]string{
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
	"latin-1": "latin1", "utf-8-sig": UTF8, "utf-16-le": "utf-16le", "utf-16-be": "utf-16be", "macroman": "macintosh",
}

// Lookup returns the encoding with the given name, or nil for UTF-8.
func Lookup(name string) (encoding.Encoding, error) {
	key := strings.ToLower(name)
	if alias, ok := aliases[key]; ok {
		key = alias
	}
	switch key {
	case UTF8, "utf8":
		return nil, nil
	case "utf-16", "utf16", "utf-16le":
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case "utf-16be":
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), nil
	case "utf-32", "utf-32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case "utf-32be":
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM), nil
	}
	if found, err := htmlindex.Get(key); err == nil {
		return found, nil
	}
	if found, err := ianaindex.IANA.Encoding(key); err == nil && found != nil {
		return found, nil
	}
	return nil, fmt.Errorf("unknown encoding %q; examples are utf-8, utf-16, windows-1252 and shift_jis", name)
}

// IsUnicode reports whether the named encoding can spell U+FFFD itself. In any
// other, that character in decoded text marks a byte that has no meaning.
func IsUnicode(name string) bool { return strings.HasPrefix(strings.ToLower(name), "utf") }

// Marked returns the encoding that the first bytes of a file show, or "".
func Marked(head []byte) string {
	for _, mark := range [...]struct{ bytes, name string }{
		{"\xef\xbb\xbf", UTF8}, {"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"},
		{"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"},
	} {
		if bytes.HasPrefix(head, []byte(mark.bytes)) {
			return mark.name
		}
	}
	// Without a mark, UTF-16 shows in the zero half of every ASCII character.
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch enough := max(len(head)/8, 2); {
	case bytes.Contains(head, []byte("\n")) && !bytes.Contains(head, []byte("\n\x00")) && !bytes.Contains(head, []byte("\x00\n")) && utf8.Valid(head):
		// Its lines end in one byte, so the zeros are strays.
	case zeros[1] >= enough && zeros[0] <= zeros[1]/10:
		return "utf-16le"
	case zeros[0] >= enough && zeros[1] <= zeros[0]/10:
		return "utf-16be"
	}
	return ""
}
