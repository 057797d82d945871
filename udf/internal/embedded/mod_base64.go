package embedded

import (
	"encoding/hex"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

var binasciiError = newSubclass(pylib.BinasciiError, valueErrorClass)

// bytesOf reads an argument that must be bytes.
func bytesOf(v value) string {
	if isStr(v) || v == none {
		panic(typeError("a bytes-like object is required, not '%s'", typeName(v)))
	}
	return as[*byteString](v).s
}

func fromBase64(v value, urlSafe, validate bool) value {
	var text string
	if s, ok := v.(*str); !ok {
		text = as[*byteString](v).s
	} else if text = s.s; !pylib.IsASCII(text) {
		panic(valueError("string argument should contain only ASCII characters"))
	}
	return newBytes(string(must(pylib.AppendFromBase64(nil, text, urlSafe, validate))))
}

func init() {
	m := newModule("base64")
	for prefix, urlSafe := range map[string]bool{"": false, "standard_": false, "urlsafe_": true} {
		m.function(prefix+"b64encode(s)", func(_ *thread, a args) value {
			return newBytes(string(pylib.AppendBase64(nil, bytesOf(a[0]), urlSafe)))
		})
		m.function(prefix+"b64decode(s)", func(_ *thread, a args) value { return fromBase64(a[0], urlSafe, false) })
	}
	m.function("b64decode(s, *, validate?)", func(_ *thread, a args) value {
		return fromBase64(a[0], false, bool(as[py.Bool](a.or(1, py.False))))
	})

	binascii, zlib := newModule("binascii"), newModule("zlib")
	binascii.classes(binasciiError)
	binascii.function("hexlify(data, /)", func(_ *thread, a args) value { return newBytes(hex.EncodeToString([]byte(bytesOf(a[0])))) })
	zlib.function("crc32(data, value?, /)", func(t *thread, a args) value { return py.Int(pylib.CRC32(bytesOf(a[0]), a.intOr(t, 1, 0))) })
	binascii.attrs["crc32"] = zlib.attrs["crc32"]
}
