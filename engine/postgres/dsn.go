package postgres

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// target is a parsed DSN.
type target struct {
	config   *pgconn.Config
	maxConns int // 0 if the DSN does not say
	wait     time.Duration
	shuffles bool // the hosts, for each connection
}

// In a malformed DSN any part may be a piece of the password, so none is quoted.
var errBadDSN = errors.New("the PostgreSQL DSN is not valid: it should look like postgres://user:password@host:5432/database?sslmode=require, with special characters percent-encoded")

var (
	mayHoldPassword = regexp.MustCompile(`(?i)@|password|pwd|://[^/]*:[^/]*[^/0-9]`)
	namesPassword   = regexp.MustCompile(`(?i)(password|pwd)\s*[=:]`)
)

func parseDSN(dsn string) (*target, error) {
	config, err := pgconn.ParseConfig(dsn)
	if err == nil && config.RuntimeParams["hostaddr"] != "" && strings.HasPrefix(config.Host, "/") { // no host was given
		config, err = pgconn.ParseConfig(withHost(dsn, config.RuntimeParams["hostaddr"]))
	}
	switch {
	case err != nil && mayHoldPassword.MatchString(dsn), err == nil && hasStrayPassword(dsn, config):
		return nil, errBadDSN
	case err != nil:
		return nil, concise(err)
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	t, keys := &target{config: config}, &clientKeys{params: config.RuntimeParams}
	t.maxConns = keys.number("pool_max_conns", 1)
	t.wait = cmp.Or(time.Duration(keys.number("pool_wait_timeout", 1))*time.Second, poolWait)
	t.shuffles = keys.choice("load_balance_hosts", "disable", "random") == "random"
	keys.keepAlive(config)
	keys.hostAddresses(config)
	keys.security(config)
	for _, harmless := range []string{"sslcompression", "gsslib", "gssdelegation", "sslkeylogfile"} {
		keys.take(harmless)
	}
	config.RuntimeParams["application_name"] = cmp.Or(config.RuntimeParams["application_name"], keys.take("fallback_application_name"), "kodiak")
	config.RuntimeParams["client_encoding"] = "UTF8"
	config.RuntimeParams["standard_conforming_strings"] = "on"
	return t, keys.err
}

func withHost(dsn, host string) string {
	switch {
	case !strings.Contains(dsn, "://"):
		return dsn + " host=" + host
	case strings.Contains(dsn, "?"):
		return dsn + "&host=" + url.QueryEscape(host)
	}
	return dsn + "?host=" + url.QueryEscape(host)
}

// hasStrayPassword reports whether a password seems to have been read as a part that messages quote.
func hasStrayPassword(dsn string, config *pgconn.Config) bool {
	parts := []string{config.Database, config.Host, config.User}
	names := strings.Join(slices.Collect(maps.Keys(config.RuntimeParams)), "")
	return strings.Contains(config.Database+config.Host+names, "@") && !strings.Contains(dsn, "%40") ||
		slices.ContainsFunc(slices.AppendSeq(parts, maps.Values(config.RuntimeParams)), namesPassword.MatchString)
}

// clientKeys takes libpq's own keys out of those that the driver would send as settings.
type clientKeys struct {
	params map[string]string
	err    error // the first
}

func (k *clientKeys) fail(key, format string, args ...any) {
	if k.err == nil {
		k.err = fmt.Errorf("%s in the PostgreSQL DSN %s", key, fmt.Sprintf(format, args...))
	}
}

func (k *clientKeys) take(key string) string {
	defer delete(k.params, key)
	return k.params[key]
}

func (k *clientKeys) choice(key string, choices ...string) string {
	value := k.take(key)
	if value != "" && !slices.Contains(choices, value) {
		k.fail(key, "is one of %s", strings.Join(choices, ", "))
	}
	return value
}

// number returns 0 for a key that is missing.
func (k *clientKeys) number(key string, least int) int {
	value := k.take(key)
	n, err := strconv.ParseInt(value, 10, 32)
	if value != "" && (err != nil || int(n) < least) {
		k.fail(key, "is a whole number, at least %d", least)
	}
	return int(n)
}

func (k *clientKeys) keepAlive(config *pgconn.Config) {
	off := k.params["keepalives"] == "0"
	k.number("keepalives", 0)
	// A zero is Go's default, which notices a host that vanished within three minutes.
	dialer := &net.Dialer{Timeout: config.ConnectTimeout, KeepAlive: -1, KeepAliveConfig: net.KeepAliveConfig{
		Enable:   !off,
		Idle:     time.Duration(k.number("keepalives_idle", 0)) * time.Second,
		Interval: time.Duration(k.number("keepalives_interval", 0)) * time.Second,
		Count:    k.number("keepalives_count", 0),
	}}
	config.DialFunc = dialer.DialContext
}

// hostAddresses has each host's name stand for the address that hostaddr gives it.
func (k *clientKeys) hostAddresses(config *pgconn.Config) {
	given := k.take("hostaddr")
	if given == "" {
		return
	}
	var hosts []string
	for _, route := range routes(config) {
		hosts = append(hosts, route[0].Host)
	}
	addresses, lookUp := strings.Split(given, ","), config.LookupFunc
	if len(addresses) != len(hosts) || slices.ContainsFunc(addresses, func(a string) bool { return a != "" && net.ParseIP(a) == nil }) {
		k.fail("hostaddr", "is one numeric address for each host")
	}
	config.LookupFunc = func(ctx context.Context, host string) ([]string, error) {
		if at := slices.Index(hosts, host); at >= 0 && addresses[at] != "" {
			return []string{addresses[at]}, nil
		}
		return lookUp(ctx, host)
	}
}

// routes returns, for each host and port, the ways to it in the order in which they are tried.
func routes(config *pgconn.Config) [][]*pgconn.FallbackConfig {
	all := [][]*pgconn.FallbackConfig{{{Host: config.Host, Port: config.Port, TLSConfig: config.TLSConfig}}}
	for _, way := range config.Fallbacks {
		if last := len(all) - 1; all[last][0].Host == way.Host && all[last][0].Port == way.Port {
			all[last] = append(all[last], way)
		} else {
			all = append(all, []*pgconn.FallbackConfig{way})
		}
	}
	return all
}

var tlsVersions = map[string]uint16{"TLSv1": tls.VersionTLS10, "TLSv1.1": tls.VersionTLS11, "TLSv1.2": tls.VersionTLS12, "TLSv1.3": tls.VersionTLS13}

func (k *clientKeys) security(config *pgconn.Config) {
	const cannot = "asks for a protection that Kodiak cannot give"
	if k.choice("gssencmode", "disable", "prefer", "require") == "require" {
		k.fail("gssencmode=require", cannot+"; use sslmode")
	}
	for _, key := range []string{"sslcrl", "sslcrldir", "requirepeer", "oauth_issuer", "oauth_client_id", "oauth_client_secret", "oauth_scope", "scram_client_key", "scram_server_key"} {
		if k.take(key) != "" {
			k.fail(key, cannot)
		}
	}
	versions := slices.Sorted(maps.Keys(tlsVersions))
	least, most := k.choice("ssl_min_protocol_version", versions...), k.choice("ssl_max_protocol_version", versions...)
	required := k.choice("requiressl", "0", "1") == "1"
	for _, way := range slices.Concat(routes(config)...) {
		if way.TLSConfig != nil {
			way.TLSConfig.MinVersion, way.TLSConfig.MaxVersion = cmp.Or(tlsVersions[least], way.TLSConfig.MinVersion), tlsVersions[most]
		} else if required && !strings.HasPrefix(way.Host, "/") {
			k.fail("requiressl", "needs sslmode=require beside it")
		}
	}
}

// forConnection returns a copy of the driver's configuration.
func (t *target) forConnection() *pgconn.Config {
	config := t.config.Copy()
	if t.shuffles {
		all := routes(config)
		rand.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		ways := slices.Concat(all...)
		config.Host, config.Port, config.TLSConfig, config.Fallbacks = ways[0].Host, ways[0].Port, ways[0].TLSConfig, ways[1:]
	}
	return config
}
