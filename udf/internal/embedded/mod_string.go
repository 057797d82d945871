package embedded

import "github.com/kodiakframe/kodiak/udf/internal/pylib"

func init() {
	const (
		lower, upper = "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
		digits       = "0123456789"
		punctuation  = "!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~"
		whitespace   = " \t\n\r\v\f"
	)
	m := newModule("string")
	for name, text := range map[string]string{
		"ascii_lowercase": lower, "ascii_uppercase": upper, "ascii_letters": lower + upper, "digits": digits,
		"hexdigits": digits + lower[:6] + upper[:6], "octdigits": digits[:8], "punctuation": punctuation,
		"whitespace": whitespace, "printable": digits + lower + upper + punctuation + whitespace,
	} {
		m.attrs[name] = sharedStr(text)
	}
	m.function("capwords(s, sep?)", func(t *thread, a args) value {
		words, separator := t.callMethod("split", args{as[*str](a[0]), a.or(1, none)}, nil).(*list).items, " "
		if a.given(1) {
			separator = a.text(1)
		}
		return joinStrs(separator, mapValues(words, func(word value) value { return newStr(pylib.Capitalize(word.(*str).s)) }))
	})
}
