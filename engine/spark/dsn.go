package spark

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
)

// address is a parsed DSN.
type address struct {
	hostPort    string
	tls         *tls.Config // nil for plain text
	token       string
	user, agent string
	headers     []string          // names and values in turn
	settings    map[string]string // of the session
}

// parseDSN never repeats the DSN in an error, as it may hold a token.
func parseDSN(dsn string) (*address, error) {
	rest, ok := strings.CutPrefix(dsn, "sc://")
	authority, params, _ := strings.Cut(rest, "/")
	u, err := url.Parse("sc://" + authority)
	isHostAndPort := err == nil && u.Hostname() != "" && u.Host == authority && !strings.ContainsAny(authority, ";=")
	hasPath := params != "" && params[0] != ';'
	if !ok || !isHostAndPort || hasPath {
		return nil, errors.New("a Spark DSN looks like sc://host:15002 or sc://host:15002/;name=value;name=value")
	}
	a := &address{
		hostPort: net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "15002")),
		user:     cmp.Or(os.Getenv("USER"), "kodiak"), agent: "kodiak", settings: map[string]string{},
	}
	var useSSL, authorities string
	known := map[string]*string{"token": &a.token, "user_id": &a.user, "user_agent": &a.agent, "use_ssl": &useSSL, "ssl_ca": &authorities}
	for param := range strings.FieldsFuncSeq(params, func(r rune) bool { return r == ';' }) {
		name, escaped, found := strings.Cut(param, "=")
		value, err := url.PathUnescape(escaped)
		switch {
		case !found || name == "" || err != nil:
			return nil, errors.New("each setting in a Spark DSN is name=value, with % and ; in the value written as %25 and %3B")
		case known[name] != nil:
			*known[name] = value
		case name == "session_id":
			return nil, errors.New("a Spark DSN cannot give session_id: Kodiak's settings would change that session")
		case fixedSettings[name] != "":
			return nil, fmt.Errorf("a Spark DSN cannot set %s: Kodiak's answers depend on it", name)
		case strings.HasPrefix(name, "spark."):
			a.settings[name] = value
		default:
			a.headers = append(a.headers, name, value)
		}
	}
	if a.token != "" {
		a.headers = append(a.headers, "authorization", "Bearer "+a.token)
	}
	return a, a.secure(u.Hostname(), useSSL, authorities)
}

func (a *address) secure(host, useSSL, authorities string) error {
	exposed := a.token != "" && host != "localhost" && !net.ParseIP(host).IsLoopback()
	on, err := strconv.ParseBool(cmp.Or(useSSL, strconv.FormatBool(exposed || authorities != "")))
	switch {
	case err != nil:
		return errors.New("use_ssl in a Spark DSN is true or false")
	case !on && exposed:
		return errors.New("a token goes without TLS only to a loopback address: drop use_ssl=false")
	case !on:
		return nil
	}
	a.tls = &tls.Config{MinVersion: tls.VersionTLS12}
	if authorities == "" {
		return nil
	}
	pem, err := os.ReadFile(authorities)
	if err != nil {
		return fmt.Errorf("ssl_ca: %w", err)
	}
	a.tls.RootCAs = x509.NewCertPool()
	if !a.tls.RootCAs.AppendCertsFromPEM(pem) {
		return fmt.Errorf("ssl_ca: %s holds no certificate", authorities)
	}
	return nil
}
