// Package plan is the vocabulary that the rest of Kodiak shares: types, typed
// expressions, relations, column vectors, and the contracts of functions and
// models. It holds no SQL and knows no engine.
//
// Programs meet it when they write a dialect or an engine. Nodes are immutable
// once built. A node may be reached along several paths, so a plan is a
// directed acyclic graph: walk it with [WalkExpr], [MapExpr], [WalkRel] and
// [MapRel], which visit each node once. Later releases may add operations,
// node kinds and fields, so use keyed literals and keep a default case.
package plan
