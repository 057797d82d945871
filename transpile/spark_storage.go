package transpile

import (
	"slices"
	"strings"
)

func sparkStorage() Storage {
	return Storage{
		Locate:            sparkLocate,
		IsMissing:         sparkIsMissing,
		RenamesWithSchema: true,
		NoUpsert:          true,
		Cache: func(name string) Cache {
			return Cache{Path: []string{name}, Create: "CACHE TABLE " + name + " AS", Drop: []string{"DROP VIEW IF EXISTS " + name}}
		},
		Files: ClusterFiles,
	}
}

func sparkIsMissing(err error) bool {
	return strings.Contains(err.Error(), "[TABLE_OR_VIEW_NOT_FOUND]")
}

func sparkLocate(d *Dialect, path []string, ask Ask) (Target, error) {
	found := Target{Path: path, Kind: MissingTarget}
	if len(path) == 1 {
		current, err := ask("SELECT current_catalog(), current_database()")
		if err != nil {
			return found, err
		}
		// A namespace of several parts, or of none, does not come as a name.
		if database := current[0][1]; database != "" && !strings.ContainsAny(database, ".`") {
			found.Path = append(current[0], path[0])
		}
	}
	rows, err := ask("DESCRIBE TABLE EXTENDED " + d.Path(path))
	if err != nil && sparkIsMissing(err) {
		return found, nil
	}
	details := slices.IndexFunc(rows, func(row []string) bool { return row[0] == "# Detailed Table Information" })
	switch {
	case details < 0:
		return Target{Path: path, Kind: TemporaryViewTarget}, err
	case slices.ContainsFunc(rows[details:], func(row []string) bool { return row[0] == "Type" && row[1] == "VIEW" }):
		found.Kind = ViewTarget
	default:
		found.Kind = TableTarget
	}
	return found, nil
}
