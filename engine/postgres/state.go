package postgres

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/kodiakframe/kodiak/engine/internal/pool"
	"github.com/kodiakframe/kodiak/internal/sql/token"
)

// changesSession matches the lower-case text of a function or a DO block that may
// change its session. Go and the server read it alike.
const changesSession = `set_config|set_limit|setseed|dblink_connect|advisory_(un)?lock|(create|into)\s+((global|local|or\s+replace)\s+)?temp|pg_temp\.|` +
	`(^|[;'$]|begin|then|else|loop|\*/|--[^\n]*\n)\s*(set|reset|prepare|discard)\s`

var (
	sessionChange = regexp.MustCompile(changesSession)
	// The server lists no setting of the user's own, such as app.tenant, so we ask for those that statements spell.
	customName  = regexp.MustCompile(`(?:set_config\s*\(\s*e?'+|set\s+(?:session\s+)?)((?:[\pL\pN_$"]+\s*\.\s*)+[\pL\pN_$"]+)`)
	spelledName = regexp.MustCompile(`set_config"?\s*\(\s*e?'+[^']*'+\s*(::\s*text\s*)?,`)
	builtName   = regexp.MustCompile(`'\s*set\s+(session\s+)?[\w."]*(%|'\s*\|\|)`)
	// The server cannot be asked for a seed or a link, nor does a statement show that it creates in pg_temp by the search path.
	untold = regexp.MustCompile(`(setseed|dblink_connect(_u)?)"?\s*\(|set\s+(session\s+)?seed\s*(=|to\s)|search_path\W+(to\W+)?pg_temp`)
	word   = regexp.MustCompile(`[\pL_][\pL\pN_$]*`)
)

// watcher tells which statements may change their session, by their text and that of the functions they call.
type watcher struct {
	mu       sync.Mutex
	custom   map[string]bool       // names that may be settings
	routines map[string]pool.Reach // replaced, never changed
	prepared pool.Reach            // the furthest of any statement that was prepared
}

// ownRoutines is a step of a query: the users' functions, in lower case.
const ownRoutines = `own AS MATERIALIZED (
	SELECT oid, provolatile = 'v' AS volatile, pg_catalog.lower(proname) COLLATE "C" AS name,
		pg_catalog.lower(COALESCE(pg_catalog.pg_get_function_sqlbody(oid), prosrc)) COLLATE "C" AS body
	FROM pg_catalog.pg_proc WHERE oid >= 16384 AND prolang NOT IN (12, 13) AND NOT pg_catalog.pg_is_other_temp_schema(pronamespace)
)`

// hasName is SQL for whether some code has a name as a word, with a pattern after it.
func hasName(code, name, after string) string {
	return fmt.Sprintf(`CASE WHEN pg_catalog.strpos(%[1]s, %[2]s) > 0 THEN
		%[1]s ~ ('(^|[^a-z0-9_])' || pg_catalog.regexp_replace(%[2]s, '[^a-z0-9_]', '.', 'g') || %[3]s) END`, code, name, quote(after))
}

// routinesQuery lists the users' functions that may change their session, and those that call them.
var routinesQuery = `WITH RECURSIVE ` + ownRoutines + `, changing AS (
	SELECT name, body FROM own WHERE CASE WHEN volatile OR pg_catalog.strpos(body, 'set_config') > 0 THEN body ~ ` + quote(changesSession) + ` END
	UNION SELECT own.name, changing.body FROM changing JOIN own ON ` + hasName("own.body", "changing.name", `"?\s*\(`) + `
) SELECT name, body FROM changing`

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

