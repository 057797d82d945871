// Package udf turns Python and Go functions into parts of a query.
//
// # Python
//
// [Python] and [PythonFile] take a function as its author wrote it, in Python
// 3.11. Call it on columns with frame.Call. Each row gets the value that CPython
// gives, or the query fails with the exception, its line and the row's arguments.
//
// The function runs on the first of four tiers that can take it, and Explain
// names the line that kept it from a faster one:
//
//	sql       one SQL expression, or PL/pgSQL where it loops; first on a server
//	compiled  machine code; first on the embedded engine
//	embedded  an interpreter in this process, with no access to the host
//	cpython   worker processes, PL/Python or Spark's workers
//
// Only the last needs Python. It is not a sandbox: the function can do whatever
// its process can. [NoCPython] rules that tier out.
//
// Types come from annotations, or else from the argument columns. A parameter
// with a plain annotation makes NULL give NULL with no call, unless the body
// asks about None; any other receives None. Structs and maps arrive as dicts.
// A tuple or a dict result gives several
// columns.
//
// # Go
//
// [Go] calls a Go function for each row and [GoVector] for each batch of rows.
// Both run on the embedded engine.
package udf
