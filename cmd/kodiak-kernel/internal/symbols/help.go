package symbols

import (
	_ "embed"
	"encoding/json"
	"sync"

	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/help"
)

//go:embed help_generated.json
var helpText []byte

// Help describes Kodiak's packages, by their import path.
var Help = sync.OnceValue(func() (packages map[string]help.Package) {
	_ = json.Unmarshal(helpText, &packages) // a test compares it with what was marshalled
	return packages
})
