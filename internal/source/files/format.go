package files

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

// Format is a kind of file.
type Format string

// The formats.
const (
	CSV       Format = "csv"
	TSV       Format = "tsv"
	Parquet   Format = "parquet"
	JSON      Format = "json"
	JSONLines Format = "jsonl"
	XLSX      Format = "xlsx"
)

var formatNames = map[string]Format{
	"csv": CSV, "tsv": TSV, "tab": TSV, "parquet": Parquet, "pq": Parquet, "parq": Parquet,
	"json": JSON, "jsonl": JSONLines, "ndjson": JSONLines, "xlsx": XLSX, "xlsm": XLSX,
}

// parseFormat returns the format that has the given name or extension.
func parseFormat(name string) (Format, error) {
	if format, ok := formatNames[strings.ToLower(strings.TrimPrefix(name, "."))]; ok {
		return format, nil
	}
	return "", fmt.Errorf("unknown format %q; the formats are csv, tsv, parquet, json, jsonl and xlsx", name)
}

var (
	jsonStart   = regexp.MustCompile(`^\s*(\[\s*)?\{\s*"[^"\n]*"\s*:`)
	markupStart = regexp.MustCompile(`(?i)^\s*<(!doctype|html|\?xml|table)`)
	// otherFormats are often taken for ones that can be read.
	otherFormats = map[string]string{
		"\xd0\xcf\x11\xe0":        "is an old .xls workbook, or is protected by a password; save it as a plain .xlsx",
		"\xfd7zXZ\x00":            "is compressed with xz; unpack it, or use gzip, zstd, bzip2, lz4 or zip",
		"7z\xbc\xaf":              "is a 7z archive; unpack it first",
		"%PDF-":                   "is a PDF document",
		"SQLite format 3":         "is an SQLite database",
		"ARROW1\x00":              "is an Arrow file; open it with Arrow's ipc package and pass it to FromArrow",
		"version https://git-lfs": "is a Git LFS pointer, not the data",
	}
)

// formatOf goes by what a file holds where that is certain, and then by its extension.
func formatOf(f *input.File, asked string) (Format, error) {
	if asked != "" {
		return parseFormat(asked)
	}
	for magic, why := range otherFormats {
		if bytes.HasPrefix(f.Head, []byte(magic)) {
			return "", fmt.Errorf("%s %s", f.Name, why)
		}
	}
	text := bytes.TrimLeft(bytes.ReplaceAll(f.Head, []byte{0}, nil), "\ufeff\xff\xfe")
	switch byName, _ := parseFormat(f.Extension); {
	case len(f.Head) == 0:
		return "", fmt.Errorf("%s is empty", f.Name)
	case bytes.HasPrefix(f.Head, []byte("PAR1\x15")):
		return Parquet, nil
	case bytes.HasPrefix(f.Head, []byte("PK\x03\x04")):
		return XLSX, nil
	case len(f.Head) > 262 && string(f.Head[257:262]) == "ustar" && f.Head[256] == 0:
		return "", fmt.Errorf("%s is a tar archive; unpack it first", f.Name)
	case markupStart.Match(text):
		return "", fmt.Errorf("%s is an HTML or XML page, not a table", f.Name)
	case jsonStart.Match(text):
		return JSON, nil
	case byName == "" || byName == TSV:
		return CSV, nil // whose separator is guessed
	default:
		return byName, nil
	}
}
