package kodiak

import "github.com/kodiakframe/kodiak/engine"

// Errors of a server's connections, for errors.Is.
var (
	// ErrOutcomeUnknown says that a call failed after its write was sent, so that
	// the write may have taken effect. Look before running it again.
	ErrOutcomeUnknown = engine.ErrOutcomeUnknown
	// ErrSessionLost says that a statement was not run, because it needs something
	// that went with a lost connection: a transaction, a temporary object or a setting.
	ErrSessionLost = engine.ErrSessionLost
	// ErrNoConnection says that a statement was not run, because no connection came free in time.
	ErrNoConnection = engine.ErrNoConnection
)
