package pylib

import (
	"errors"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// maxIntDigits is CPython's limit on conversions between int and decimal text.
const maxIntDigits = 4300

// numberText strips s and turns the digits of other scripts into ASCII ones.
func numberText(s string) string {
	if !IsASCII(s) {
		s = strings.Map(func(r rune) rune {
			switch {
			case r < 0x7f:
				return r
			case Has(r, Space):
				return ' '
			case Has(r, Decimal):
				return '0' + rune(DigitValue(r))
			}
			return '?'
		}, s)
	}
	return strings.TrimSpace(s)
}

func isDigit(c byte) bool { return c-'0' < 10 }

func cutSign(s string) (rest string, negative bool) {
	if s != "" && (s[0] == '+' || s[0] == '-') {
		return s[1:], s[0] == '-'
	}
	return s, false
}

// TryFloat is float(s), and builds no message where that raises ValueError.
func TryFloat(s string) (float64, bool) {
	s = numberText(s)
	body, negative := cutSign(s)
	if strings.EqualFold(body, "nan") {
		if negative {
			return math.Copysign(math.NaN(), -1), true
		}
		return math.NaN(), true
	}
	underscores := false
	for i := range len(body) {
		switch c := body[i]; {
		case c == '_':
			if i == 0 || i+1 == len(body) || !isDigit(body[i-1]) || !isDigit(body[i+1]) {
				return 0, false
			}
			underscores = true
		case c|0x20 == 'x', i == 0 && !isDigit(c) && c != '.' && c|0x20 != 'i':
			return 0, false
		}
	}
	if underscores {
		s = strings.ReplaceAll(s, "_", "")
	}
	f, err := strconv.ParseFloat(s, 64)
	return f, err == nil || errors.Is(err, strconv.ErrRange)
}

// ParseFloat is float(s).
func ParseFloat(s string) (float64, error) {
	if f, ok := TryFloat(s); ok {
		return f, nil
	}
	return 0, valueError("could not convert string to float: %s", Repr(s))
}

// ParseInt is int(s, base). A value beyond 64 bits comes back in wide, which is otherwise nil.
func ParseInt(s string, base int64) (n int64, wide *big.Int, err error) {
	if base != 0 && base < 2 || base > 36 {
		return 0, nil, valueError("int() base must be >= 2 and <= 36, or 0")
	}
	digits, negative := cutSign(numberText(s))
	digits, radix := cutBasePrefix(digits, base)
	count, end := 0, 0
	for ; end < len(digits); end++ {
		if digits[end] == '_' {
			continue
		}
		value := digitInBase(digits[end])
		if value >= radix {
			break
		}
		n, count = n*radix+value, count+1
	}
	run := digits[:end]
	strayUnderscore := count != end && (run[0] == '_' || run[end-1] == '_' || strings.Contains(run, "__"))
	wellFormed := count > 0 && !strayUnderscore
	if wellFormed && count > maxIntDigits && radix&(radix-1) != 0 {
		return 0, nil, valueError("Exceeds the limit (%d digits) for integer string conversion: value has %d digits; "+
			"use sys.set_int_max_str_digits() to increase the limit", maxIntDigits, count)
	}
	looksOctal := base == 0 && radix == 10 && strings.HasPrefix(run, "0") && strings.Trim(run, "0_") != ""
	if !wellFormed || end < len(digits) || looksOctal {
		text := Repr(s)
		return 0, nil, valueError("invalid literal for int() with base %d: %s", base, text[:Offset(text, 200)])
	}
	if count > 18 || radix > 10 && count > 12 {
		if err := CheckIntBits(float64(count) * math.Log2(float64(radix))); err != nil {
			return 0, nil, err
		}
		wide, _ = new(big.Int).SetString(strings.ReplaceAll(run, "_", ""), int(radix))
		if negative {
			wide.Neg(wide)
		}
		if wide.IsInt64() {
			return wide.Int64(), nil, nil
		}
		return 0, wide, nil
	}
	if negative {
		n = -n
	}
	return n, nil, nil
}

func cutBasePrefix(s string, base int64) (digits string, radix int64) {
	if len(s) > 1 && s[0] == '0' {
		if i := strings.IndexByte("box", s[1]|0x20); i >= 0 {
			if radix = [...]int64{2, 8, 16}[i]; base == 0 || base == radix {
				return strings.TrimPrefix(s[2:], "_"), radix
			}
		}
	}
	if base == 0 {
		return s, 10
	}
	return s, base
}

func digitInBase(c byte) int64 {
	switch {
	case isDigit(c):
		return int64(c - '0')
	case (c|0x20)-'a' < 26:
		return int64(c|0x20) - 'a' + 10
	}
	return math.MaxInt64
}

// BigString is str(n).
func BigString(n *big.Int) (string, error) {
	if n.BitLen() <= 4*maxIntDigits {
		if s := n.String(); len(strings.TrimPrefix(s, "-")) <= maxIntDigits {
			return s, nil
		}
	}
	return "", valueError("Exceeds the limit (%d digits) for integer string conversion; "+
		"use sys.set_int_max_str_digits() to increase the limit", maxIntDigits)
}
