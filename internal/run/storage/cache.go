package storage

import (
	"crypto/rand"
	"strings"

	"github.com/kodiakframe/kodiak/transpile"
)

const cachePrefix = "kodiak_cache_"

// IsCachePath reports whether a path came from [CachePath].
func IsCachePath(path []string) bool { return strings.HasPrefix(path[0], cachePrefix) }

// CachePath returns a new path for the table of a [CreateCache].
func CachePath(d *transpile.Dialect) []string {
	return cacheOf(d, cachePrefix+strings.ToLower(rand.Text())+owner()).Path
}

// DropCache returns the statements that remove the table of a [CreateCache].
func DropCache(d *transpile.Dialect, path []string) []*transpile.Query {
	return Plain(cacheOf(d, path[0]).Drop...)
}

// Upkeep returns the dialect's SQL for looking after the cache of that name.
func Upkeep(d *transpile.Dialect, name string) (list, collect, renew string) {
	cache := cacheOf(d, name)
	return cache.List, cache.Collect, cache.Renew
}

func cacheOf(d *transpile.Dialect, name string) transpile.Cache {
	if d.Storage.Cache != nil {
		return d.Storage.Cache(name)
	}
	table := d.Quote(name)
	return transpile.Cache{Path: []string{name}, Create: "CREATE TABLE " + table + " AS", Drop: []string{"DROP TABLE IF EXISTS " + table}}
}
