//go:build unix

package standard

import _ "github.com/goplus/ixgo/pkg/log/syslog" // which Windows lacks
