// Package kodiak moves analysis to the data. A lazy DataFrame becomes one SQL
// query, and Python functions and ONNX models run inside that query, on
// embedded DuckDB, PostgreSQL or Spark.
//
// [Open] a database, then start a frame with [DB.Read], [DB.Table] or [DB.SQL].
// Package frame has the steps and the actions, package udf makes functions, and
// package modeljoin loads models.
package kodiak
