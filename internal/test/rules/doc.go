// Package rules tests that the source keeps the rules of docs/architecture.md.
package rules
