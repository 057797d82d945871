package pylib

import (
	"encoding/base64"
	"strings"
)

// BinasciiError is the class of the errors in decoding, a ValueError.
const BinasciiError = "binascii.Error"

// AppendBase64 appends base64.b64encode(data), or its URL-safe form.
func AppendBase64(dst []byte, data string, urlSafe bool) []byte {
	return encodingOf(urlSafe).AppendEncode(dst, borrowed(data))
}

func encodingOf(urlSafe bool) *base64.Encoding {
	if urlSafe {
		return base64.URLEncoding
	}
	return base64.StdEncoding
}

// sextet returns the value of a digit, or -1. The URL-safe form also takes the usual digits.
func sextet(c byte, urlSafe bool) int {
	switch {
	case c-'A' < 26:
		return int(c - 'A')
	case c-'a' < 26:
		return int(c-'a') + 26
	case c-'0' < 10:
		return int(c-'0') + 52
	case c == '+', urlSafe && c == '-':
		return 62
	case c == '/', urlSafe && c == '_':
		return 63
	}
	return -1
}

var (
	errLeadingPad = Errorf(BinasciiError, "Leading padding not allowed")
	errAfterPad   = Errorf(BinasciiError, "Excess data after padding")
	errNoDigit    = Errorf(BinasciiError, "Only base64 data is allowed")
	errInnerPad   = Errorf(BinasciiError, "Discontinuous padding not allowed")
	errPadding    = Errorf(BinasciiError, "Incorrect padding")
)

// AppendFromBase64 appends base64.b64decode(text). Unless it validates, that
// passes over what is no digit, and ends at the first padding that completes a group.
func AppendFromBase64(dst []byte, text string, urlSafe, validate bool) ([]byte, error) {
	// What Go's decoder takes has the same meaning, but for the line ends that it passes over.
	if !validate || !strings.ContainsAny(text, "\r\n") {
		if decoded, err := encodingOf(urlSafe).AppendDecode(dst, borrowed(text)); err == nil {
			return decoded, nil
		}
	}
	if validate && text != "" && text[0] == '=' {
		return dst, errLeadingPad
	}
	digits, pads, bits, padded := 0, 0, 0, false
	for i := range len(text) {
		switch digit := sextet(text[i], urlSafe); {
		case text[i] == '=':
			if padded = true; digits%4 < 2 {
				continue
			}
			if pads++; digits%4+pads < 4 {
				continue
			}
			if validate && i+1 < len(text) {
				return dst, errAfterPad
			}
			return dst, nil
		case digit < 0 && validate:
			return dst, errNoDigit
		case digit < 0:
		case padded && validate:
			return dst, errInnerPad
		default:
			if bits = bits<<6 | digit; digits%4 > 0 {
				dst = append(dst, byte(bits>>(6-2*(digits%4))))
			}
			digits, pads = digits+1, 0
		}
	}
	switch digits % 4 {
	case 0:
		return dst, nil
	case 1:
		return dst, Errorf(BinasciiError, "Invalid base64-encoded string: number of data characters (%d) cannot be 1 more than a multiple of 4", digits)
	}
	return dst, errPadding
}
