package syntax

import "strings"

// Dedent moves source that was pasted with a margin to the left edge. The
// margin is the first statement's. Where other lines lack it, as after an
// opening $$, only that statement moves. Strings keep their text.
func Dedent(src string) string {
	src = Normalize(src)
	var tokens []token
	if len(src) > MaxSource || catch(func() { tokens = scan(src, Pos{Line: 1, Col: 1}, false) }) != nil || tokens[0].kind != tokIndent {
		return src
	}
	lines := strings.Split(src, "\n")
	first := tokens[0].Line - 1
	margin := lines[first][:tokens[0].Col-1]
	starts := []int{first}
	for i, t := range tokens[1:] {
		if tokens[i].kind != tokNewline || t.kind == tokEnd || t.Line > len(lines) || strings.TrimSpace(lines[t.Line-1]) == "" {
			continue
		}
		if t.Line == tokens[i].Line {
			break // the source ends without a line end
		}
		if !strings.HasPrefix(lines[t.Line-1], margin) {
			starts = starts[:1]
			break
		}
		starts = append(starts, t.Line-1)
	}
	for _, i := range starts {
		lines[i] = lines[i][len(margin):]
	}
	return strings.Join(lines, "\n")
}
