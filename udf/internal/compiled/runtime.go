package compiled

import (
	"embed"
	"encoding/binary"
	"fmt"
	"io/fs"
	"math"
	"strings"
	"sync"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// The runtime's functions, found by name, and the constant tables that they read.

// runtimeFiles are Python's built-ins, written in the dialect that runtime/README.md describes.
//
//go:embed runtime/*.kpy
var runtimeFiles embed.FS

// runtimeIndex finds each function by name. A program uses few of them, so each is parsed on demand.
var runtimeIndex = sync.OnceValue(func() map[string]func() *function {
	index := map[string]func() *function{}
	files, _ := fs.Glob(runtimeFiles, "runtime/*")
	for _, file := range files {
		text, _ := runtimeFiles.ReadFile(file)
		for source := range strings.SplitSeq(string(text), "\n\n") {
			if _, def, ok := strings.Cut("\n"+source, "\ndef "); ok {
				name, _, _ := strings.Cut(def, "(")
				index[name] = sync.OnceValue(func() *function { return parseRuntime(source)[0] })
				continue
			}
			for line := range strings.Lines(source) {
				if name, original, ok := strings.Cut(strings.TrimSpace(line), " = "); ok && line[0] != '#' {
					index[name] = sync.OnceValue(func() *function {
						alias := *index[original]()
						alias.name = name
						return &alias
					})
				}
			}
		}
	}
	return index
})

func parseRuntime(source string) []*function {
	module, err := syntax.Parse(source + "\n")
	if err != nil {
		panic(fmt.Sprintf("the runtime does not parse: %v in %s", err, source))
	}
	return mapped(module.Body, func(s syntax.Stmt) *function {
		def := s.(*syntax.FunctionDef)
		fn := &function{name: def.Name, node: def, params: def.Args, body: def.Body, runtime: true, marks: map[string]bool{}}
		for _, mark := range def.Decorators {
			fn.marks[mark.(*syntax.Name).ID] = true
		}
		return fn
	})
}

// runtimeFunction returns nil if there is none of that name.
func (c *compiler) runtimeFunction(name string) *function {
	if load := runtimeIndex()[name]; load != nil {
		return load()
	}
	return c.generated[name]
}

// The bits of the table of ASCII classes.
const (
	classAlpha = 1 << iota
	classDigit
	classSpace
	classLower
	classUpper
	classInFloat // may appear in what float() accepts
	classInWord
)

var tables = map[string]func() []byte{
	"classes": sync.OnceValue(func() []byte {
		table := make([]byte, 256)
		for c := range rune(128) {
			for bit, property := range []pylib.Property{pylib.Alpha, pylib.Digit, pylib.Space, pylib.Lowercase, pylib.Uppercase} {
				if pylib.Has(c, property) {
					table[c] |= 1 << bit
				}
			}
			if table[c]&(classDigit|classSpace) != 0 || strings.ContainsRune("+-._einfatyEINFATY", c) {
				table[c] |= classInFloat
			}
			if table[c]&(classAlpha|classDigit) != 0 || c == '_' {
				table[c] |= classInWord
			}
		}
		return table
	}),
	"other_case": tableOf(2*twoByteChars, appendOtherCase),
	"ascii":      tableOf(128, func(b []byte, i int) []byte { return append(b, byte(i)) }),
	"zeros":      repeated(64, 0),
	"infinities": repeated(32, math.Float64bits(math.Inf(1))),
	"largest":    repeated(32, math.MaxInt64),
	"pairs":      tableOf(100, func(b []byte, i int) []byte { return fmt.Appendf(b, "%02d", i) }),
	"powers": tableOf(23, func(b []byte, i int) []byte {
		return binary.LittleEndian.AppendUint64(b, math.Float64bits(math.Pow10(i)))
	}),
}

const twoByteChars = 0x800

// appendOtherCase appends the lower case of character i, or from twoByteChars on the upper
// case. It is zeros where that has another size, or depends on the neighbours as a sigma's does.
func appendOtherCase(table []byte, i int) []byte {
	char := string(rune(i % twoByteChars))
	changed := pylib.Lower(char)
	if i >= twoByteChars {
		changed = pylib.Upper(char)
	}
	if len(changed) != 2 || char == "Σ" {
		changed = "\x00\x00"
	}
	return append(table, changed...)
}

func repeated(n int, word uint64) func() []byte {
	return tableOf(n, func(b []byte, _ int) []byte { return binary.LittleEndian.AppendUint64(b, word) })
}

func tableOf(n int, appendEntry func([]byte, int) []byte) func() []byte {
	return sync.OnceValue(func() (table []byte) {
		for i := range n {
			table = appendEntry(table, i)
		}
		return table
	})
}
