package pylib

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// End stands for an omitted end position, as in s.find(sub, 0).
const End = math.MaxInt64

// Len is len(s).
func Len(s string) int { return utf8.RuneCountInString(s) }

// Offset returns the byte position of code point i, or len(s) if there are fewer.
func Offset(s string, i int) int {
	for at := range s {
		if i <= 0 {
			return at
		}
		i--
	}
	return len(s)
}

// SliceIndices clips a slice to a sequence of n items, and counts the items that
// it takes. An omitted bound is nil. The step must not be 0.
func SliceIndices(start, stop *int64, step int64, n int) (first, end, count int) {
	low, high := int64(0), int64(n)
	if step < 0 {
		low, high = -1, high-1
	}
	clip := func(bound *int64, omitted int64) int64 {
		switch {
		case bound == nil:
			return omitted
		case *bound < 0:
			return max(*bound+int64(n), low)
		}
		return min(*bound, high)
	}
	var from, to, taken int64
	if step > 0 {
		if from, to = clip(start, low), clip(stop, high); from < to {
			taken = (to-from-1)/step + 1
		}
	} else if from, to = clip(start, high), clip(stop, low); from > to {
		taken = (to-from+1)/step + 1
	}
	return int(from), int(to), int(taken)
}

func isSpace(r rune) bool { return Has(r, Space) }

// Strip is str.strip with no argument. With one, it is [strings.Trim].
func Strip(s string) string { return strings.TrimFunc(s, isSpace) }

// LStrip is str.lstrip with no argument.
func LStrip(s string) string { return strings.TrimLeftFunc(s, isSpace) }

// RStrip is str.rstrip with no argument.
func RStrip(s string) string { return strings.TrimRightFunc(s, isSpace) }

// Fields appends the parts of s.split(None, limit) to dst. A negative limit is none.
func Fields(dst []string, s string, limit int64) []string {
	start := -1
	for i, r := range s {
		switch space := Has(r, Space); {
		case space && start >= 0:
			dst, start = append(dst, s[start:i]), -1
			limit--
		case !space && start < 0:
			if limit == 0 {
				return append(dst, s[i:])
			}
			start = i
		}
	}
	if start >= 0 {
		dst = append(dst, s[start:])
	}
	return dst
}

// RFields appends the parts of s.rsplit(None, limit) to dst.
func RFields(dst []string, s string, limit int64) []string {
	first := len(dst)
	for s = RStrip(s); s != ""; limit-- {
		rest := ""
		if limit != 0 {
			rest = strings.TrimRightFunc(s, func(r rune) bool { return !isSpace(r) })
		}
		dst, s = append(dst, s[len(rest):]), RStrip(rest)
	}
	slices.Reverse(dst[first:])
	return dst
}

var errEmptySeparator = valueError("empty separator")

// Split appends the parts of s.split(sep, limit) to dst.
func Split(dst []string, s, sep string, limit int64) ([]string, error) {
	if sep == "" {
		return dst, errEmptySeparator
	}
	for ; limit != 0; limit-- {
		i := strings.Index(s, sep)
		if i < 0 {
			break
		}
		dst, s = append(dst, s[:i]), s[i+len(sep):]
	}
	return append(dst, s), nil
}

// RSplit appends the parts of s.rsplit(sep, limit) to dst.
func RSplit(dst []string, s, sep string, limit int64) ([]string, error) {
	if sep == "" {
		return dst, errEmptySeparator
	}
	first := len(dst)
	for ; limit != 0; limit-- {
		i := strings.LastIndex(s, sep)
		if i < 0 {
			break
		}
		dst, s = append(dst, s[i+len(sep):]), s[:i]
	}
	dst = append(dst, s)
	slices.Reverse(dst[first:])
	return dst, nil
}

// SplitLines appends the parts of s.splitlines(keepEnds) to dst.
func SplitLines(dst []string, s string, keepEnds bool) []string {
	for s != "" {
		end := strings.IndexAny(s, "\n\r\v\f\x1c\x1d\x1e\u0085\u2028\u2029")
		if end < 0 {
			return append(dst, s)
		}
		_, size := utf8.DecodeRuneInString(s[end:])
		if strings.HasPrefix(s[end:], "\r\n") {
			size = 2
		}
		next := end + size
		if keepEnds {
			end = next
		}
		dst, s = append(dst, s[:end]), s[next:]
	}
	return dst
}

