package pool

import (
	"strings"
	"unicode"
)

// Code is stored in the database, and looks names up when it runs. So it finds a temporary object that the statement does not name.
type Code struct{ Name, Body string }

func partsWords(c rune) bool { return c != '_' && !unicode.IsLetter(c) && !unicode.IsDigit(c) }

// usersOf returns, for each object, the names of all the code that leads to it.
func usersOf(objects map[string]string, code []Code) map[string][]string {
	folded, byWord := make([]Code, len(code)), map[string][]int{}
	for i, c := range code {
		folded[i] = Code{strings.ToLower(c.Name), strings.ToLower(c.Body)}
		for word := range strings.FieldsFuncSeq(folded[i].Body, partsWords) {
			if have := byWord[word]; len(have) == 0 || have[len(have)-1] != i {
				byWord[word] = append(have, i)
			}
		}
	}
	users := map[string][]string{}
	for object := range objects {
		found, seen := []string{object}, map[string]bool{object: true}
		for next := 0; next < len(found); next++ {
			words := strings.FieldsFunc(found[next], partsWords)
			if len(words) == 0 {
				continue
			}
			for _, i := range byWord[words[0]] {
				if c := folded[i]; !seen[c.Name] && strings.Contains(c.Body, found[next]) {
					found, seen[c.Name] = append(found, c.Name), true
				}
			}
		}
		users[object] = found[1:]
	}
	return users
}
