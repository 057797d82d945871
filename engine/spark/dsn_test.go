package spark

import (
	"fmt"
	"strings"
	"testing"
)

func TestParseDSN(t *testing.T) {
	for dsn, want := range map[string]string{
		"sc://spark.example":                             "spark.example:15002 tls=false []",
		"sc://[::1]:7/;token=a%3Bb=":                     "[::1]:7 tls=false [authorization Bearer a;b=]",
		"sc://spark.example:443/;token=t;x-cluster=nine": "spark.example:443 tls=true [x-cluster nine authorization Bearer t]",
		"sc://localhost/;use_ssl=true;":                  "localhost:15002 tls=true []",
	} {
		a, err := parseDSN(dsn)
		if err != nil {
			t.Errorf("%s: %v", dsn, err)
		} else if got := fmt.Sprintf("%s tls=%v %v", a.hostPort, a.tls != nil, a.headers); got != want {
			t.Errorf("%s: got %s, want %s", dsn, got, want)
		}
	}
}

func TestBadDSNsKeepTheirSecret(t *testing.T) {
	for dsn, want := range map[string]string{
		"sc://":                                          "looks like",
		"sc://spark.example;token=s3cret":                "looks like",
		"sc://ann:s3cret@spark.example":                  "looks like",
		"sc://spark.example?token=s3cret":                "looks like",
		"sc://spark.example:s3cret":                      "looks like",
		"sc://spark.example/token=s3cret":                "looks like",
		"sc://spark.example/;s3cret":                     "name=value",
		"sc://spark.example/;token=s3cret%":              "name=value",
		"sc://spark.example/;token=s3cret;use_ssl=false": "without TLS",
		"sc://spark.example/;use_ssl=s3cret":             "true or false",
		"sc://spark.example/;ssl_ca=no-such-file":        "no-such-file",
		"sc://spark.example/;spark.sql.ansi.enabled=0":   "answers depend",
	} {
		if _, err := parseDSN(dsn); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: got %v, want %q", dsn, err, want)
		}
	}
}
