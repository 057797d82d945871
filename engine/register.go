package engine

import (
	"context"
	"sync"
)

// Opener connects to the engine that a DSN names.
type Opener func(ctx context.Context, dsn string, config Config) (Engine, error)

var openers sync.Map

// Register makes kodiak.Open use open for DSNs that start with scheme + "://".
// An engine's package calls it from init.
func Register(scheme string, open Opener) { openers.Store(scheme, open) }

// Lookup returns the opener that was registered for a scheme, or nil.
func Lookup(scheme string) Opener {
	stored, _ := openers.Load(scheme)
	open, _ := stored.(Opener)
	return open
}
