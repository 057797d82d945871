package duckdb

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/kodiakframe/kodiak/engine/internal/pool"
	"github.com/kodiakframe/kodiak/internal/sql/token"
)

// With parquet_can_have_nan, DuckDB takes NaN for the upper bound of a Parquet file's
// floats, and then answers max(x) from that bound: NaN, for a file that holds none.
// So the optimizer's pass that does it is off while such a statement is planned. Scans
// still skip row groups. The switch is global, and costs other statements only speed.

// mentions is what some SQL has of the two things that the fault needs.
type mentions struct{ max, parquet bool }

func (m mentions) with(lowerSQL string) mentions {
	return mentions{max: m.max || takesMax(lowerSQL), parquet: m.parquet || strings.Contains(lowerSQL, "parquet")}
}

// quantified matches a comparison with ANY or ALL, which DuckDB makes with the subquery's maximum.
var quantified = regexp.MustCompile(`(?s)[<>]=?(\s|/\*.*?\*/|--[^\n]*\n)*(any|some|all)\b`)

func takesMax(lowerSQL string) bool {
	return hasAnyWord(lowerSQL, "max", "summarize", "histogram", "histogram_values") ||
		hasAnyWord(lowerSQL, "any", "some", "all") && quantified.MatchString(lowerSQL)
}

func hasAnyWord(text string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return hasWord(text, word) })
}

func hasWord(text, word string) bool {
	isLetter := func(i int) bool {
		inside := i >= 0 && i < len(text)
		return inside && (text[i] == '_' || 'a' <= text[i] && text[i] <= 'z')
	}
	for from := 0; ; {
		at := strings.Index(text[from:], word)
		if at < 0 {
			return false
		}
		if from += at + len(word); !isLetter(from-len(word)-1) && !isLetter(from) {
			return true
		}
	}
}

// maxGuard keeps the pass off for as long as any statement at risk is being planned.
type maxGuard struct {
	mu sync.Mutex
	// stored is what views, macros, variables and prepared statements mention, since any statement may use them.
	stored mentions
	// These are set when a file has brought definitions that stored does not cover.
	unreadViews, unreadMacros bool
	macroWanted               bool // by a view
	planners                  int
	switcher                  *conn // remembers the user's own setting, while planners > 0
}

func (g *maxGuard) noteNewFile() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.unreadViews, g.unreadMacros = true, true
}

// enter is called before sql is planned, and leave afterwards.
func (g *maxGuard) enter(db *database, sql string) (leave func(), err error) {
	sql = strings.ToLower(sql)
	own := mentions{}.with(sql)
	defines := own != mentions{} && hasAnyWord(sql, "view", "macro", "function", "prepare", "variable")
	g.mu.Lock()
	defer g.mu.Unlock()
	if err := g.readUnread(db, sql); err != nil {
		return nil, err
	}
	if defines {
		g.stored = g.stored.with(sql)
	}
	if atRisk := (own.max || g.stored.max) && (own.parquet || g.stored.parquet); !atRisk {
		return func() {}, nil
	}
	if g.planners == 0 {
		if g.switcher, err = db.connect(); err != nil {
			return nil, err
		}
		err := g.switcher.exec(`SET VARIABLE before = current_setting('disabled_optimizers');
			SET disabled_optimizers = getvariable('before') || ',statistics_propagation'`)
		if err != nil {
			g.switcher.Close()
			return nil, fmt.Errorf("the maximum of a Parquet file's floats would not be right: %w", err)
		}
	}
	g.planners++
	return g.leave, nil
}

func (g *maxGuard) leave() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.planners--; g.planners == 0 {
		_ = g.switcher.exec("SET disabled_optimizers = getvariable('before')") // left off, it costs only speed
		g.switcher.Close()
	}
}

// readUnread adds what files have brought. Listing macros is slow, so that waits until something may call one.
func (g *maxGuard) readUnread(db *database, sql string) error {
	add := func(code []pool.Code, err error) error {
		for _, c := range code {
			body := strings.ToLower(c.Body)
			g.stored, g.macroWanted = g.stored.with(body), g.macroWanted || mayCallMacro(body)
		}
		return err
	}
	if g.unreadViews {
		if err := add(db.views.get(db, viewsQuery)); err != nil {
			return err
		}
		g.unreadViews = false
	}
	if g.unreadMacros && (g.macroWanted || mayCallMacro(sql)) {
		if err := add(db.macros.get(db, macrosQuery)); err != nil {
			return err
		}
		g.unreadMacros = false
	}
	return nil
}

// commonCalls are the words before a parenthesis that most queries make do with.
var commonCalls = strings.Fields("select from join on using where and or not in as over filter exists values by when then else " +
	"cast try_cast decimal coalesce count count_star sum avg min max")

func mayCallMacro(lowerSQL string) bool {
	tokens, err := token.Scan(lowerSQL, lexed)
	for i, t := range tokens {
		if t.IsName() && tokens.At(i+1).Is("(") && !slices.Contains(commonCalls, t.Value()) {
			return true
		}
	}
	return err != nil
}

// optimize is [run.plan] for a step in which DuckDB's optimizer runs.
func (r *run) optimize(step func()) error {
	leave, err := r.db.maxGuard.enter(r.db, r.query.SQL)
	if err != nil {
		return err
	}
	defer leave()
	r.plan(step)
	return nil
}