func (w *watcher) learnRoutines(rows [][][]byte) {
	routines := map[string]pool.Reach{}
	for _, row := range rows {
		routines[string(row[0])] = max(routines[string(row[0])], w.read(string(row[1])))
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.routines = routines
}

// read returns the reach of lower-case text that changes its session, and notes the settings that it names.
func (w *watcher) read(text string) pool.Reach {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, m := range customName.FindAllStringSubmatch(text, -1) {
		w.custom[strings.Join(strings.Fields(strings.ReplaceAll(m[1], `"`, "")), "")] = true
	}
	if len(spelledName.FindAllString(text, -1)) < strings.Count(text, "set_config") || builtName.MatchString(text) || untold.MatchString(text) {
		return pool.Hidden
	}
	return pool.Visible
}

// reach implements [pool.Config.Reach]. Most statements are settled without being scanned.
func (w *watcher) reach(sql string) (reach pool.Reach) {
	text := strings.ToLower(sql)
	w.mu.Lock()
	routines, prepared := w.routines, w.prepared
	w.mu.Unlock()
	holds := func(part string) bool { return strings.Contains(text, part) }
	suspect := strings.Count(text, "set") > strings.Count(text, "offset") ||
		slices.ContainsFunc([]string{"advisory_", "temp", "prepare", "discard", "listen", "execute", "dblink_", "insert", "merge", "nextval", "currval", "lastval"}, holds) ||
		scan(text[:min(len(text), 16)]).At(0).Is("call", "do", "load")
	for name := range routines {
		suspect = suspect || holds(name)
	}
	if !suspect {
		return pool.Nowhere
	}
	tokens := scan(text)
	sets := tokens.At(0).Is("set", "listen") && !tokens.At(1).Is("local", "transaction", "constraints")
	defines := tokens.At(0).Is("create") && tokens.Has("function", "procedure")
	switch first := tokens.At(0); {
	case first.Is("load"):
		return pool.Hidden
	case first.Is("execute"):
		reach = max(pool.Sequences, prepared)
	case first.Is("update") && tokens.Has("pg_settings"), first.Is("explain") && tokens.Has("temp", "temporary", "pg_temp"):
		reach = pool.Visible
	case first.Is("call", "do"), !defines && tokens.Has("insert", "merge"):
		reach = pool.Sequences
	}
	for i, t := range tokens {
		switch name := t.Value(); {
		case t.Kind == token.String && (defines || tokens[0].Is("do")):
			for _, called := range word.FindAllString(name, -1) {
				reach = max(reach, routines[called])
			}
			if sessionChange.MatchString(name) {
				reach = max(reach, w.read(name))
			}
		case !t.IsName() || !tokens.At(i+1).Is("("):
		case slices.Contains([]string{"set_config", "set_limit", "setseed", "dblink_connect", "dblink_connect_u"}, name):
			sets = true
		case t.Is("nextval", "setval", "currval", "lastval"):
			reach = max(reach, pool.Sequences)
		case strings.HasPrefix(name, "pg_") && strings.Contains(name, "advisory_") && !strings.Contains(name, "xact"):
			reach = max(reach, pool.Visible)
		default:
			reach = max(reach, routines[name])
		}
	}
	if sets {
		words := make([]string, len(tokens)) // without the comments
		for i, t := range tokens {
			words[i] = t.Text
		}
		reach = max(reach, w.read(strings.Join(words, " ")))
	}
	if tokens.At(0).Is("prepare") {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.prepared = max(w.prepared, reach)
	}
	if defines { // it does not run yet, but Inspect finds it
		return min(reach, pool.Visible)
	}
	return reach
}

// stateQuery gives the user's timeout, which it then lifts for itself, and lists what
// the session holds. Who the session is comes last, as that may forbid the other settings.
func (w *watcher) stateQuery() string {
	w.mu.Lock()
	custom := slices.Sorted(maps.Keys(w.custom))
	w.mu.Unlock()
	for i, name := range custom {
		custom[i] = quote(name)
	}
	return `SHOW statement_timeout; SET LOCAL statement_timeout = 0;
	SELECT 'setting', name, value FROM (
		SELECT 1 AS rank, name, pg_catalog.current_setting(name) AS value FROM pg_catalog.pg_settings
			WHERE source = 'session' AND name NOT LIKE 'transaction%'
		UNION SELECT 1, name, pg_catalog.current_setting(name, true) FROM pg_catalog.unnest(ARRAY[` + strings.Join(custom, ", ") + `]::text[]) AS name
			WHERE name NOT IN (SELECT name FROM pg_catalog.pg_settings WHERE name LIKE '%.%')
		UNION SELECT 2, 'session_authorization', session_user::text
		UNION SELECT 3, 'role', pg_catalog.current_setting('role')
	) AS settings WHERE value IS NOT NULL ORDER BY rank, name;
	SELECT 'object', name, '' FROM (
		SELECT (pg_catalog.pg_identify_object_as_address(classid, objid, 0)).object_names AS path FROM pg_catalog.pg_depend
		WHERE refclassid = 'pg_catalog.pg_namespace'::pg_catalog.regclass AND refobjid = pg_catalog.pg_my_temp_schema()
	) AS objects, LATERAL (SELECT pg_catalog.regexp_replace(path[pg_catalog.cardinality(path)], '^pg_temp[_0-9]*[.]', '') AS name) AS last
	UNION ALL SELECT 'object', relname, '' FROM pg_catalog.pg_index JOIN pg_catalog.pg_class ON oid = indexrelid
		WHERE relnamespace = pg_catalog.pg_my_temp_schema()
	UNION ALL SELECT 'object', name, '' FROM pg_catalog.pg_prepared_statements WHERE from_sql
	UNION ALL SELECT 'object', name, '' FROM pg_catalog.pg_cursors WHERE is_holdable
	UNION ALL SELECT 'lock', '', '' FROM pg_catalog.pg_locks WHERE locktype = 'advisory' AND pid = pg_catalog.pg_backend_pid();
	SELECT 'code', name, body FROM (` + codeQuery + `) AS code WHERE pg_catalog.pg_my_temp_schema() <> 0;
	SELECT 'routine', name, body FROM (` + routinesQuery + `) AS routines`
}

// Inspect implements [pool.Remote]. A connection that cannot answer is given up.
func (c *conn) Inspect() (state pool.State, err error) {
	defer c.limit(connectTimeout)()
	var rows, routines [][][]byte
	if query := c.watcher.stateQuery(); c.held() {
		rows, err = c.keeping("ROLLBACK", query)
	} else {
		rows, err = c.exchange(query)
	}
	if err != nil {
		c.Close()
		return state, err
	}
	for _, row := range rows[1:] {
		switch kind, name, value := string(row[0]), string(row[1]), string(row[2]); {
		case kind == "routine":
			routines = append(routines, row[1:])
		case kind == "object":
			state.Objects = append(state.Objects, name)
		case kind == "code":
			state.Code = append(state.Code, pool.Code{Name: name, Body: value})
		case kind == "lock":
			state.Locks = true
		case name == "statement_timeout":
			state.Settings = append(state.Settings, pool.Setting{Name: name, Value: string(rows[0][0])})
		case name != "session_authorization" || value != c.user:
			state.Settings = append(state.Settings, pool.Setting{Name: name, Value: value})
		}
	}
	c.watcher.learnRoutines(routines)
	return state, nil
}
