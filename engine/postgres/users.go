package postgres

import (
	"strings"
	"unicode"
)

// A function looks its names up when it runs, so it finds a temporary table that the statement does not name.

// codeQuery lists the users' stored code, if any of it may name a temporary table. A view stands for
// the names of what it reads, and a table for those of its triggers' functions and of its partitions.
var codeQuery = `WITH ` + ownRoutines + `, links (relation, target) AS (
	SELECT tgrelid, tgfoid FROM pg_catalog.pg_trigger WHERE NOT tgisinternal
	UNION SELECT inhparent, inhrelid FROM pg_catalog.pg_inherits
	UNION SELECT ev_class, refobjid FROM pg_catalog.pg_depend JOIN pg_catalog.pg_rewrite AS rule ON rule.oid = objid
		WHERE classid = 'pg_catalog.pg_rewrite'::pg_catalog.regclass AND refobjid >= 16384
) SELECT name, body FROM (
	SELECT name, body FROM own
	UNION ALL SELECT pg_catalog.lower(source.relname), COALESCE(own.name, pg_catalog.lower(other.relname), '')
	FROM links JOIN pg_catalog.pg_class AS source ON source.oid = relation
		LEFT JOIN own ON own.oid = target LEFT JOIN pg_catalog.pg_class AS other ON other.oid = target
) AS code WHERE EXISTS (SELECT FROM pg_catalog.pg_class JOIN own ON ` + hasName("own.body", `pg_catalog.lower(relname) COLLATE "C"`, `($|[^a-z0-9_])`) + `
	WHERE relnamespace = pg_catalog.pg_my_temp_schema())`

// usersOf returns, for each object, the names of all the code that leads to it. Each row of code is a name and a body.
func usersOf(objects []string, code [][][]byte) map[string][]string {
	partsWords := func(c rune) bool { return c != '_' && !unicode.IsLetter(c) && !unicode.IsDigit(c) }
	names, bodies, byWord := make([]string, len(code)), make([]string, len(code)), map[string][]int{}
	for i, row := range code {
		names[i], bodies[i] = strings.ToLower(string(row[0])), strings.ToLower(string(row[1]))
		for word := range strings.FieldsFuncSeq(bodies[i], partsWords) {
			if have := byWord[word]; len(have) == 0 || have[len(have)-1] != i {
				byWord[word] = append(have, i)
			}
		}
	}
	users := map[string][]string{}
	for _, object := range objects {
		object = strings.ToLower(object)
		found, seen := []string{object}, map[string]bool{object: true}
		for next := 0; next < len(found); next++ {
			words := strings.FieldsFunc(found[next], partsWords)
			if len(words) == 0 {
				continue
			}
			for _, i := range byWord[words[0]] {
				if !seen[names[i]] && strings.Contains(bodies[i], found[next]) {
					found, seen[names[i]] = append(found, names[i]), true
				}
			}
		}
		users[object] = found[1:]
	}
	return users
}
