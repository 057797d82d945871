package postgres

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/engine/internal/pool"
)

// quote spells a string in a way that no setting changes the meaning of.
func quote(text string) string {
	return "E'" + strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(text) + "'"
}

// nameLists are the settings whose values SET takes as several names.
var nameLists = []string{"search_path", "temp_tablespaces", "local_preload_libraries", "session_preload_libraries"}

var listedName = regexp.MustCompile(`"(?:[^"]|"")*"|[^,\s]+`)

// setAll returns the statements that make settings, each after a semicolon. The
// scope is LOCAL or SESSION. Unlike set_config, SET fixes no snapshot, so that the
// transaction can still choose its isolation, and see what it waits for a lock on.
func setAll(scope string, settings []pool.Setting) string {
	var b strings.Builder
	for _, s := range settings {
		value := quote(s.Value)
		if names := listedName.FindAllString(s.Value, -1); names != nil && slices.Contains(nameLists, s.Name) {
			for i, name := range names {
				if len(name) > 1 && name[0] == '"' {
					names[i] = quote(strings.ReplaceAll(name[1:len(name)-1], `""`, `"`))
				} else {
					names[i] = quote(strings.ToLower(name))
				}
			}
			value = strings.Join(names, ", ")
		}
		b.WriteString("; SET " + scope + " " + lexed.Quote(s.Name) + " = " + value)
		if own, ok := strings.CutPrefix(s.Name, "default_transaction_"); ok && scope == "LOCAL" { // too late for the default
			b.WriteString("; SET LOCAL " + lexed.Quote("transaction_"+own) + " = " + value)
		}
	}
	return b.String()
}

// poolersKeep are the parameters that a pooler gives to whichever connection serves the client.
var poolersKeep = []string{"application_name", "client_encoding", "standard_conforming_strings"}

var (
	optionWord = regexp.MustCompile(`(?:\\.|\S)+`)
	escaped    = regexp.MustCompile(`\\(.)`)
)

// startupSettings returns the settings among a DSN's parameters, which a pooler refuses or ignores.
func startupSettings(params map[string]string) (settings []pool.Setting) {
	for _, word := range optionWord.FindAllString(params["options"], -1) {
		word = strings.TrimPrefix(strings.TrimPrefix(escaped.ReplaceAllString(word, "$1"), "-c"), "--")
		if name, value, ok := strings.Cut(word, "="); ok {
			settings = append(settings, pool.Setting{Name: strings.ReplaceAll(strings.ToLower(name), "-", "_"), Value: value})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(params)) {
		if name != "options" && !slices.Contains(poolersKeep, name) {
			settings = append(settings, pool.Setting{Name: strings.ToLower(name), Value: params[name]})
		}
	}
	return settings
}

// overlay returns the settings of base that later does not name, and then later.
func overlay(base, later []pool.Setting) []pool.Setting {
	kept := slices.DeleteFunc(slices.Clone(base), func(s pool.Setting) bool {
		return slices.ContainsFunc(later, func(other pool.Setting) bool { return strings.EqualFold(s.Name, other.Name) })
	})
	return append(kept, later...)
}
