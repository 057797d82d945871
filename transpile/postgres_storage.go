package transpile

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

func postgresStorage() Storage {
	catalog := standardCatalog()
	// Without the lock, the second of two clients would fail on the index of schemas.
	catalog.Create = append([]string{"SELECT pg_catalog.pg_advisory_xact_lock(pg_catalog.hashtext('kodiak_catalog'), 0)"}, catalog.Create...)
	catalog.Readable = `SELECT 1 FROM pg_catalog.pg_namespace AS n JOIN pg_catalog.pg_class AS c ON c.relnamespace = n.oid
		WHERE nspname = 'kodiak_catalog' AND relname = 'definitions'
		AND pg_catalog.has_schema_privilege(n.oid, 'USAGE') AND pg_catalog.has_table_privilege(c.oid, 'SELECT')`
	return Storage{
		Locate: postgresLocate, DropsViews: true, Assign: postgresAssign, Lock: postgresLock,
		Cache: postgresCache, Catalog: catalog, Files: ForeignFiles,
	}
}

// postgresTarget gives a row for each generated column, or one without any. It waits for no lock.
const postgresTarget = `SELECT CASE WHEN n.oid = pg_catalog.pg_my_temp_schema() THEN 'pg_temp' ELSE nspname END, relname, relkind = 'v',
	coalesce((SELECT min(inhparent::regclass::text) FROM pg_catalog.pg_inherits WHERE inhrelid = c.oid), ''), coalesce(attname, '')
FROM pg_catalog.pg_class AS c JOIN pg_catalog.pg_namespace AS n ON n.oid = relnamespace
LEFT JOIN pg_catalog.pg_attribute ON attrelid = c.oid AND NOT attisdropped AND (attidentity = 'a' OR attgenerated <> '')
WHERE c.oid = pg_catalog.to_regclass(%s)`

func postgresLocate(d *Dialect, path []string, ask Ask) (Target, error) {
	name, err := d.texts(d.Path(path))
	if err != nil {
		return Target{}, err
	}
	rows, err := ask(fmt.Sprintf(postgresTarget, name[0]))
	if err != nil || len(rows) == 0 {
		return Target{Path: path, Kind: MissingTarget}, err
	}
	found := Target{Path: rows[0][:2], Kind: TableTarget, Parent: rows[0][3]}
	if rows[0][2] == "true" {
		found.Kind = ViewTarget
	}
	for _, row := range rows {
		if row[4] != "" {
			found.Generated = append(found.Generated, row[4])
		}
	}
	return found, nil
}

// postgresSnapshot gives the start of the transaction if that keeps one snapshot,
// and no index of the table would stop a second row of the same keys.
const postgresSnapshot = `SELECT extract(epoch FROM pg_catalog.now())::text
WHERE pg_catalog.current_setting('transaction_isolation') IN ('repeatable read', 'serializable') AND NOT EXISTS (
	SELECT FROM pg_catalog.pg_index WHERE indrelid = pg_catalog.to_regclass(%s) AND indisunique AND indisvalid AND indpred IS NULL
	AND indkey::smallint[] <@ ARRAY(SELECT attnum FROM pg_catalog.pg_attribute WHERE attrelid = indrelid AND attname IN (%s)))`

// postgresCheckSnapshot fails in the user's own transaction, known by its start,
// if another has committed since its snapshot: the lock has then come too late.
const postgresCheckSnapshot = `DO $$
DECLARE
  seen pg_snapshot := pg_current_snapshot();
  later numeric := pg_snapshot_xmax(seen)::text;
  stale boolean := EXISTS (SELECT FROM pg_snapshot_xip(seen) AS id WHERE pg_xact_status(id) = 'committed');
BEGIN
  IF extract(epoch FROM now()) <> %s THEN RETURN; END IF;
  BEGIN
    WHILE NOT stale LOOP
      stale := pg_xact_status(later::text::xid8) = 'committed';
      later := later + 1;
    END LOOP;
  EXCEPTION WHEN invalid_parameter_value THEN NULL; -- past the newest
  END;
  IF stale THEN
    RAISE serialization_failure USING MESSAGE = 'this transaction cannot see what others have written since it began, so an upsert could repeat a key',
      HINT = 'Use READ COMMITTED, or give the keys a unique index';
  END IF;
END $$`

