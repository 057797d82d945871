package duckdb

import (
	"encoding/json"
	"regexp"
	"strings"
	"syscall"

	driver "github.com/duckdb/duckdb-go/v2"
	"github.com/duckdb/duckdb-go/v2/mapping"
)

// Error is DuckDB's own error, with its class and its whole message. Reach it with errors.As.
type Error = driver.Error

// conciseError shows an [Error] on one line.
type conciseError struct{ full *Error }

// excerpt is the part of a message that quotes the statement, or lists advice at length.
var excerpt = regexp.MustCompile(`\n\s*(LINE \d+:|Candidate functions:|Possible (solutions|fixes|Solution):|Stack Trace:)`)

// asyncWrite is how the failure of a background write is passed on: as JSON.
var asyncWrite = regexp.MustCompile(`Async write failed[^{]*(\{.*\})`)

// spillSpace is the failure to spill. Its limit is the disk's free space, unless the user has set one.
var spillSpace = regexp.MustCompile(`^Out of Memory Error: failed to offload data block .*/(.*) used\)`)

func (e *conciseError) Error() string {
	// A lock of [guardFile]'s has no process.
	message := strings.Replace(e.full.Msg, "Conflicting lock is held in PID -1", "another DB has it open, in this process or another", 1)
	if found := spillSpace.FindStringSubmatch(message); found != nil {
		return "the query needs more memory than its limit, and has no space left on disk after spilling " + found[1] +
			"; free some space, or raise the memory limit"
	}
	if found := asyncWrite.FindStringSubmatch(message); found != nil {
		var cause struct {
			Message string `json:"exception_message"`
		}
		if json.Unmarshal([]byte(found[1]), &cause) == nil && cause.Message != "" {
			message = strings.Replace(message, found[0], cause.Message, 1)
		}
	}
	if at := excerpt.FindStringIndex(message); at != nil {
		message = message[:at[0]]
	}
	var lines []string
	for line := range strings.Lines(message) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, " ")
}

func (e *conciseError) Unwrap() error { return e.full }

// Is makes a full disk the same error whether DuckDB or Go was writing.
func (e *conciseError) Is(target error) bool {
	return target == syscall.ENOSPC && (strings.Contains(e.full.Msg, ": No space left on device") || spillSpace.MatchString(e.full.Msg))
}

// earlyErrors classifies the errors from before execution, which come as text alone.
var earlyErrors = map[string]driver.ErrorType{
	"Parser": driver.ErrorTypeParser, "Syntax": driver.ErrorTypeSyntax, "Binder": driver.ErrorTypeBinder,
	"Catalog": driver.ErrorTypeCatalog, "IO": driver.ErrorTypeIO, "Conversion": driver.ErrorTypeConversion,
	"Invalid Input": driver.ErrorTypeInvalidInput, "Not implemented": driver.ErrorTypeNotImplemented,
	"Permission": driver.ErrorTypePermission, "Out of Range": driver.ErrorTypeOutOfRange,
	"Out of Memory": driver.ErrorTypeOutOfMemory, "TransactionContext": driver.ErrorTypeTransaction,
	"Missing Extension": driver.ErrorTypeMissingExtension, "INTERNAL": driver.ErrorTypeInternal,
	"FATAL": driver.ErrorTypeFatal,
}

func textError(message string) error {
	class, _, _ := strings.Cut(message, " Error: ")
	return &conciseError{&Error{Type: earlyErrors[class], Msg: message}}
}

// resultError returns the error that a result holds, or nil.
func resultError(result *mapping.Result) error {
	message := mapping.ResultError(result)
	if message == "" {
		return nil
	}
	return &conciseError{&Error{Type: driver.ErrorType(mapping.ResultErrorType(result)), Msg: message}}
}
