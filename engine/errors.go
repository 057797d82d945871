package engine

import "errors"

// Errors that an engine wraps, for errors.Is.
var (
	// ErrOutcomeUnknown says that a call failed after its write was sent, so that
	// the write may have taken effect. Look before running it again.
	ErrOutcomeUnknown = errors.New("it is not known whether the statement took effect")
	// ErrSessionLost says that a statement was not run, because it needs something
	// that went with a lost connection: a transaction, a temporary object or a setting.
	ErrSessionLost = errors.New("the session was lost")
	// ErrNoConnection says that a statement was not run, because no connection came free in time.
	ErrNoConnection = errors.New("no connection came free")
)
