package embedded

import (
	"encoding/hex"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// digest is an object of hashlib's or of hmac's. It keeps its data, so that it can be copied.
type digest struct {
	opaque
	algorithm string
	key       *byteString // nil unless it is an HMAC
	data      []byte
}

var digestClass = &class{name: "HASH", approximate: true}

func (d *digest) class() *class { return digestClass }

func (d *digest) update(data value) *digest {
	if isStr(data) {
		panic(typeError("Strings must be encoded before hashing"))
	} else if data == none && d.key == nil {
		panic(typeError("object supporting the buffer API required"))
	}
	d.data = append(d.data, as[*byteString](data).s...)
	checkBytes(len(d.data))
	return d
}

func (d *digest) sum(t *thread) []byte {
	if d.key != nil {
		return pylib.AppendHMAC(nil, d.algorithm, d.key.s, string(d.data))
	}
	return t.digester.Append(nil, d.algorithm, string(d.data))
}

// algorithmOf reads a hash's name, or one of hashlib's constructors.
func algorithmOf(v value) string {
	if constructor, ok := v.(*builtin); ok && pylib.Hashes[constructor.name] != nil {
		return constructor.name
	}
	name := as[*str](v).s
	if pylib.Hashes[name] == nil {
		panic(refusal("the hash %s", pylib.Repr(name)))
	}
	return name
}

func newHMAC(a args) *digest {
	d := &digest{algorithm: algorithmOf(a.or(2, none)), key: as[*byteString](a[0])}
	if a.given(1) {
		d.update(a[1])
	}
	return d
}

func init() {
	m, nothing := newModule("hashlib"), newBytes("")
	for name := range pylib.Hashes {
		m.function(name+"(data?, /, *, usedforsecurity?)", func(_ *thread, a args) value {
			return (&digest{algorithm: name}).update(a.or(0, nothing))
		})
	}
	m.function("new(name, data?, *, usedforsecurity?)", func(_ *thread, a args) value {
		return (&digest{algorithm: algorithmOf(as[*str](a[0]))}).update(a.or(1, nothing))
	})
	c := digestClass
	c.method("update(data, /)", func(_ *thread, a args) value {
		a[0].(*digest).update(a[1])
		return none
	})
	c.method("digest()", func(t *thread, a args) value { return newBytes(string(a[0].(*digest).sum(t))) })
	c.method("hexdigest()", func(t *thread, a args) value { return newStr(hex.EncodeToString(a[0].(*digest).sum(t))) })
	c.method("copy()", func(_ *thread, a args) value {
		d := *a[0].(*digest)
		d.data = d.data[:len(d.data):len(d.data)]
		return &d
	})

	m = newModule("hmac")
	m.function("new(key, msg?, digestmod?)", func(_ *thread, a args) value { return newHMAC(a) })
	m.function("digest(key, msg, digest)", func(t *thread, a args) value {
		as[*byteString](a[1])
		return newBytes(string(newHMAC(a).sum(t)))
	})
	m.function("compare_digest(a, b, /)", func(_ *thread, a args) value {
		if isStr(a[0]) && pylib.IsASCII(a.text(0)+a.text(1)) {
			return py.Bool(a.text(0) == a.text(1))
		}
		return py.Bool(as[*byteString](a[0]).s == as[*byteString](a[1]).s)
	})
}
