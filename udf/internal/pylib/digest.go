package pylib

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha3"
	"crypto/sha512"
	"hash"
	"hash/crc32"
	"strings"
	"unsafe"
)

// Hashes holds hashlib's constructors by name.
var Hashes = map[string]func() hash.Hash{
	"md5": md5.New, "sha1": sha1.New, "sha224": sha256.New224, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New,
	"sha3_256": func() hash.Hash { return sha3.New256() }, "sha3_512": func() hash.Hash { return sha3.New512() },
}

// borrowed is for callees that neither change nor keep the bytes.
func borrowed(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// Digester computes digests, and reuses its hashes. The zero value is ready, for one thread.
type Digester struct{ idle map[string]hash.Hash }

// Append appends the digest of data by one of [Hashes].
func (d *Digester) Append(dst []byte, algorithm, data string) []byte {
	h := d.idle[algorithm]
	if h == nil {
		if h = Hashes[algorithm](); d.idle == nil {
			d.idle = map[string]hash.Hash{}
		}
		d.idle[strings.Clone(algorithm)] = h
	}
	h.Reset()
	h.Write(borrowed(data))
	return h.Sum(dst)
}

// AppendHMAC appends hmac.digest(key, data, algorithm).
func AppendHMAC(dst []byte, algorithm, key, data string) []byte {
	h := hmac.New(Hashes[algorithm], borrowed(key))
	h.Write(borrowed(data))
	return h.Sum(dst)
}

// CRC32 is zlib.crc32, which takes the low bits of any start.
func CRC32(data string, start int64) int64 {
	return int64(crc32.Update(uint32(start), crc32.IEEETable, borrowed(data)))
}
