package transpile

import "slices"

func postgresSyntax() Syntax {
	return Syntax{
		ASCIISpaces:            true,
		FoldsNames:             true,
		NamesColumnsByFunction: true,
		StarIsRow:              true,

		Functions:   listFunctions(postgresFunctions, postgresLiterals),
		OtherCalls:  true,
		Views:       postgresViews,
		IntegerText: func(decimal string) string { return "CAST(trim_scale(" + decimal + ") AS text)" },
	}
}

// Only functions that users made, whose numbers start at 16384, can have capitals. So both parts use an index.
const postgresFunctions = `SELECT DISTINCT pg_catalog.lower(proname), pronargs - pronargdefaults, CASE WHEN provariadic = 0 THEN pronargs END,
	provolatile = 'v', prokind = 'a', proretset, '' FROM pg_catalog.pg_proc
	WHERE prokind <> 'p' AND (proname IN ($names) OR oid >= 16384 AND pg_catalog.lower(proname) IN ($names))
	UNION SELECT oprname::text, 0, NULL, provolatile = 'v', FALSE, proretset, '' FROM pg_catalog.pg_operator AS o
	JOIN pg_catalog.pg_proc AS p ON p.oid = oprcode WHERE oprname IN ($names) AND o.oid >= 16384
	UNION SELECT '.' || pg_catalog.lower(proname), 0, NULL, provolatile = 'v', FALSE, proretset, '' FROM pg_catalog.pg_proc AS p
	JOIN pg_catalog.pg_type AS t ON t.oid = proargtypes[0] WHERE p.oid >= 16384 AND '.' || pg_catalog.lower(proname) IN ($names)
	AND pronargs - pronargdefaults <= 1 AND typtype IN ('c', 'p')`

func postgresViews(names []string, ask Ask) ([]string, error) {
	rows, err := ask(`SELECT pg_catalog.pg_get_viewdef(oid) FROM pg_catalog.pg_class
		WHERE relkind = 'v' AND pg_catalog.lower(relname) IN (` + textConstants(names, postgresLiterals) + ")")
	return slices.Concat(rows...), err
}