// Partition is str.partition.
func Partition(s, sep string) ([3]string, error) {
	if sep == "" {
		return [3]string{}, errEmptySeparator
	}
	if before, after, found := strings.Cut(s, sep); found {
		return [3]string{before, sep, after}, nil
	}
	return [3]string{s, "", ""}, nil
}

// RPartition is str.rpartition.
func RPartition(s, sep string) ([3]string, error) {
	if sep == "" {
		return [3]string{}, errEmptySeparator
	}
	if i := strings.LastIndex(s, sep); i >= 0 {
		return [3]string{s[:i], sep, s[i+len(sep):]}, nil
	}
	return [3]string{"", "", s}, nil
}

// Replace is str.replace. A negative count replaces all.
func Replace(s, old, replacement string, count int64) (string, error) {
	if growth := len(replacement) - len(old); growth > 0 && CheckSize(int64(len(s)+1), growth) != nil {
		n := int64(strings.Count(s, old))
		if count >= 0 {
			n = min(n, count)
		}
		if err := CheckSize(n, growth); err != nil {
			return "", err
		}
	}
	return strings.Replace(s, old, replacement, int(count)), nil
}

// Repeat is s * n.
func Repeat(s string, n int64) (string, error) {
	if n <= 0 || s == "" {
		return "", nil
	}
	if err := CheckSize(n, len(s)); err != nil {
		return "", err
	}
	return strings.Repeat(s, int(n)), nil
}

func justify(s string, width int64, fill string, leftShare func(gap int64) int64) (string, error) {
	if Len(fill) != 1 {
		return "", typeError("The fill character must be exactly one character long")
	}
	if width <= int64(Len(s)) {
		return s, nil
	}
	gap := width - int64(Len(s))
	if err := CheckSize(gap, len(fill)); err != nil {
		return "", err
	}
	left := leftShare(gap)
	return strings.Repeat(fill, int(left)) + s + strings.Repeat(fill, int(gap-left)), nil
}

// LJust is str.ljust.
func LJust(s string, width int64, fill string) (string, error) {
	return justify(s, width, fill, func(int64) int64 { return 0 })
}

// RJust is str.rjust.
func RJust(s string, width int64, fill string) (string, error) {
	return justify(s, width, fill, func(gap int64) int64 { return gap })
}

// Center is str.center.
func Center(s string, width int64, fill string) (string, error) {
	return justify(s, width, fill, func(gap int64) int64 { return gap/2 + gap&width&1 })
}

// ZFill is str.zfill.
func ZFill(s string, width int64) (string, error) {
	if s == "" || s[0] != '+' && s[0] != '-' {
		return RJust(s, width, "0")
	}
	digits, err := RJust(s[1:], max(width, 0)-1, "0")
	return s[:1] + digits, err
}

// ExpandTabs is str.expandtabs.
func ExpandTabs(s string, size int64) (string, error) {
	if err := CheckSize(size, strings.Count(s, "\t")); err != nil {
		return "", err
	}
	var out []byte
	column := int64(0)
	for _, r := range s {
		switch {
		case r == '\t' && size > 0:
			out, column = appendRepeated(out, ' ', int(size-column%size)), 0
		case r == '\n' || r == '\r':
			out, column = append(out, byte(r)), 0
		case r != '\t':
			out, column = utf8.AppendRune(out, r), column+1
		}
	}
	return owned(out), nil
}

func appendRepeated(dst []byte, r rune, n int) []byte {
	for range n {
		dst = utf8.AppendRune(dst, r)
	}
	return dst
}

// Chr is chr(n).
func Chr(n int64) (string, error) {
	switch {
	case n != int64(int32(n)):
		return "", Errorf("OverflowError", "Python int too large to convert to C int")
	case n < 0 || n > utf8.MaxRune:
		return "", valueError("chr() arg not in range(0x110000)")
	case !utf8.ValidRune(rune(n)):
		return "", refuse("a str with a lone surrogate")
	}
	return string(rune(n)), nil
}

// Ord is ord(s).
func Ord(s string) (int64, error) {
	r, size := utf8.DecodeRuneInString(s)
	if s == "" || size != len(s) {
		return 0, typeError("ord() expected a character, but string of length %d found", Len(s))
	}
	return int64(r), nil
}
