// Package stress tries to break Kodiak through its public API: by sharing a DB,
// losing connections, cancelling, looking for leaks, and running out of memory and of disk.
// It also compares random SQL statements with the engines' own answers.
// KODIAK_TEST_LONG=1 runs the tests at full size.
package stress
