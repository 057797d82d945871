package duckdb

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/internal/column/textblock"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// storeStrings hands over all the strings as one, and points the rows into it,
// so that a vector costs one call into C and not one a row.
func (s *storer) storeStrings(v mapping.Vector, src *plan.Vector) error {
	values := src.Strings[:src.Len]
	if s.block = textblock.Join(s.block, values); len(s.block) > math.MaxInt32 {
		return errors.New("one batch of rows holds more than 2 GB of text")
	}
	var base uint64
	if slices.ContainsFunc(values, func(text string) bool { return len(text) > inlineSize }) {
		first := &cells[stringCell](v, 1)[0]
		*first = stringCell{}
		if assignUnchecked(v, 0, s.block); int(first.size) != len(s.block) {
			return errors.New("out of memory for text")
		}
		base = uint64(first.text)
	}
	cutsARune := fillCells(cells[[2]uint64](v, src.Len), values, s.block[:len(s.block)+textblock.Slack], base)
	if src.Type.Kind == plan.Bytes || !cutsARune && utf8.Valid(s.block) {
		return nil
	}
	for i, text := range values {
		if !src.IsNull(i) && !utf8.ValidString(text) {
			return fmt.Errorf("the text %.40q is not valid UTF-8", text)
		}
	}
	return nil
}

// cellMasks keep, by a string's length, its own bytes among the first 4 and the next 8.
var cellMasks = func() (masks [inlineSize + 1][2]uint64) {
	for n := range masks {
		masks[n] = [2]uint64{1<<(8*min(n, 4)) - 1, 1<<(8*max(n-4, 0)) - 1}
	}
	return masks
}()

// fillCells writes each [stringCell] as two words, with no branch on its length. The
// values lie in block, and DuckDB's copy of that at base. It reports whether one
// starts inside a rune, which a valid block would hide.
func fillCells(out [][2]uint64, values []string, block []byte, base uint64) (cutsARune bool) {
	at := 0
	for i, text := range values {
		isLong := uint64((inlineSize - len(text)) >> 63)
		bytes, masks := (*[inlineSize]byte)(block[at:]), &cellMasks[uint64(len(text))&^isLong|inlineSize&isLong]
		prefix := uint64(binary.LittleEndian.Uint32(bytes[:])) & masks[0]
		inlined := binary.LittleEndian.Uint64(bytes[4:]) & masks[1]
		out[i] = [2]uint64{uint64(len(text)) | prefix<<32, inlined&^isLong | (base+uint64(at))&isLong}
		if !utf8.RuneStart(byte(prefix)) {
			cutsARune = true
		}
		at += len(text)
	}
	return cutsARune
}
