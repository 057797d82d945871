package postgres

import (
	"errors"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
)

// lexed is the dialect in which statements are scanned.
var lexed = transpile.PostgreSQL()

// scan leaves it to the server to report text that is not well formed.
func scan(sql string) token.Tokens {
	tokens, _ := token.Scan(sql, lexed)
	return tokens
}

// writes reports whether a statement with rows may also change a table.
func writes(sql string) bool {
	if start := scan(sql[:min(len(sql), 16)]); start.At(0).Is("select", "show", "fetch") {
		return false // and a frame's query, which may be megabytes long, is not scanned
	}
	return !scan(sql).IsQuery()
}

// recallsSequence reports whether a statement asks what its session last drew from a sequence.
func recallsSequence(sql string) bool {
	text := strings.ToLower(sql)
	return (strings.Contains(text, "currval") || strings.Contains(text, "lastval")) && scan(text).Has("currval", "lastval")
}

// needsStatistics reports whether the plan of a statement could depend on its inputs' values.
func needsStatistics(sql string) bool {
	tokens := scan(sql)
	return !tokens.At(0).Is("insert", "create") || tokens.Has("join", "where", "group", "distinct")
}

// refuseClientCopy stops a statement that would wait for data, or whose data would be dropped.
func refuseClientCopy(tokens token.Tokens) error {
	if tokens.At(0).Is("copy") && tokens.Has("stdin", "stdout") {
		return errors.New("COPY cannot use STDIN or STDOUT here; read or write the file through a frame")
	}
	return nil
}

// withSteps adds common table expressions in front of a statement's query.
func withSteps(sql string, steps []string) string {
	if len(steps) == 0 {
		return sql
	}
	joined := strings.Join(steps, ",\n")
	tokens, depth := scan(sql), 0
	for i, t := range tokens {
		switch {
		case t.Is("(") && i > 0 && !tokens[i-1].Is("as"):
			depth++
		case t.Is(")"):
			depth--
		case depth > 0:
		case t.Is("with") && !tokens.At(i+1).Is("("):
			if tokens.At(i + 1).Is("recursive") {
				t = tokens[i+1]
			}
			return sql[:t.End()] + " " + joined + "," + sql[t.End():]
		case t.Is("(", "select", "insert", "update", "delete", "merge", "values"):
			return sql[:t.Pos] + "WITH " + joined + "\n" + sql[t.Pos:]
		}
	}
	return sql
}
