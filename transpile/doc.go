// Package transpile turns a plan into one SQL query.
//
// [Render] runs a plan through these rewrites, in this order:
//
//	push-filters     moves a filter below models, functions and moves between engines
//	(as-of joins)    become a window and a join where the engine's own will not do
//	(guarding)       hides from a routine the rows that do not reach it, where the engine would not
//	(naming)         gives a column to each large or costly expression that repeats
//	prune-columns    drops the columns that nothing reads
//	(pinning)        stops the engine from reordering steps that can fail, and
//	                 from inlining columns into an exponential expression
//	merge-selects    writes neighbouring steps as one SELECT where nothing grows
//	share-subplans   writes a relation that is read twice as one CTE
//
// The named ones can be switched off and never change an answer. Those in
// parentheses are needed for the answer or for linear size.
//
// A [Dialect] says how an engine spells names, types, constants and operations.
package transpile
