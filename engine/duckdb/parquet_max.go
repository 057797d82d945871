package duckdb

import (
	"fmt"
	"strings"
	"sync"

	"github.com/duckdb/duckdb-go/v2/mapping"
)

// With parquet_can_have_nan, DuckDB takes NaN for the upper bound of a Parquet file's
// floats, and then answers max(x) from that bound: NaN, for a file that holds none.
// So the optimizer's pass that does it is off while such a statement is planned. Scans
// still skip row groups. The switch is global, and costs other statements only speed.

// mentions is what some SQL has of the two words that the fault needs.
type mentions struct{ max, parquet bool }

func (m mentions) with(lowerSQL string) mentions {
	return mentions{max: m.max || hasWord(lowerSQL, "max"), parquet: m.parquet || strings.Contains(lowerSQL, "parquet")}
}

func hasWord(text, word string) bool {
	isLetter := func(i int) bool {
		return i >= 0 && i < len(text) && (text[i] == '_' || 'a' <= text[i] && text[i] <= 'z')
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
	// stored is what views, macros and prepared statements mention, since any statement may use them.
	stored mentions
	// unread is set when a file has brought definitions that stored does not cover.
	unread   bool
	planners int
	switcher *conn // remembers the user's own setting, while planners > 0
}

func (g *maxGuard) noteNewFile() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.unread = true
}

// enter is called before sql is planned, and leave afterwards.
func (g *maxGuard) enter(db *database, sql string) (leave func(), err error) {
	sql = strings.ToLower(sql)
	own := mentions{}.with(sql)
	defines := own != mentions{} && (hasWord(sql, "view") || hasWord(sql, "macro") || hasWord(sql, "function") || hasWord(sql, "prepare"))
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.unread {
		if err := g.readDefinitions(db); err != nil {
			return nil, err
		}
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

func (g *maxGuard) readDefinitions(db *database) error {
	c, err := db.connect()
	if err != nil {
		return err
	}
	defer c.Close()
	var result mapping.Result
	defer mapping.DestroyResult(&result)
	mapping.Query(c.raw, `SELECT coalesce(string_agg(sql, ' '), '') FROM (
		SELECT sql FROM system.main.duckdb_views() WHERE NOT internal UNION ALL
		SELECT macro_definition FROM system.main.duckdb_functions() WHERE NOT internal)`, &result)
	if err := resultError(&result); err != nil {
		return err
	}
	chunk := fetchChunk(&result)
	if chunk.Ptr == nil {
		return resultError(&result)
	}
	defer mapping.DestroyDataChunk(&chunk)
	text := mapping.StringTData((*mapping.StringT)(mapping.VectorGetData(mapping.DataChunkGetVector(chunk, 0))))
	g.stored, g.unread = g.stored.with(strings.ToLower(text)), false
	return nil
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