func postgresLock(d *Dialect, path, keys []string, ask Ask) ([]string, error) {
	statements := []string{"LOCK TABLE " + d.Path(path) + " IN SHARE ROW EXCLUSIVE MODE"}
	if keys == nil {
		return statements, nil
	}
	names, err := d.texts(append([]string{d.Path(path)}, keys...)...)
	if err != nil {
		return nil, err
	}
	started, err := ask(fmt.Sprintf(postgresSnapshot, names[0], strings.Join(names[1:], ", ")))
	if len(started) > 0 {
		statements = append(statements, fmt.Sprintf(postgresCheckSnapshot, started[0][0]))
	}
	return statements, err
}

func postgresOwnType(t plan.Type) string {
	switch {
	case t.Kind == plan.List:
		if elem := postgresOwnType(*t.Elem); elem != "" {
			return elem + "[]"
		}
	case (t.Kind == plan.Other || t.Kind == plan.String) && t.Native != "record":
		return t.Native
	}
	return ""
}

func postgresAssign(d *Dialect, value string, from plan.Type, column plan.Field) (string, error) {
	name, err := d.TypeName(column.Type)
	if err != nil {
		return "", err
	}
	source, to, brackets := from, column.Type, ""
	if from.Kind == plan.List && to.Kind == plan.List {
		source, to, brackets = *from.Elem, *to.Elem, "[]"
	}
	// A cast would cut or pad to the length of text or bits, which an assignment checks.
	if strings.HasPrefix(to.Native, "bit(") || strings.HasPrefix(to.Native, "bit varying(") {
		name = "bit varying" + brackets
	} else if to.Kind != plan.String {
		name = cmp.Or(postgresOwnType(column.Type), name)
	}
	if source.IsFloat() && (to.Kind == plan.Decimal || to.Native == "money") { // the direct cast keeps only 15 digits, or 6
		value = fmt.Sprintf("CAST(CAST(%s AS text%s) AS numeric%[2]s)", value, brackets)
	}
	assigned, changes := "CAST("+value+" AS "+name+")", postgresChanges(source, to)
	if changes == "" || source.Native == to.Native {
		return assigned, nil
	}
	if brackets == "" {
		changes = strings.ReplaceAll(changes, "{0}", value)
	} else {
		changes = "EXISTS (SELECT FROM unnest(" + value + ") AS element WHERE " + strings.ReplaceAll(changes, "{0}", "element") + ")"
	}
	message, err := d.texts(fmt.Sprintf("%sthe column %q is %s, which would change the value ", PostgresRaised, column.Name, to.Native))
	if err != nil {
		return "", err
	}
	// As in postgresRaise, the clock keeps the planner from failing ahead of time.
	return fmt.Sprintf("CASE WHEN %s THEN CAST(CAST(CASE WHEN clock_timestamp() IS NOT NULL THEN %s || CAST(%s AS text) END AS integer)::text AS %s) ELSE %s END",
		changes, message[0], value, name, assigned), nil
}

// postgresChanges is the condition on which a type would round or cut {0} with no error, or "" if it never does.
func postgresChanges(from, t plan.Type) string {
	switch {
	case t.Native == "money": // the digits are compared, as the locale decides all the rest
		return "btrim(regexp_replace({0}::text, '[^0-9]', '', 'g'), '0') <> btrim(regexp_replace({0}::money::text, '[^0-9]', '', 'g'), '0')"
	case t.Native == "cidr" && from.Native == "inet":
		return "{0}::cidr::inet <> {0}"
	case strings.HasPrefix(t.Native, "time") && t.Kind == plan.Other && from.Kind == plan.Interval:
		return "{0}::" + t.Native + "::interval <> {0}"
	case t.Native == "oid" && from.IsInteger():
		return "{0} < 0"
	case t.Native == "name", t.Native == `"char"`:
		return "{0}::text::" + t.Native + "::text <> {0}::text"
	case strings.HasPrefix(t.Native, "character varying("): // it refuses any excess but spaces
		return "{0}::text::" + t.Native + " <> {0}::text AND rtrim({0}::text::" + t.Native + ") = rtrim({0}::text)"
	}
	return ""
}
