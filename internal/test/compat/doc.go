// Package compat tests that what each release stored opens whole. The releases are
// the commits in .ci/releases, and each is built from the repository's history.
package compat
