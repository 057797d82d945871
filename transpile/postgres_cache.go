package transpile

import "fmt"

// A cache is an unlogged table, which every connection can see. No connection
// lasts as long as a DB, so the table's comment says when its process was last
// heard of: "kodiak cache 1: " and the server's time in seconds.

// postgresCaches lists the role's caches.
const postgresCaches = `SELECT relname::text, nspname, c.oid FROM pg_catalog.pg_class AS c JOIN pg_catalog.pg_namespace AS n ON n.oid = relnamespace
  WHERE relname ~ '^kodiak_cache_[a-z2-7]{26}(_[0-9a-f]{12}_[0-9]+)?$' AND relpersistence = 'u' AND pg_catalog.pg_get_userbyid(relowner) = current_user`

// postgresAbandoned holds for a cache that has not been renewed for a week. One
// with a short name is an earlier release's, which a temporary table marks while it is in use.
const postgresAbandoned = `(substring(pg_catalog.obj_description(c.oid, 'pg_class') FROM '^kodiak cache 1: ([0-9]+)$')::numeric
      < extract(epoch FROM pg_catalog.clock_timestamp()) - 7 * 24 * 3600
    OR length(relname) = 39 AND NOT EXISTS (SELECT FROM pg_catalog.pg_class AS m WHERE m.relname = c.relname || '_in_use'))`

// postgresOnCaches runs a statement on each cache for which a condition holds. The
// statement is a format for the schema, the name and a fresh comment.
func postgresOnCaches(condition, statement string) string {
	return fmt.Sprintf(`DO $$
DECLARE cache record;
BEGIN
  FOR cache IN %s
    AND %s ORDER BY relname
  LOOP
    BEGIN
      EXECUTE pg_catalog.format('%s', cache.nspname, cache.relname, 'kodiak cache 1: ' || round(extract(epoch FROM pg_catalog.clock_timestamp())));
    EXCEPTION WHEN dependent_objects_still_exist OR undefined_table OR read_only_sql_transaction THEN NULL;
    END;
  END LOOP;
END $$`, postgresCaches, condition, statement)
}

func postgresCache(name string) Cache {
	const drop = "DROP TABLE IF EXISTS %I.%I"
	this := "relname = '" + name + "'"
	renew := postgresOnCaches(this, "COMMENT ON TABLE %I.%I IS %L")
	return Cache{
		Path:    []string{name},
		Before:  []string{postgresOnCaches(postgresAbandoned, drop)},
		Create:  "CREATE UNLOGGED TABLE " + name + " AS",
		After:   []string{"ANALYZE " + name, renew},
		Drop:    []string{"DROP TABLE IF EXISTS " + name},
		List:    "SELECT relname FROM (" + postgresCaches + ") AS caches",
		Collect: postgresOnCaches(this, drop),
		Renew:   renew,
	}
}
