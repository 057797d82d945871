//go:build !unix

package testenv

func startPostgres() (string, error) { return "", errNoPostgres }
