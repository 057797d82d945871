// Package enginetest is the suite that every engine passes. An engine's own
// tests open it on a real server and call [Operations], [Frames], [Pipelines],
// [Writes] and [Catalog]. A known gap is a strict expected failure: it has a reason, and it must fail.
package enginetest
