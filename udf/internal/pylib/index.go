package pylib

import (
	"slices"
	"unicode/utf8"
)

// Index finds characters in a long text without walking from its start. It reads no more of the text than it is asked about.
type Index struct {
	text   string
	length int     // 0 until it is counted
	marks  []int32 // the byte offset of one character in every stride
}

const stride = 16

// NewIndex returns an index of text.
func NewIndex(text string) *Index { return &Index{text: text, marks: []int32{0}} }

// Len counts the characters.
func (x *Index) Len() int {
	if x.length == 0 {
		x.length = Len(x.text)
	}
	return x.length
}

// skip returns the offset n characters after another, or the text's end.
func (x *Index) skip(offset, n int) int {
	for ; n > 0 && offset < len(x.text); n-- {
		for offset++; offset < len(x.text) && !utf8.RuneStart(x.text[offset]); {
			offset++
		}
	}
	return offset
}

func (x *Index) lastMark() int { return int(x.marks[len(x.marks)-1]) }

func (x *Index) addMark() { x.marks = append(x.marks, int32(x.skip(x.lastMark(), stride))) }

// Offset returns the byte offset of character i, which may be the length.
func (x *Index) Offset(i int) int {
	for len(x.marks) <= i/stride {
		x.addMark()
	}
	return x.skip(int(x.marks[i/stride]), i%stride)
}

// Position is the inverse of [Index.Offset].
func (x *Index) Position(offset int) int {
	for x.lastMark() < offset {
		x.addMark()
	}
	if offset == 0 {
		return 0
	}
	after, _ := slices.BinarySearch(x.marks, int32(offset))
	return (after-1)*stride + Len(x.text[x.marks[after-1]:offset])
}
