// Package stress holds only tests: of leaks, cancellation, sharing, spilling and
// memory, through the public API. KODIAK_TEST_LONG=1 runs them at full size.
package stress
