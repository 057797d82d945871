package pylib

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// codec returns an encoding's own name and the first code point that it lacks.
func codec(encoding string) (name string, limit rune, err error) {
	switch strings.ReplaceAll(strings.ToLower(encoding), "_", "-") {
	case "utf-8", "utf8":
		return "utf-8", utf8.MaxRune + 1, nil
	case "ascii", "us-ascii":
		return "ascii", 0x80, nil
	case "latin-1", "latin1", "iso-8859-1", "iso8859-1":
		return "latin-1", 0x100, nil
	}
	return "", 0, refuse("the encoding %s", Repr(encoding))
}

// Encode is s.encode(encoding, handler), for UTF-8, ASCII and Latin-1.
func Encode(s, encoding, handler string) (string, error) {
	name, limit, err := codec(encoding)
	if err != nil || name == "utf-8" || IsASCII(s) {
		return s, err
	}
	var out []byte
	runes := []rune(s)
	for i, r := range runes {
		switch {
		case r < limit:
			out = append(out, byte(r))
		case handler == "ignore":
		case handler == "replace":
			out = append(out, '?')
		case handler == "backslashreplace":
			out = appendEscape(out, r)
		case handler == "xmlcharrefreplace":
			out = fmt.Appendf(out, "&#%d;", r)
		case handler == "strict":
			what := fmt.Sprintf("character '%s' in position %d", appendEscape(nil, r), i)
			for last := i + 1; last < len(runes) && runes[last] >= limit; last++ {
				if last+1 == len(runes) || runes[last+1] < limit {
					what = fmt.Sprintf("characters in position %d-%d", i, last)
				}
			}
			return "", Errorf("UnicodeEncodeError", "'%s' codec can't encode %s: ordinal not in range(%d)", name, what, limit)
		default:
			return "", refuse("the error handler %s", Repr(handler))
		}
	}
	return owned(out), nil
}

// Decode is b.decode(encoding, handler), for UTF-8, ASCII and Latin-1.
func Decode(b, encoding, handler string) (string, error) {
	name, _, err := codec(encoding)
	switch {
	case err != nil:
		return "", err
	case name == "latin-1" || IsASCII(b):
		return Latin1(b), nil
	case name == "utf-8" && utf8.ValidString(b):
		return b, nil
	}
	var out []byte
	for i, size := 0, 0; i < len(b); i += size {
		var fault string
		switch {
		case name == "utf-8":
			size, fault = scanUTF8(b[i:])
		case b[i] >= utf8.RuneSelf:
			size, fault = 1, "ordinal not in range(128)"
		default:
			size = 1
		}
		switch {
		case fault == "":
			out = append(out, b[i:i+size]...)
		case handler == "ignore":
		case handler == "replace":
			out = utf8.AppendRune(out, utf8.RuneError)
		case handler == "strict":
			what := fmt.Sprintf("byte 0x%02x in position %d", b[i], i)
			if size > 1 {
				what = fmt.Sprintf("bytes in position %d-%d", i, i+size-1)
			}
			return "", Errorf("UnicodeDecodeError", "'%s' codec can't decode %s: %s", name, what, fault)
		default:
			return "", refuse("the error handler %s", Repr(handler))
		}
	}
	return owned(out), nil
}

// scanUTF8 measures b's first character, or the longest start of one and its fault.
func scanUTF8(b string) (size int, fault string) {
	if r, size := utf8.DecodeRuneInString(b); r != utf8.RuneError || size > 1 {
		return size, ""
	}
	if utf8.FullRuneInString(b[:1]) {
		return 1, "invalid start byte"
	}
	for size = 1; size < len(b); size++ {
		if utf8.FullRuneInString(b[:size+1]) {
			return size, "invalid continuation byte"
		}
	}
	return size, "unexpected end of data"
}
