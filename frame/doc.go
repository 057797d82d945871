// Package frame is Kodiak's lazy DataFrame. A chain of steps becomes one SQL
// query, which runs where the data is.
//
// Get a [DataFrame] from a kodiak.DB, and then:
//
//   - choose columns with Select, WithColumn, Drop and Rename;
//   - choose rows with Filter, Sort, Limit, Distinct and Sample;
//   - summarise with GroupBy and Agg, ValueCounts, Describe and Pivot;
//   - combine frames with Join and its kin, Union, Intersect and Except;
//   - run a Python or Go function with [Call], and a model with ModelJoin.
//
// Expressions start at [Col] or [Lit]. None of this does any I/O. An action
// does: Show, Records, [Collect], Rows, Batches, Count, Value, Schema, SQL and
// Explain. Each takes a context, and stops when that is cancelled. A mistake in
// a step comes back from the action as an [*Error], with the step's file and line.
//
// A frame gives the same answer on every engine; docs/frames.md lists the rules.
package frame
